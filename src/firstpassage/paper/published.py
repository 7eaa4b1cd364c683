"""The paper's own tables, in the shapes in which a `Study` gives ours."""

from collections.abc import Mapping, Sequence
from functools import cache
from types import MappingProxyType

import numpy as np
import pandas as pd

from .._checks import choice, positive
from ..storage.datasets import FOLDER

__all__ = ["bandwidths", "correlations", "parameters"]

RATINGS = ("A", "Baa", "Ba", "B")
PARAMETERS = ("sigma", "jump_rate", "jump_mean", "jump_std")
ZHOU_Z = MappingProxyType({"A": 8.06, "Baa": 6.46, "Ba": 3.73, "B": 2.10})
TABLE_OF_YEARS: Mapping[float, int] = MappingProxyType({1: 3, 2: 4, 5: 5, 10: 6})
YEARS_OF_TABLE = MappingProxyType({table: int(years) for years, table in TABLE_OF_YEARS.items()})


def parameters() -> pd.DataFrame:
    """The published Table 1.

    Returns
    -------
    DataFrame
        A row for each rating, with ``sigma``, ``jump_rate``, ``jump_mean`` and ``jump_std``.

    Examples
    --------
    >>> print(fp.paper.published.parameters().sigma["B"])
    0.45
    """
    return printed(1)["unif"].unstack().loc[list(RATINGS), list(PARAMETERS)]


def bandwidths() -> pd.DataFrame:
    """The published Table 2.

    Returns
    -------
    DataFrame
        A row for each rating, with ``alpha`` (a year), ``beta`` and ``bandwidth`` (years).

    Examples
    --------
    >>> print(fp.paper.published.bandwidths().alpha["A"])
    0.206699
    """
    return printed(2)["unif"].unstack().loc[list(RATINGS), ["alpha", "beta", "bandwidth"]]


def correlations(years: float | Sequence[float], method: str = "unif") -> pd.Series | pd.DataFrame:
    """The published Table 3, 4, 5 or 6, for 1, 2, 5 or 10 `years`, by "unif" or by "zhou".

    Returns
    -------
    Series
        Default correlations as fractions, indexed by the pair of ratings. A list of years gives
        a DataFrame with a column for each.

    Examples
    --------
    >>> print(f"{fp.paper.published.correlations(1)['B', 'Ba']:.2%}")
    22.57%
    """
    if several := listed_years(years):
        return pd.DataFrame({t: correlations(t, method) for t in several})
    if (t := positive("years", years)) not in TABLE_OF_YEARS:
        raise ValueError(f"the paper has tables for 1, 2, 5 and 10 years; got {years!r}")
    cells = printed(TABLE_OF_YEARS[t])[choice("method", method, ("unif", "zhou"))]
    return cells.reindex(pairs(RATINGS)) / 100


def listed_years(years: object) -> list[float]:
    """The horizons in a list, checked but as they were written; or none, if `years` is no list."""
    several = list(years) if np.iterable(years) and not isinstance(years, str) else []
    for t in several:
        positive("years", t)
    return several


def pairs(ratings: Sequence[str]) -> pd.MultiIndex:
    """The cells of a table of correlations: its lower triangle, row by row.

    The levels are given, as pandas would sort them by the alphabet, and unstack in that order.
    """
    cells = np.tril_indices(len(ratings))
    return pd.MultiIndex([ratings, ratings], cells, names=["row", "column"])


def printed(table: int) -> pd.Series:
    """A table in the paper's units, indexed by method, row and column."""
    values = _file()
    return values[values.table == table].set_index(["method", "row", "column"]).printed.sort_index()


@cache
def _file() -> pd.DataFrame:
    return pd.read_csv(FOLDER / "paper_tables.csv")
