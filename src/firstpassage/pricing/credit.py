"""Credit spreads from a default curve, and calibration to CDS quotes."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import MOST_RATE, Array, flag, not_percent, number, numbers, positive, whole
from ..calibration import default_rates
from ..calibration.parameters import Bounds
from ..calibration.result import Fit, Labels
from ..calibration.series import columns
from ..calibration.targets import Target, fit_targets
from ..model import Firm
from ..solver.meshing import landmarks
from ..solver.one_firm import checked_rate, default_curve
from ..soundness import warn_of_times

SCOUTED_RATES = (0.1, 0.5, 2.0)  # a distressed firm needs frequent jumps
PRECISION = 3e-6  # the rounding error of a quote given to 0.1 basis point


class _Swaps(NamedTuple):
    maturities: Array
    recovery: float
    rate: float
    payments_per_year: int


def bond_spread(
    firm: Firm, maturities: ArrayLike, jump_rate: float | None = None, *, recovery: float = 0.4
) -> Array:
    """Yield spread of a defaultable zero-coupon bond over a riskless one, as a fraction.

    Yields are continuously compounded. After a default the bond pays `recovery` of its face value
    at maturity, so the spread does not depend on the interest rate.

    Returns
    -------
    array
        Spreads as fractions a year, in the shape of `maturities`, which are in years.

    Examples
    --------
    >>> firm = fp.Firm(sigma=0.45, jump=fp.NormalJump(mean=-0.8, std=1.5))
    >>> print(fp.bond_spread(firm, [1, 10], jump_rate=0.1).round(3))
    [0.016 0.026]
    """
    t = _maturities(maturities)
    loss = 1 - number("recovery", recovery, 0, 1)
    with np.errstate(divide="ignore"):
        return -np.log1p(-loss * default_curve(firm, t, jump_rate)) / t


def cds_spread(
    firm: Firm,
    maturities: ArrayLike,
    jump_rate: float | None = None,
    *,
    recovery: float = 0.4,
    rate: float = 0.0,
    payments_per_year: int = 4,
) -> Array:
    """Par spread of a credit default swap, as a fraction a year.

    Protection of ``1 - recovery`` is paid at default. Premiums are paid in arrears, on dates
    counted back from maturity, and the accrued premium is paid at default. Periods are exact
    fractions of a year, with no calendar. `rate` is flat and continuously compounded.

    Returns
    -------
    array
        Spreads as fractions a year, in the shape of `maturities`, which are in years.

    Examples
    --------
    >>> firm = fp.Firm(sigma=0.45, jump=fp.NormalJump(mean=-0.8, std=1.5))
    >>> print(fp.cds_spread(firm, [1], jump_rate=0.1, rate=0.03).round(3))
    [0.016]
    """
    t = _maturities(maturities)
    swaps = _Swaps(t.ravel(), recovery, rate, payments_per_year)
    spreads = _spreads(swaps, _legs(swaps), firm, checked_rate(firm, jump_rate), checked=True)
    return spreads.reshape(t.shape)[()]


def calibrate_cds(
    spreads: pd.Series | pd.DataFrame,
    jump_rate: float | None = None,
    free_drift: bool = False,
    *,
    recovery: float = 0.4,
    rate: float = 0.0,
    payments_per_year: int = 4,
    bounds: Bounds | None = None,
) -> Fit:
    """Fit firms with normal jumps to par CDS spreads, by root mean square error.

    `spreads` are fractions, indexed by maturity in years, with a column per firm. The other
    arguments are those of `calibrate` and `cds_spread`, and so are the bounds.

    Returns
    -------
    Fit
        Its ``model`` has a firm for each column, and its ``objective`` is in the units of
        `spreads`.

    Examples
    --------
    >>> spreads = pd.Series(fp.cds_spread(fp.Firm(0.5), [3, 5, 10]), [3, 5, 10], name="Alder")
    >>> print(fp.calibrate_cds(spreads, jump_rate=0).parameters.sigma.round(2).to_dict())
    {'Alder': 0.5}
    """
    targets, free_drift = [], flag("free_drift", free_drift)
    for name, (t, quotes) in columns(spreads, "spreads").items():
        if quotes.max() > 3:
            raise ValueError(
                f"spreads must be fractions, but {name!r} reaches {quotes.max():g}; "
                "if it is in basis points, divide by 10,000"
            )
        swaps = _Swaps(_maturities(t), recovery, rate, payments_per_year)
        predict = partial(_spreads, swaps, _legs(swaps))
        implied = -np.expm1(-quotes * t / positive("1 - recovery", 1 - recovery))
        starts = default_rates.starting_points(t, implied, free_drift)
        firm = partial(default_rates.rated_firm, name)
        weights = np.full(len(t), len(t) ** -0.5)
        targets.append(Target(name, t, quotes, weights, PRECISION, starts, firm, predict))
    warn_of_times("maturities", spreads.index.to_numpy(float), spreads.index.name)
    free = default_rates.free_parameters(bounds, free_drift)
    labels = Labels("maturity (years)", "CDS spread (bp)", 10_000)
    return fit_targets(targets, free, jump_rate, SCOUTED_RATES, labels)


def _maturities(given: ArrayLike) -> Array:
    t = numbers("maturities", given, 0)
    if not t.size or not 0 < t.min() <= t.max() <= 100:
        raise ValueError("maturities must be one or more numbers of years, above 0 and up to 100")
    return t


class _Legs(NamedTuple):
    """Both legs of some swaps, as weights on the default curve at `times`."""

    times: Array
    protection: Array
    premium: Array


def _spreads(swaps: _Swaps, legs: _Legs, firm: Firm, jump_rate: float, checked: bool) -> Array:
    """A search keeps one set of `legs`. A checked result has its own, to suit the firm."""
    legs = _legs(swaps, _fronts(firm)) if checked else legs
    p = default_rates.curve(legs.times, firm, jump_rate, checked)
    return np.asarray(legs.protection @ p / np.maximum(legs.premium @ (1 - p), 1e-12))


def _fronts(firm: Firm) -> Array:
    """Times around which a firm's default curve may rise too fast for the usual pieces."""
    x, fall = firm.distance, -firm.drift
    reach = (x / max(firm.sigma, 1e-9)) ** 2 * 4.0 ** np.arange(-2, 12)
    times = [reach[reach < 1 / 4]]
    if fall > 0:  # it drifts into the barrier: from its start, or after jumps of a fixed size
        sizes = landmarks(firm.jump).corners if firm.jump else np.empty(0)
        starts = np.r_[x, np.ravel(x + np.outer(sizes, [1, 2, 3]))]
        for arrival in starts[starts > 0] / fall:
            if (width := firm.sigma * arrival**0.5 / fall) < 1 / 2:
                times.append(arrival + width * np.arange(-6, 7))
    return np.concatenate(times)


def _legs(swaps: _Swaps, cuts: ArrayLike = ()) -> _Legs:
    """The legs of all the swaps, a row for each, on one set of times."""
    loss = 1 - number("recovery", swaps.recovery, 0, 1)
    rate = not_percent("rate", swaps.rate, MOST_RATE, if_meant="")
    payments = number("payments_per_year", swaps.payments_per_year, 1, 12)
    period = 1 / whole("payments_per_year", payments, 1)
    each = [_one_swap(maturity, loss, rate, period, cuts) for maturity in swaps.maturities]
    times = np.unique(np.concatenate([swap.times for swap in each]))

    def spread_out(swap: _Legs, weights: Array) -> Array:
        return np.bincount(np.searchsorted(times, swap.times), weights, len(times))

    protection = np.array([spread_out(swap, swap.protection) for swap in each])
    premium = np.array([spread_out(swap, swap.premium) for swap in each])
    return _Legs(times, protection, premium)


def _one_swap(maturity: float, loss: float, rate: float, period: float, cuts: ArrayLike) -> _Legs:
    """The two sides of the par spread in the book's chapter on credit spreads, integrated by parts.

    With D the discount factor and P the default probability, protection is worth D P at maturity
    plus the integral of r D P. The premiums, accrual included, are worth the integral of
    D (1 - P) (1 - r u), where u is the time since the last payment.
    """
    dates = np.r_[0, np.arange(maturity, 1e-9, -period)[::-1]]
    early = np.array([1 / 64, 1 / 16, 1 / 4]) * min(maturity, 1)  # the curve bends fastest here
    edges = np.unique(np.r_[dates, early, cuts].clip(0, maturity))
    nodes, weights = np.polynomial.legendre.leggauss(4)
    half = np.diff(edges)[:, None] / 2
    t = (edges[:-1, None] + half * (1 + nodes)).ravel()
    discounted_dt = (half * weights).ravel() * np.exp(-rate * t)
    u = t - dates[np.searchsorted(dates, t) - 1]
    return _Legs(
        times=np.r_[t, maturity].round(12),
        protection=loss * np.r_[rate * discounted_dt, np.exp(-rate * maturity)],
        premium=np.r_[discounted_dt * (1 - rate * u), 0],
    )
