"""The default correlations that ship with the package."""

from dataclasses import replace

import pandas as pd

from .._checks import choice
from ..storage.datasets import FOLDER, load_yearly_rates
from .observed import Dependence, observed_dependence

#: Assumed, as S&P's yearly table has no sizes. AAA and AA have too few defaults to use.
COHORTS = {"A": 1000, "BBB": 800, "BB": 600, "B": 600, "CCC/C": 90}
#: The published table's factor scale is 0.24 +- 0.05, and its correlations go as its square.
RELATIVE_ERROR = 0.4


def load_dependence(name: str = "sp_1981_2024") -> Dependence:
    """One-year default correlations from S&P's record.

    Parameters
    ----------
    name : {"sp_1981_2024", "sp_1981_2000"}
        The first is `observed_dependence` on `load_yearly_rates`, with assumed cohorts of 1,000,
        800, 600, 600 and 90 firms from A to CCC/C, and defaults rounded to whole firms. The second
        is McNeil, Frey and Embrechts's table, whose cells all come from one parameter.

    Returns
    -------
    Dependence
        Its ``probability``, ``correlation`` and ``stderr`` are fractions, by rating.

    Examples
    --------
    >>> print(fp.load_dependence().correlation.loc["B", "B"].round(3))
    0.026
    """
    if choice("the history", name, ("sp_1981_2024", "sp_1981_2000")) == "sp_1981_2024":
        rates = load_yearly_rates()
        sizes = pd.DataFrame(COHORTS, rates.index)
        defaults = (rates[list(COHORTS)] * sizes).round()
        return replace(observed_dependence(defaults, sizes), name=name)
    table = pd.read_csv(FOLDER / "sp_dependence_1981_2000.csv", index_col=0)
    table = (table / 100).round(10).rename_axis(None)
    correlation = table.drop(columns="probability")
    return Dependence(table.probability, correlation, RELATIVE_ERROR * correlation, name)
