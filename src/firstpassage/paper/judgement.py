"""One verdict on each of the paper's claims, and the refits that show how firm each one is."""

import json
from collections.abc import Iterable

import pandas as pd

from .._checks import choice, whole
from .._examples import example
from .._progress import progress
from . import claims, gaps
from .claims import Verdict
from .published import YEARS_OF_TABLE
from .study import Study, checked_study

TABLES = tuple(f"Table {n}" for n in range(1, 7))
CLAIMS = ("Speed", *TABLES, *(f"Conclusion {n}" for n in (1, 5, 6, 7, 8, 9)))


def judge() -> dict[str, Verdict]:
    """Judge the paper's claim to speed, its six tables and its conclusions.

    It takes no study, since a changed one has not failed to reproduce anything. Speed is judged
    on the benchmark that ships with the package. Conclusions 2 to 4 only describe Table 1, and
    get no verdict.

    Returns
    -------
    dict of Verdict
        By name: "Speed", "Table 1" to "Table 6", "Conclusion 1", and "Conclusion 5" to
        "Conclusion 9".

    Examples
    --------
    >>> print(fp.paper.judge()["Conclusion 8"].verdict)
    goes beyond its own tables
    """
    return {name: verdict(name) for name in progress(CLAIMS, "judging")}


def verdict(claim: str) -> Verdict:
    """Judge one claim as `judge` does, and compute nothing for the others.

    Parameters
    ----------
    claim : str
        "Speed", "Table 1" to "Table 6", "Conclusion 1", or "Conclusion 5" to "Conclusion 9".

    Returns
    -------
    Verdict

    Examples
    --------
    >>> print(fp.paper.verdict("Table 2").verdict)
    partly reproduces
    """
    if choice("claim", claim, CLAIMS) == "Speed":
        return _of_speed()
    kind, number = claim.split()
    if kind == "Table":
        return of_table(Study(), int(number))
    section = claims.about_ratings if int(number) <= 5 else claims.about_pairs
    return next(found for found in section(Study()) if found.name == claim)


def _of_speed() -> Verdict:
    """A computation counts as faster only if it is so on every seed of the benchmark."""
    race = json.loads(example("results.json").read_text(encoding="utf-8"))["race"]
    least = pd.DataFrame(race["gains"]).query("rival == 'grid'").groupby("task").gain.min()
    faster = {"computations are faster than by the conventional method": least > 1}
    return Verdict("Speed", "the method is fast, also for correlated firms", faster)


def of_table(study: Study, number: int) -> Verdict:
    """The verdict on Table 1 to 6, from the runs of the study's seed."""
    if number == 1:
        best = {"ratings are at their best fit": gaps.objectives(study).agrees}
        return Verdict("Table 1", "the fitted parameters", best)
    if number == 2:
        cells = {"cells agree": gaps.bandwidths(study).agrees}
        return Verdict("Table 2", "how much its curves are smoothed", cells)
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
        values are the objectives of the published row and of the best fit.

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
        Counts, indexed by the names of the six conclusions that `judge` judges.

    Examples
    --------
    >>> print(fp.paper.support([fp.paper.Study()])["Conclusion 5"])
    1
    """
    fits = list(fits) if isinstance(fits, Iterable) else []
    if not fits or any(checked_study(fit).ratings != Study().ratings for fit in fits):
        raise ValueError("fits must be a list of studies with the ratings A, Baa, Ba and B")
    found = map(claims.conclusions, progress(fits, "checking"))
    return pd.DataFrame({x.name: x.verdict == "reproduces" for x in six} for six in found).sum()
