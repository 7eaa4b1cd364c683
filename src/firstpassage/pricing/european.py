"""European options under normal jumps, and calibration to their prices."""

import re

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from .._alignment import together
from .._checks import MOST_RATE, Array, checked_jump_rate, choice, not_percent, numbers
from .._messages import listed
from .._warnings import caution
from ..calibration.parameters import Bounds, Parameter, Values, bounded
from ..calibration.result import Fit, Labels
from ..calibration.targets import Target, fit_targets
from ..jumps import NormalJump, count_probabilities
from ..model import Firm
from ..soundness import doubt_of_unit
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
    jump_rate: float | None = None,
    units: str | None = None,
) -> Array:
    """Price a call or a put with no barrier, by Merton's series.

    The arguments are those of `barrier_option`, but the jumps must be normal, and `strike` and
    `maturity` may be arrays.

    Returns
    -------
    array
        Prices in the units of `spot`, in the shape of `strike` and `maturity` broadcast together.

    Examples
    --------
    >>> market = {"maturity": 1, "rate": 0.05, "sigma": 0.2}
    >>> print(fp.european_option("call", spot=100, strike=[100], **market).round(2))
    [10.45]
    """
    if not isinstance(jump, NormalJump | None):
        raise ValueError(f"jump must be a NormalJump or None, got {jump!r}")
    rate = not_percent("rate", rate, MOST_RATE, units)
    jump_rate = checked_jump_rate(jump_rate, jump is not None, 1e4)
    firm = risk_neutral(Asset(spot, sigma, dividend_yield, jump, units), rate, jump_rate)
    call = choice("option", option, ("call", "put")) == "call"
    strike, maturity = together(strike=strike, maturity=maturity)
    contracts = numbers("strike", strike, 0), numbers("maturity", maturity, 0)
    return _merton(firm, jump_rate, call, *contracts, rate, dividend_yield)[()]


def _merton(
    firm: Firm,
    jump_rate: float,
    call: Array | bool,
    strike: Array,
    t: Array,
    rate: float,
    dividend: float,
) -> Array:
    """Given the number of jumps the log price is normal, so a put is a mixture of Black-Scholes
    puts. Their payoffs are bounded, which makes the series safe to cut; calls follow by parity."""
    jump = firm.jump if isinstance(firm.jump, NormalJump) else NormalJump(0, 0)
    chance = count_probabilities(jump_rate * t)
    n = np.arange(chance.shape[-1])
    mean = firm.x0 + firm.mu * t[..., None] + n * jump.mean
    spread = np.sqrt(np.maximum(firm.sigma**2 * t[..., None] + n * jump.std**2, 1e-200))
    d = (np.log(np.maximum(strike, 1e-300))[..., None] - mean) / spread
    below = np.exp(mean + spread**2 / 2 + log_ndtr(d - spread))
    put = np.exp(-rate * t) * (chance * (strike[..., None] * ndtr(d) - below)).sum(axis=-1)
    forward = np.exp(firm.x0 - dividend * t) - strike * np.exp(-rate * t)
    return np.asarray(np.maximum(np.where(call, put + forward, put), 0))


def calibrate_options(
    quotes: pd.DataFrame,
    *,
    spot: float,
    rate: float,
    dividend_yield: float = 0.0,
    jump_rate: float | None = None,
    bounds: Bounds | None = None,
    units: str | None = None,
) -> Fit:
    """Fit a volatility and normal jumps to European option prices, by root mean square error.

    Parameters
    ----------
    quotes : DataFrame
        Columns strike, maturity and price, and optionally one that says "call" or "put" (or C or
        P), such as option or type. Without it, all are calls.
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

    Examples
    --------
    >>> prices = [16.70, 10.45, 6.04]
    >>> quotes = pd.DataFrame({"strike": [90, 100, 110], "maturity": 1, "price": prices})
    >>> fit = fp.calibrate_options(quotes, spot=100, rate=0.05, jump_rate=0)
    >>> print(fit.parameters.sigma.round(2).tolist())
    [0.2]
    """
    needed = ("strike", "maturity", "price")
    if not isinstance(quotes, pd.DataFrame) or quotes.empty or not set(needed) <= set(quotes):
        raise ValueError("quotes must be a DataFrame with columns strike, maturity and price")
    if any(quotes[name].ndim > 1 for name in needed):
        raise ValueError("quotes must have one column each for strike, maturity and price")
    strike, maturity, price = (numbers(f"quotes[{name!r}]", quotes[name], 0) for name in needed)
    if doubt := doubt_of_unit("maturities", maturity):
        caution(f"{doubt} or days, but were taken as years.")
    asset = Asset(spot, 0.0, dividend_yield, units=units)
    rate = not_percent("rate", rate, MOST_RATE, units)
    call = _calls(quotes)
    # Without arbitrage, a price lies between these bounds.
    share = asset.spot * np.exp(-dividend_yield * maturity)
    cash = strike * np.exp(-rate * maturity)
    least, most = np.where(call, [share - cash, share], [cash - share, cash])
    if (bad := np.maximum(least - price, price - most) > 0.005 * asset.spot).any():
        k = bad.argmax()
        caution(
            f"no {'call' if call[k] else 'put'} at strike {strike[k]:g} can cost {price[k]:g}, and "
            f"{bad.sum()} of the quotes are like that, so the fit means little. Mark any puts in "
            "a column named option, and check spot, rate and dividend_yield."
        )

    def firm(values: Values) -> Firm:
        jump = NormalJump(values["jump_mean"], values["jump_std"])
        trial = Asset(asset.spot, values["sigma"], asset.dividend_yield, jump, "fraction")
        return risk_neutral(trial, rate, values["jump_rate"], "options")

    def prices(trial: Firm, jumps: float, _checked: bool) -> Array:
        return _merton(trial, jumps, call, strike, maturity, rate, asset.dividend_yield)

    weights = np.full(len(price), len(price) ** -0.5)
    target = Target("options", strike, price, weights, 3e-6 * asset.spot, STARTS, firm, prices)
    free = bounded(PARAMETERS, bounds)
    return fit_targets([target], free, jump_rate, SCOUTED_RATES, Labels("strike", "price", 1))


def _calls(quotes: pd.DataFrame) -> Array:
    """Which quotes are calls, by whichever column says so."""
    kinds = {"call": True, "calls": True, "c": True, "put": False, "puts": False, "p": False}
    found, unread = {}, []
    for name, column in quotes.items():
        text = column.astype(str).str.strip().str.lower()
        said = text.str.removeprefix("european ").map(kinds)
        if said.notna().all():
            found[name] = said.to_numpy(bool)
        elif name == "option" or ("option" not in quotes and said.notna().mean() > 0.5):
            choice(str(name), column[said.isna()].iloc[0], ("call", "put"))
        elif _may_mark_puts(str(name), text):
            unread.append(name)
    if unread and not found:
        caution(
            f"{listed(unread)} may mark puts, but all the quotes were taken as calls. Say "
            "'call' or 'put' in a column named option."
        )
    if "option" not in found and len({tuple(calls) for calls in found.values()}) > 1:
        raise ValueError(f"the columns {list(found)} disagree on which quotes are calls: keep one")
    return found.get("option", next(iter(found.values()), np.ones(len(quotes), bool)))


def _may_mark_puts(heading: str, cells: pd.Series) -> bool:
    named = re.search(r"(?i)type|kind|right|side|call|put|^cp", heading)
    unknown = ~cells.str.contains(r"\bcalls?\b|^european$")
    return bool(cells.str.contains(r"\bputs?\b").any() or (named and unknown.any()))
