"""How defaults have varied from year to year."""

from dataclasses import dataclass

import pandas as pd

from .._checks import choice
from .datasets import FOLDER

TABLES = {"sp_1981_2000": "sp_dependence_1981_2000.csv"}
#: The table's factor scale is 0.24 +- 0.05, and its correlations go as the square of that.
RELATIVE_ERROR = 0.4


@dataclass(frozen=True, eq=False)
class Dependence:
    """One-year default probabilities and default correlations, as fractions.

    Attributes
    ----------
    probability : Series
        By rating.
    correlation, stderr : DataFrame
        Ratings x ratings. The diagonal is for two different firms of one rating. The errors of
        the cells move together, since they come from the same years.
    name : str
        Where the table comes from.
    """

    probability: pd.Series
    correlation: pd.DataFrame
    stderr: pd.DataFrame
    name: str


def load_dependence(name: str = "sp_1981_2000") -> Dependence:
    """A published table of one-year default correlations.

    Parameters
    ----------
    name : {"sp_1981_2000"}
        McNeil, Frey and Embrechts's estimates from S&P's yearly counts.

    Returns
    -------
    Dependence
    """
    table = pd.read_csv(FOLDER / TABLES[choice("the history", name, TABLES)], index_col=0)
    table = (table / 100).round(10).rename_axis(None)
    correlation = table.drop(columns="probability")
    return Dependence(table.probability, correlation, RELATIVE_ERROR * correlation, name)


def load_yearly_rates() -> pd.DataFrame:
    """The fraction of each of S&P's ratings that defaulted in each year from 1981 to 2024."""
    return (pd.read_csv(FOLDER / "sp_yearly_1981_2024.csv", index_col="year") / 100).round(10)
