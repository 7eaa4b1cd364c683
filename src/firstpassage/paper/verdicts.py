"""Which of the paper's results reproduce, from its published parameters and from the data.

One rule serves every result. Each kind of check is counted by itself: it reproduces if all pass,
partly reproduces if at least half do, and otherwise does not. A result gets its weakest kind's
verdict, so that closed-form cells cannot carry simulated ones.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from . import comparison, conclusions, tables
from .conclusions import Checks
from .settings import DATA, PAIRS, YEARS_OF_TABLE

#: What each verdict starts from, and the value of `refitted` that gives it.
SOURCES = {"from the published parameters": False, "from the data": True}


@dataclass(frozen=True)
class Verdict:
    """A result of the paper, and its checks."""

    name: str
    subject: str
    checks: Checks

    @property
    def verdict(self) -> str:
        shares = [np.mean(np.ravel(outcomes)) for outcomes in self.checks.values()]
        weakest = min(shares, default=1)
        if weakest == 1:
            return "reproduces"
        return "partly reproduces" if weakest >= 0.5 else "does not reproduce"

    @property
    def counts(self) -> str:
        """Such as "closed form 10 of 10, UNIF 8 of 10"."""
        return ", ".join(f"{k} {np.sum(v)} of {np.size(v)}" for k, v in self.checks.items())


def judge(refitted: bool, data: str = DATA) -> list[Verdict]:
    """The six tables and nine conclusions. `refitted` starts from `data`, not from Table 1."""
    return of_tables(refitted, data) + of_conclusions(refitted, data)


def of_tables(refitted: bool, data: str = DATA) -> list[Verdict]:
    refit = data if refitted else None
    first: Checks
    if refitted:
        first = {"parameters that agree": comparison.parameters(data).agrees}
    else:
        first = {"ratings at their best fit": comparison.objectives(data).agrees}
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
    return of_fit(tables.parameters(refit), data, refit)


def of_fit(table_1: pd.DataFrame, data: str, refit: str | None) -> list[Verdict]:
    """The nine conclusions for any Table 1. `refit` says which Z give Zhou's correlations."""
    z = tables.distances(refit)
    zhou = {years: 100 * tables.zhou_correlations(z, years) for years in YEARS_OF_TABLE.values()}
    claims = conclusions.about_ratings(table_1, data) + conclusions.about_correlations(
        conclusions.true_correlations(table_1), pd.DataFrame(zhou, pd.MultiIndex.from_tuples(PAIRS))
    )
    return [Verdict(f"Conclusion {n}", *claim) for n, claim in enumerate(claims, 1)]
