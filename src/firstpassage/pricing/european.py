"""European options under normal jumps, and calibration to their prices."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from .._checks import Array, choice, number, numbers
from ..calibration.default_rates import Bounds, bounded
from ..calibration.optimiser import Parameter, Values
from ..calibration.result import Fit, Labels
from ..calibration.targets import Target, fit_targets
from ..jumps import NormalJump, count_probabilities
from ..model import Firm
from .assets import Asset, risk_neutral

PARAMETERS = {
    "sigma": Parameter(0.01, 3.0, 0.2, relative=True),
    "jump_mean": Parameter(-2.0, 1.0, 0.05),
    "jump_std": Parameter(0.01, 1.0, 0.2, relative=True),
    "jump_rate": Parameter(0.01, 10.0, 0.2, relative=True),
}
SCOUTED_RATES = (0.1, 0.5, 2.5)
STARTS = [
    {"sigma": sigma, "jump_mean": mean, "jump_std": std}
    for sigma in (0.15, 0.5)
    for mean, std in ((-0.1, 0.1), (-0.5, 0.3), (0.1, 0.2))
]


def european_option(
    option: str,
    *,
    spot: float,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: float,
    sigma: float,
    dividend_yield: float = 0.0,
    jump: NormalJump | None = None,
    jump_rate: float = 0.0,
) -> Any:
    """Price a call or a put with no barrier, by Merton's series.

    The arguments are those of `barrier_option`, but the jumps must be normal, and `strike` and
    `maturity` may be arrays.
    """
    if not isinstance(jump, NormalJump | None):
        raise ValueError(f"jump must be a NormalJump or None, got {jump!r}")
    rate, jump_rate = number("rate", rate), number("jump_rate", jump_rate, 0, 1e4)
    firm = risk_neutral(Asset(spot, sigma, dividend_yield, jump), rate, jump_rate)
    call = choice("option", option, ("call", "put")) == "call"
    contracts = numbers("strike", strike, 0), numbers("maturity", maturity, 0)
    return _merton(firm, jump_rate, call, *contracts, rate, dividend_yield)[()]


def _merton(
    firm: Firm, jump_rate: float, call: Any, strike: Array, t: Array, rate: float, dividend: float
) -> Array:
    """Given the number of jumps the log price is normal, so a put is a mixture of Black-Scholes
    puts. Their payoffs are bounded, which makes the series safe to cut; calls follow by parity."""
    jump, chance = firm.jump or NormalJump(0, 0), count_probabilities(jump_rate * t)
    n = np.arange(chance.shape[-1])
    mean = firm.x0 + firm.mu * t[..., None] + n * jump.mean
    spread = np.sqrt(np.maximum(firm.sigma**2 * t[..., None] + n * jump.std**2, 1e-200))
    d = (np.log(np.maximum(strike, 1e-300))[..., None] - mean) / spread
    below = np.exp(mean + spread**2 / 2 + log_ndtr(d - spread))
    put = np.exp(-rate * t) * (chance * (strike[..., None] * ndtr(d) - below)).sum(axis=-1)
    forward = np.exp(firm.x0 - dividend * t) - strike * np.exp(-rate * t)
    return np.asarray(np.maximum(put + call * forward, 0))


def calibrate_options(
    quotes: pd.DataFrame,
    *,
    spot: float,
    rate: float,
    dividend_yield: float = 0.0,
    jump_rate: float | None = None,
    bounds: Bounds | None = None,
) -> Fit:
    """Fit a volatility and normal jumps to European option prices, by root mean square error.

    Parameters
    ----------
    quotes : DataFrame
        Columns strike, maturity and price, and optionally option ("call", the default, or "put").
    spot, rate, dividend_yield : float
    jump_rate : float, optional
        By default it is fitted too.
    bounds : dict, optional
        Replaces any of the bounds: ``sigma`` (0.01, 3), ``jump_mean`` (-2, 1), ``jump_std``
        (0.01, 1) and ``jump_rate`` (0.01, 10).

    Returns
    -------
    Fit
        Its one firm is the risk-neutral log price, with a barrier out of reach.
    """
    needed = ("strike", "maturity", "price")
    if not isinstance(quotes, pd.DataFrame) or quotes.empty or not set(needed) <= set(quotes):
        raise ValueError("quotes must be a DataFrame with columns strike, maturity and price")
    strike, maturity, price = (numbers(f"quotes[{name!r}]", quotes[name], 0) for name in needed)
    options = quotes.get("option", ["call"])
    call = np.array([choice("option", option, ("call", "put")) == "call" for option in options])
    asset, rate = Asset(spot, 0.0, dividend_yield), number("rate", rate)

    def firm(values: Values) -> Firm:
        jump = NormalJump(values["jump_mean"], values["jump_std"])
        trial = Asset(asset.spot, values["sigma"], asset.dividend_yield, jump)
        return risk_neutral(trial, rate, values["jump_rate"], "options")

    def prices(trial: Firm, jumps: float, _checked: bool) -> Array:
        return _merton(trial, jumps, call, strike, maturity, rate, asset.dividend_yield)

    weights = np.full(len(price), len(price) ** -0.5)
    target = Target("options", strike, price, weights, 3e-6 * asset.spot, STARTS, firm, prices)
    free = bounded(PARAMETERS, bounds, drift=False)
    return fit_targets([target], free, jump_rate, SCOUTED_RATES, Labels("strike", "price", 1))
