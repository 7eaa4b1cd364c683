"""One verdict on each of the paper's claims, and the refits that show how firm each one is."""

import json
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from .._checks import choice, whole
from .._examples import example
from .._progress import progress
from . import claims, gaps
from .claims import Verdict
from .published import YEARS_OF_TABLE
from .study import Study, checked_study

SEEDS = (2007, 2008, 2009)  # the study's own, and the next two
CLAIMS = ("Speed", *(f"Table {n}" for n in range(1, 7)), *(f"Conclusion {n}" for n in range(1, 10)))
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
    >>> print(fp.paper.judge()["Table 2"].verdict)
    partly reproduces
    """
    return {name: verdict(name) for name in progress(CLAIMS, "judging")}


def verdict(claim: str) -> Verdict:
    """Judge one claim as `judge` does, and compute nothing for the others.

    Parameters
    ----------
    claim : str
        "Speed", "Table 1" to "Table 6", or "Conclusion 1" to "Conclusion 9".

    Returns
    -------
    Verdict

    Examples
    --------
    >>> print(fp.paper.verdict("Table 2").tallies)
    ['6 of 8 cells agree']
    """
    first = on_seed(choice("claim", claim, CLAIMS), 0)
    if claim in DESCRIPTIONS:
        return replace(first, instead="describes Table 1")
    if any(on_seed(claim, k).verdict != first.verdict for k in range(1, len(SEEDS))):
        return replace(first, instead="borderline")
    return first


def on_seed(claim: str, k: int) -> Verdict:
    """A claim's verdict on the k-th seed of the study, or of the benchmark."""
    study = Study(seed=SEEDS[k])
    if claim == "Speed":
        race = json.loads(example("results.json").read_text(encoding="utf-8"))["race"]
        gains = pd.DataFrame(race["gains"]).query("rival == 'grid' and seed == @k + 1")
        faster = {"computations are faster than by the conventional method": gains.gain > 1}
        return Verdict(claim, "the method is fast, also for correlated firms", faster)
    kind, number = claim.split()
    if kind == "Table":
        return _of_table(study, int(number))
    section = claims.about_ratings if int(number) <= 5 else claims.about_pairs
    return next(found for found in section(study) if found.name == claim)


def _of_table(study: Study, number: int) -> Verdict:
    if number == 1:
        best = {"ratings are at their best fit": gaps.objectives(study).agrees}
        return Verdict("Table 1", "the fitted parameters", best)
    if number == 2:
        cells = {"cells agree": gaps.bandwidths(study).agrees}
        return Verdict("Table 2", "the kernel's bandwidths", cells)
    years = YEARS_OF_TABLE[number]
    checks = {
        "closed-form cells agree": gaps.closed_form(study, years).agrees,
        "simulated cells agree": gaps.simulated(study, years).agrees,
    }
    return Verdict(f"Table {number}", f"{years}-year default correlations", checks)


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
    >>> print(fp.paper.compare(3, "zhou").agrees.all())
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
    >>> print(fp.paper.refits(count=2)[1] == fp.paper.Study().refit(seed=1))
    True
    """
    seeds = range(whole("count", count, 1))
    return [checked_study(study).refit(seed) for seed in progress(seeds, "refitting")]


def support(fits: Iterable[Study]) -> pd.Series:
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
    fits = list(fits) if isinstance(fits, Iterable) else []
    if not fits or any(checked_study(fit).ratings != Study().ratings for fit in fits):
        raise ValueError("fits must be a list of studies with the ratings A, Baa, Ba and B")
    found = map(claims.conclusions, progress(fits, "checking"))
    return pd.DataFrame({x.name: x.verdict == "reproduces" for x in nine} for nine in found).sum()
