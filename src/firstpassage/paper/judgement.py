"""One verdict on each of the paper's claims, and the refits that show how firm each one is."""

import json
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from .._checks import choice, whole
from .._examples import example
from .._progress import progress
from . import claims, gaps
from .claims import Verdict
from .published import TABLE_OF_YEARS, YEARS_OF_TABLE
from .study import Study, checked_study

SEEDS = (2007, 2008, 2009)  # the study's own, and the next two
DESCRIPTIONS = ("Conclusion 2", "Conclusion 3", "Conclusion 4")  # which only read Table 1 back


def judge() -> dict[str, Verdict]:
    """Judge the paper's claim to speed, its six tables and its nine conclusions.

    It takes no study, since a changed one has not failed to reproduce anything. Each claim is
    judged on three seeds, and is "borderline" unless all three agree. Speed is judged on the
    benchmark that ships with the package.

    Returns
    -------
    dict of Verdict
        By name: "Speed", "Table 1" to "Table 6", and "Conclusion 1" to "Conclusion 9".

    Examples
    --------
    >>> fp.paper.judge()["Table 2"].verdict
    'partly reproduces'
    """
    found = {}
    for first, *others in zip(*map(on_seed, progress(range(len(SEEDS)), "judging")), strict=True):
        if first.name in DESCRIPTIONS:
            first = replace(first, instead="describes Table 1")
        elif any(other.verdict != first.verdict for other in others):
            first = replace(first, instead="borderline")
        found[first.name] = first
    return found


def on_seed(k: int) -> list[Verdict]:
    """Every verdict, on the k-th seed of the study and of the benchmark."""
    study = Study(seed=SEEDS[k])
    timings = json.loads(example("results.json").read_text(encoding="utf-8"))["fast_method"]
    gains = pd.DataFrame(timings["gains"]).query("seed == @k + 1")
    faster = {"computations are faster than on the best time grid": gains.unif < gains.grid}
    best = {"ratings are at their best fit": gaps.objectives(study).agrees}
    cells = {"cells agree": gaps.bandwidths(study).agrees}
    found = [
        Verdict("Speed", "the method is fast, also for correlated firms", faster),
        Verdict("Table 1", "the fitted parameters", best),
        Verdict("Table 2", "the kernel's bandwidths", cells),
    ]
    for years, number in TABLE_OF_YEARS.items():
        checks = {
            "closed-form cells agree": gaps.closed_form(study, years).agrees,
            "simulated cells agree": gaps.simulated(study, years).agrees,
        }
        found.append(Verdict(f"Table {number}", f"{years}-year default correlations", checks))
    return found + claims.conclusions(study)


def compare(table: int, method: str = "unif") -> pd.DataFrame:
    """The numbers behind the verdict on Table 1 to 6, for the paper's own study.

    Parameters
    ----------
    table : int
    method : {"unif", "zhou"}
        Which half of Tables 3 to 6.

    Returns
    -------
    DataFrame
        Indexed by the cell's row and column, with ``published``, ``ours`` and ``agrees``. A
        simulated cell also has the standard ``error`` of their gap. Correlations are fractions, and
        ours by UNIF are from the long run, with 16 times the paper's paths. For Table 1 the two
        values are the objectives of the published row and of the solver fit.

    Examples
    --------
    >>> bool(fp.paper.compare(3, "zhou").agrees.all())
    True
    """
    half = {"unif": gaps.simulated, "zhou": gaps.closed_form}
    choice("method", method, half)
    if whole("table", table, 1) in YEARS_OF_TABLE:
        return half[method](Study(), YEARS_OF_TABLE[table])
    if table > 2:
        raise ValueError(f"table must be from 1 to 6, got {table}")
    return gaps.objectives(Study()) if table == 1 else gaps.bandwidths(Study())


def refits(study: Study | None = None, count: int = 12) -> list[Study]:
    """Refit a study, by default the paper's, on each of the seeds 0, 1, 2 and so on.

    Returns
    -------
    list of Study
        `count` of them. None is dropped, however badly it fits.

    Examples
    --------
    >>> fp.paper.refits(count=2)[1] == fp.paper.Study().refit(seed=1)
    True
    """
    seeds = range(whole("count", count, 1))
    return [checked_study(study).refit(seed) for seed in progress(seeds, "refitting")]


def support(fits: Sequence[Study]) -> pd.Series:
    """Count the `fits` of the paper's four ratings in which each conclusion holds in full.

    Returns
    -------
    Series
        Counts, indexed by "Conclusion 1" to "Conclusion 9".

    Examples
    --------
    >>> print(fp.paper.support([fp.paper.Study()])["Conclusion 5"])
    1
    """
    if not fits or any(checked_study(fit).ratings != Study().ratings for fit in fits):
        raise ValueError("fits must be a list of studies with the ratings A, Baa, Ba and B")
    found = map(claims.conclusions, progress(fits, "checking"))
    return pd.DataFrame({x.name: x.verdict == "reproduces" for x in nine} for nine in found).sum()
