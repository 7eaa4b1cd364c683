"""European options under normal jumps, and calibration to their prices."""

import re

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from .._alignment import together
from .._checks import MOST_RATE, Array, checked_jump_rate, choice, flag, not_percent, numbers
from .._messages import listed
from ..calibration.parameters import Bounds, Parameter, Values, bounded
from ..calibration.result import Fit, Labels
from ..calibration.targets import Target, fit_targets, refuse_misfit
from ..jumps import NormalJump, count_probabilities
from ..model import Firm
from .assets import Asset, risk_neutral
from .maturities import per_year

PARAMETERS = {
    "sigma": Parameter(0.01, 3.0, 0.2, relative=True),
    "jump_mean": Parameter(-2.0, 1.0, 0.05),
    "jump_std": Parameter(0.01, 1.0, 0.2, relative=True),
    "jump_rate": Parameter(0.01, 10.0, 0.2, relative=True),
}
SCOUTED_RATES = (0.1, 0.5, 2.5)
LONGEST = 5  # years, beyond which a maturity is more likely to be in months or days
SLACK = 0.002  # of the spot: by so much a quote may break a bound, or a fit miss a small price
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
    time_unit: str | None = None,
    allow_misfit: bool = False,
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
    units : "fraction", optional
        As in `barrier_option`.
    time_unit : {"years", "months", "days"}, optional
        Of the maturities. They are taken as years if none is above 5.
    allow_misfit : bool
        As in `calibrate`. It also admits prices that no model could give, such as 0.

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
    doubt = f"the maturities run to {maturity.max():g}" if maturity.max() > LONGEST else ""
    maturity = maturity / per_year(time_unit, doubt)
    asset = Asset(spot, 0.0, dividend_yield, units=units)
    rate = not_percent("rate", rate, MOST_RATE, units)
    call = _calls(quotes)
    if not flag("allow_misfit", allow_misfit):
        table = pd.DataFrame({"call": call, "strike": strike, "t": maturity, "price": price})
        if flaw := _arbitrage(table, asset, rate):
            raise ValueError(
                f"{flaw}. Mark any puts in a column named option, drop stale quotes, and check "
                "spot, rate and dividend_yield; or fit them as they are with allow_misfit=True"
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
    fit = fit_targets([target], free, jump_rate, SCOUTED_RATES, Labels("strike", "price", 1))
    refuse_misfit(fit.points, SLACK * asset.spot, allow_misfit)
    return fit


def _arbitrage(quotes: pd.DataFrame, asset: Asset, rate: float) -> str:
    """Why no model could give these prices; empty if one could."""
    slack = SLACK * asset.spot
    share = asset.spot * np.exp(-asset.dividend_yield * quotes.t)
    cash = quotes.strike * np.exp(-rate * quotes.t)
    least, most = np.where(quotes.call, [share - cash, share], [cash - share, cash])
    if (bad := ~quotes.price.between(least - slack, most + slack) | (quotes.price == 0)).any():
        call, strike, _, price = quotes[bad].iloc[0]
        return f"no {'call' if call else 'put'} at strike {strike:g} can cost {price:g}"
    calls = quotes[quotes.call].sort_values(["strike", "price"], ascending=[True, False])
    if (calls.price - calls.groupby("t").price.cummin() > slack).any():
        return "the calls' prices rise with the strike, as puts' do"
    return ""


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
        way = "say 'call' or 'put' in a column named option"
        raise ValueError(f"{listed(unread)} may mark puts: {way}")
    if "option" not in found and len({tuple(calls) for calls in found.values()}) > 1:
        raise ValueError(f"the columns {list(found)} disagree on which quotes are calls: keep one")
    return found.get("option", next(iter(found.values()), np.ones(len(quotes), bool)))


def _may_mark_puts(heading: str, cells: pd.Series) -> bool:
    named = re.search(r"(?i)type|kind|right|side|call|put|^cp", heading)
    unknown = ~cells.str.contains(r"\bcalls?\b|^european$")
    return bool(cells.str.contains(r"\bputs?\b").any() or (named and unknown.any()))
