"""The parts of a `Study` that are more than a number: its firms, and its table of rates."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from .._checks import MOST_SIGMA, choice, not_percent, number, positive
from ..calibration.default_rates import checked_rates
from ..calibration.parameters import FIXED_DISTANCE
from ..calibration.series import columns
from ..jumps import NormalJump
from ..model import Firm
from ..storage.datasets import DEFAULT_TABLES, load_default_rates
from . import published

DRIFT = -0.001  # of the firm and of its barrier alike, so that it cancels


class History(NamedTuple):
    """One rating's cumulative default rates."""

    rating: str
    years: tuple[float, ...]
    rates: tuple[float, ...]


@dataclass(frozen=True)
class RatedFirm:
    """The firm that stands for one rating in a `Study`: a row of Table 1, and Zhou's Z.

    Parameters
    ----------
    rating : str
    sigma : float
        The volatility of its distance to default, which starts at 2.
    jump_mean, jump_std : float
        The mean and standard deviation of its normal jumps.
    z : float
        The standardised distance to default of Zhou's firm for this rating, which does not jump.
        It gives the closed-form cells, and sets the correlation of UNIF's uniform numbers. It is
        fitted apart from the other three, so changing them leaves it as it is.

    Examples
    --------
    >>> junk = fp.paper.RatedFirm("Caa", sigma=0.8, jump_mean=-1, jump_std=1.5, z=1.2)
    >>> print(fp.paper.Study(firms=[junk]).ratings)
    ['Caa']
    """

    rating: str
    sigma: float
    jump_mean: float
    jump_std: float
    z: float
    _fitted_to: History | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.rating, str):
            raise ValueError(f"rating must be text, got {self.rating!r}")
        checked = {
            "sigma": positive(f"sigma of {self.rating}", self.sigma),
            "jump_mean": number(f"jump_mean of {self.rating}", self.jump_mean),
            "jump_std": number(f"jump_std of {self.rating}", self.jump_std, 0),
            "z": positive(f"z of {self.rating}", self.z),
        }
        vars(self).update(checked)
        not_percent(f"sigma of {self.rating}", self.sigma, MOST_SIGMA, if_meant="")

    @property
    def firm(self) -> Firm:
        return paper_firm(self.rating, self.sigma, self.jump_mean, self.jump_std)


def paper_firm(rating: str, sigma: float, jump_mean: float, jump_std: float) -> Firm:
    jump = NormalJump(jump_mean, jump_std)
    return Firm(
        sigma, jump, x0=FIXED_DISTANCE, mu=DRIFT, gamma=DRIFT, name=rating, units="fraction"
    )


def checked_firms(firms: object) -> tuple[RatedFirm, ...]:
    found = tuple(firms) if isinstance(firms, list | tuple) else ()
    if not found or not all(isinstance(firm, RatedFirm) for firm in found):
        raise ValueError("firms must be a list of one or more fp.paper.RatedFirm objects")
    if len({firm.rating for firm in found}) < len(found):
        raise ValueError("firms must not repeat a rating")
    return found


def histories(rates: object) -> tuple[History, ...]:
    """A table of rates, or the name of one that ships with the package, as a hashable value.

    They are rounded, so that the same figures give the same value however they were divided.
    """
    if isinstance(rates, tuple) and rates and all(isinstance(x, History) for x in rates):
        return rates
    if isinstance(rates, str):
        curves = columns(load_default_rates(choice("rates", rates, DEFAULT_TABLES)), "rates")
    else:
        curves = checked_rates(rates)
    return tuple(
        History(rating, tuple(curve.times.tolist()), tuple(curve.values.round(14).tolist()))
        for rating, curve in curves.items()
    )


def as_table(rates: tuple[History, ...]) -> pd.DataFrame:
    curves = {past.rating: pd.Series(past.rates, past.years) for past in rates}
    return pd.DataFrame(curves).rename_axis("years")


def fitted_firm(history: History, row: pd.Series | dict[str, float], z: float) -> RatedFirm:
    """A firm that remembers its rates, so that a study can tell when they have been replaced."""
    return RatedFirm(history.rating, row["sigma"], row["jump_mean"], row["jump_std"], z, history)


PAPER_RATES = histories("moodys_1970_1993")
_TABLE_1 = published.parameters()
PAPER_FIRMS = tuple(
    fitted_firm(past, _TABLE_1.loc[past.rating], published.ZHOU_Z[past.rating])
    for past in PAPER_RATES
)
