"""What the paper states, and what had to be inferred."""

import inspect
from collections.abc import Callable
from functools import cache, wraps
from typing import ParamSpec, TypeVar

import pandas as pd

from .._checks import choice
from ..jumps import NormalJump
from ..model import Firm, Model
from ..storage.datasets import FOLDER

RATINGS = ("A", "Baa", "Ba", "B")
PAIRS = tuple((row, column) for i, row in enumerate(RATINGS) for column in RATINGS[: i + 1])
PARAMETERS = ("sigma", "jump_rate", "jump_mean", "jump_std")
ZHOU_Z = {"A": 8.06, "Baa": 6.46, "Ba": 3.73, "B": 2.10}
RHO = 0.4
DRIFT = -0.001  # of the firm and of its barrier alike
RUNS, CALIBRATION_RUNS = 500_000, 50_000
YEARS_OF_TABLE = {3: 1, 4: 2, 5: 5, 6: 10}
DATA = "moodys_1970_1993"  # as recalled
REBUILT = "moodys_1970_1993_rebuilt"  # the same years, from Moody's cohorts
HORIZON = 21.0  # of Tables 1 and 2 and Figures 2 and 3; inferred from Table 2

P = ParamSpec("P")
T = TypeVar("T")


def once(run: Callable[P, T]) -> Callable[P, T]:
    """Like `functools.cache`, but a run is the same however its arguments are spelt."""
    signature, cached = inspect.signature(run), cache(run)

    @wraps(run)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        arguments = signature.bind(*args, **kwargs)
        arguments.apply_defaults()
        return cached(*arguments.args)

    return call


def seed(*place: int) -> int:
    """A seed of its own for each run: the paper's year, then the run's place in the book."""
    return int("2007" + "".join(f"{part:02d}" for part in place))


@cache
def printed(table: int) -> pd.Series:
    """A table as printed, indexed by method, row and column."""
    values = pd.read_csv(FOLDER / "paper_tables.csv")
    return values[values.table == table].set_index(["method", "row", "column"]).printed.sort_index()


def printed_parameters() -> pd.DataFrame:
    """Table 1 as printed, with a row per rating."""
    return printed(1)["unif"].unstack().loc[list(RATINGS), list(PARAMETERS)]


def firm(rating: str, parameters: pd.Series | dict[str, float] | None = None) -> Firm:
    """A rating's firm, with the printed parameters unless others are given."""
    p = printed_parameters().loc[rating] if parameters is None else parameters
    jump = NormalJump(p["jump_mean"], p["jump_std"])
    return Firm(p["sigma"], jump, x0=2.0, mu=DRIFT, gamma=DRIFT, name=rating)


def model_of(parameters: pd.DataFrame, *ratings: str) -> Model:
    """The paper's model for any Table 1, with a firm for each of `ratings`."""
    firms = [firm(rating, parameters.loc[rating]) for rating in ratings or RATINGS]
    return Model(firms, parameters.jump_rate.iloc[0], RHO)


def model(*ratings: str) -> Model:
    """The model of the published Table 1, with an asset correlation of 0.4.

    Parameters
    ----------
    *ratings : {"A", "Baa", "Ba", "B"}
        One for each firm. By default, one firm of each.
    """
    return model_of(printed_parameters(), *(choice("rating", r, RATINGS) for r in ratings))
