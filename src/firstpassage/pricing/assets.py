"""A traded asset, and the drift that makes its discounted price a martingale."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from .._checks import MOST_RATE, MOST_SIGMA, not_percent, number, positive
from ..jumps import DoubleExponentialJump, Law, NormalJump
from ..model import Firm
from ..montecarlo.packing import quantile_table

OUT_OF_REACH = 1e4  # a distance, in logarithms, that no price will cover


@dataclass(frozen=True)
class Asset:
    """The second asset of a two-asset `barrier_option`.

    Parameters
    ----------
    spot, sigma, dividend_yield : float
    jump : jump distribution, optional
        The jumps in its log price, which come at the same times as the first asset's.
    units : "fraction", optional
        As in `barrier_option`.

    Examples
    --------
    >>> print(fp.Asset(spot=50, sigma=0.3).dividend_yield)
    0.0
    """

    spot: float
    sigma: float
    dividend_yield: float = 0.0
    jump: Law | None = None
    units: str | None = None

    def __post_init__(self) -> None:
        checked = {
            "spot": positive("spot", self.spot),
            "sigma": not_percent("sigma", number("sigma", self.sigma, 0), MOST_SIGMA, self.units),
            "dividend_yield": not_percent(
                "dividend_yield", self.dividend_yield, MOST_RATE, self.units
            ),
        }
        vars(self).update(checked)
        Firm(0, self.jump)  # checks the law
        if isinstance(self.jump, NormalJump):
            for name, size in vars(self.jump).items():
                not_percent(f"the {name} of jump", size, MOST_SIGMA, self.units)


def risk_neutral(asset: Asset, rate: float, jump_rate: float, name: str | None = None) -> Firm:
    """The asset's log price, as a firm whose barrier is out of reach."""
    jump = asset.jump if jump_rate else None
    growth = 1.0 if jump is None else exponential_moment(jump, 1)
    if growth == math.inf:
        raise ValueError(
            "jump has too heavy an upper tail for a price: the mean of exp(jump) must be finite "
            "(for double-exponential jumps, eta_up must be above 1)"
        )
    mu = rate - asset.dividend_yield - asset.sigma**2 / 2 - jump_rate * (growth - 1)
    x0 = math.log(asset.spot)
    return Firm(asset.sigma, jump, x0=x0, mu=mu, log_kappa=x0 - OUT_OF_REACH, name=name)


def log_second_moment(firm: Firm, jump_rate: float) -> float:
    """Yearly growth of the log of E[S**2] / E[S]**2, which says how hard S is to sample."""
    if firm.jump is None:
        return firm.sigma**2
    first, second = (exponential_moment(firm.jump, power) for power in (1, 2))
    return firm.sigma**2 + jump_rate * (second - 2 * first + 1)


def exponential_moment(law: Law, power: float) -> float:
    """The mean of ``exp(power * jump)``, for a positive power; it may be infinite."""
    if isinstance(law, NormalJump):
        exponent = power * law.mean + (power * law.std) ** 2 / 2
        return math.exp(exponent) if exponent < 700 else math.inf
    if isinstance(law, DoubleExponentialJump):
        down = (1 - law.p_up) * law.eta_down / (law.eta_down + power)
        if law.eta_up <= power:
            return math.inf if law.p_up else down
        return down + law.p_up * law.eta_up / (law.eta_up - power)
    with np.errstate(all="ignore"):
        if law.logsf(300 / power) + 300 > -10:
            return math.inf
    # Taken over the very table that the kernels draw from, so the simulated price has no drift.
    levels, quantiles = quantile_table(law)
    pieces = np.exp(power * quantiles[1:]) * exprel(-power * np.diff(quantiles))
    return float((np.diff(levels) * pieces).sum())
