"""Two verdicts on each result: from the published parameters, and from one refit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from firstpassage.paper import claims
from firstpassage.paper.claims import Checks

from . import comparison, conclusions, settings
from .recalibration import fitted_z
from .settings import DATA, YEARS_OF_TABLE

SOURCES = {"from the published parameters": False, "from the data": True}


class Verdict(claims.Verdict):
    @property
    def counts(self) -> str:
        return ", ".join(f"{k} {np.sum(v)} of {np.size(v)}" for k, v in self.checks.items())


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
    found = [Verdict(x.name, x.subject, x.checks) for x in claims.conclusions(study)]
    # These notebooks' sentences describe their own checks of conclusions 6 and 7.
    true = conclusions.true_correlations(table_1)
    same = np.array([row == column for row, column in true.index])
    tendencies = {
        "horizons with same-rating pairs higher": true[same].mean() > true[~same].mean(),
        "growth in a majority of pairs": (true[10] > true[1]).mean() > 0.5,
    }
    *_, above = found[6].checks.values()
    one_year = {"negative": true[1][claims.RARE_PAIRS] < 0, "above Zhou's": above}
    found[5] = replace(found[5], checks=tendencies)
    found[6] = replace(found[6], checks=one_year, subject="A-A and Baa-A are negative at one year")
    return found
