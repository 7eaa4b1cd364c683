"""Two verdicts on each result: from the published parameters, and from one refit."""

import pandas as pd

from firstpassage.paper import claims
from firstpassage.paper.claims import Checks, Verdict

from . import comparison, settings
from .recalibration import fitted_z
from .settings import DATA, YEARS_OF_TABLE

SOURCES = {"from the published parameters": False, "from the data": True}


def judge(refitted: bool, data: str = DATA) -> list[Verdict]:
    return of_tables(refitted, data) + of_conclusions(refitted, data)


def of_tables(refitted: bool, data: str = DATA) -> list[Verdict]:
    refit = data if refitted else None
    first: Checks = {"ratings at their best fit": comparison.objectives(data).agrees}
    if refitted:
        first = {"parameters that agree": comparison.parameters(data).agrees}
    found = [
        Verdict("Table 1", "fitted parameters", first),
        Verdict("Table 2", "kernel bandwidths", {"UNIF": comparison.bandwidths(refit).agrees}),
    ]
    for number, years in YEARS_OF_TABLE.items():
        checks = {
            "closed form": comparison.closed_form(number, refit).agrees,
            "UNIF": comparison.simulated(number, refit).agrees,
        }
        found.append(Verdict(f"Table {number}", f"{years}-year default correlations", checks))
    return found


def of_conclusions(refitted: bool, data: str = DATA) -> list[Verdict]:
    refit = data if refitted else None
    return of_fit(settings.study(refit).parameters(), data, refit)


def of_fit(table_1: pd.DataFrame, data: str, refit: str | None) -> list[Verdict]:
    """The nine conclusions for any Table 1. `refit` says which Z give Zhou's correlations."""
    study = settings.study_of(table_1, settings.on_rates(data))
    for rating, z in fitted_z(refit or DATA).round(2).items():
        study = study.with_firm(rating, z=z)
    return claims.conclusions(study)
