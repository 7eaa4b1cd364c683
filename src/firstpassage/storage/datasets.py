"""The tables that ship with the package."""

from pathlib import Path

import pandas as pd

from .._checks import choice

DEFAULT_TABLES = (
    "moodys_1970_1993",
    "moodys_1970_1993_rebuilt",
    "moodys_1970_2004",
    "sp_1981_2024",
)

_INSTALLED = Path(__file__).parents[1] / "data"
FOLDER = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[3] / "data"


def load_default_rates(name: str = "moodys_1970_1993") -> pd.DataFrame:
    """Cumulative default rates as fractions, indexed by years, with a column per rating.

    Parameters
    ----------
    name : {"moodys_1970_1993", "moodys_1970_1993_rebuilt", "moodys_1970_2004", "sp_1981_2024"}
        The first is the table that the paper fits. It is recalled and unverified: see the book's
        appendix. The second covers the same years. The figures are Moody's and S&P's.

    Returns
    -------
    DataFrame
        Fractions, indexed by ``year``, with a column for each rating, safest first.

    Examples
    --------
    >>> print(fp.load_default_rates("sp_1981_2024").loc[1, "B"])
    0.0293
    """
    table = pd.read_csv(FOLDER / f"{choice('name', name, DEFAULT_TABLES)}.csv", index_col="year")
    return (table / 100).round(10)


def load_yearly_rates() -> pd.DataFrame:
    """The fraction of each of S&P's ratings that defaulted in each year from 1981 to 2024.

    Returns
    -------
    DataFrame
        Fractions, indexed by the calendar ``year``, with a column for each rating from AAA to
        CCC/C.

    Examples
    --------
    >>> print(fp.load_yearly_rates().B.idxmax())
    1991
    """
    return (pd.read_csv(FOLDER / "sp_yearly_1981_2024.csv", index_col="year") / 100).round(10)
