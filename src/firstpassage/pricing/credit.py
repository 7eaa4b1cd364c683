"""Credit spreads from a default curve, and calibration to CDS quotes."""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import MOST_RATE, Array, choice, flag, not_percent, number, numbers, positive, whole
from ..calibration import default_rates
from ..calibration.parameters import Bounds
from ..calibration.result import Fit, Labels
from ..calibration.series import columns
from ..calibration.targets import Target, fit_targets, refuse_misfit
from ..model import Firm
from ..solver.meshing import landmarks
from ..solver.one_firm import checked_rate, default_curve
from ..soundness import UNITS, doubt_of_years
from .maturities import PER_YEAR, per_year

SCOUTED_RATES = (0.1, 0.5, 2.0)  # a distressed firm needs frequent jumps
PRECISION = 3e-6  # the rounding error of a quote given to 0.1 basis point
HARMLESS = 1e-3  # a miss that is never gross, however small the spreads
DISTRESSED = 0.2  # a spread beyond which it is more likely to be in percent or basis points
BATCH = 40  # swaps priced at once, as each brings times of its own to the default curve
NODES, WEIGHTS = np.polynomial.legendre.leggauss(4)


class _Terms(NamedTuple):
    """What some swaps share."""

    loss: float
    rate: float
    period: float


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
    terms, jump_rate = _terms(recovery, rate, payments_per_year), checked_rate(firm, jump_rate)
    batches = np.split(t.ravel(), range(BATCH, t.size, BATCH))
    spreads = [_spreads(tuple(batch), terms, firm, jump_rate, checked=True) for batch in batches]
    return np.concatenate(spreads).reshape(t.shape)[()]


def calibrate_cds(
    spreads: pd.Series | pd.DataFrame,
    jump_rate: float | None = None,
    free_drift: bool = False,
    *,
    recovery: float = 0.4,
    rate: float = 0.0,
    payments_per_year: int = 4,
    bounds: Bounds | None = None,
    units: str | None = None,
    time_unit: str | None = None,
    allow_misfit: bool = False,
) -> Fit:
    """Fit firms with normal jumps to par CDS spreads, by root mean square error.

    Parameters
    ----------
    spreads : Series or DataFrame
        Indexed by maturity, with a column per firm.
    jump_rate, free_drift, bounds, allow_misfit
        As in `calibrate`. Here a miss must also be over 10 basis points to be an error.
    recovery, rate, payments_per_year
        As in `cds_spread`.
    units : {"fraction", "percent", "bp"}, optional
        Of `spreads`. They are taken as fractions if none is above 0.2.
    time_unit : {"years", "months", "days"}, optional
        By default, the index's name, or else years, unless the maturities look like months.

    Returns
    -------
    Fit
        Its ``model`` has a firm for each column, and its ``objective`` is a fraction.

    Examples
    --------
    >>> spreads = pd.Series(fp.cds_spread(fp.Firm(0.5), [3, 5, 10]), [3, 5, 10], name="Alder")
    >>> print(fp.calibrate_cds(spreads, jump_rate=0).parameters.sigma.round(2).to_dict())
    {'Alder': 0.5}
    """
    curves, free_drift = columns(spreads, "spreads"), flag("free_drift", free_drift)
    if units is None and (top := max(x.values.max() for x in curves.values())) > DISTRESSED:
        raise ValueError(f"the spreads reach {top:g}; set units='percent', 'bp' or 'fraction'")
    scale = 1 if units is None else UNITS[choice("units", units, UNITS)]
    heading = spreads.index.name
    if time_unit is None and str(heading).lower() in PER_YEAR:
        time_unit = str(heading).lower()
    year = per_year(time_unit, doubt_of_years("maturities", spreads.index.to_numpy(float), heading))

    terms, targets = _terms(recovery, rate, payments_per_year), []
    for name, curve in curves.items():
        t, quotes = _maturities(curve.times / year), curve.values / scale
        predict = partial(_spreads, tuple(t), terms)
        implied = -np.expm1(-quotes * t / positive("1 - recovery", terms.loss))
        starts = default_rates.starting_points(t, implied, free_drift)
        firm = partial(default_rates.rated_firm, name)
        weights = np.full(len(t), len(t) ** -0.5)
        targets.append(Target(name, t, quotes, weights, PRECISION, starts, firm, predict))
    free = default_rates.free_parameters(bounds, free_drift)
    labels = Labels("maturity (years)", "CDS spread (bp)", 10_000)
    fit = fit_targets(targets, free, jump_rate, SCOUTED_RATES, labels)
    refuse_misfit(fit.points, HARMLESS, allow_misfit)
    return fit


def _maturities(given: ArrayLike) -> Array:
    t = numbers("maturities", given, 0)
    if not t.size or not 0 < t.min() <= t.max() <= 100:
        raise ValueError("maturities must be one or more numbers of years, above 0 and up to 100")
    return t


def _terms(recovery: float, rate: float, payments_per_year: int) -> _Terms:
    payments = whole("payments_per_year", number("payments_per_year", payments_per_year, 1, 12), 1)
    rate = not_percent("rate", rate, MOST_RATE, if_meant="")
    return _Terms(1 - number("recovery", recovery, 0, 1), rate, 1 / payments)


def _spreads(
    maturities: tuple[float, ...], terms: _Terms, firm: Firm, jump_rate: float, checked: bool
) -> Array:
    """A search keeps one set of times. A checked result has its own, to suit the firm."""
    nodes, starts = _all_nodes(maturities, terms, tuple(_fronts(firm)) if checked else ())
    t, protection, premium = nodes
    times, place = np.unique(t, return_inverse=True)
    p = default_rates.curve(times, firm, jump_rate, checked)[place]
    paid, received = np.add.reduceat([protection * p, premium * (1 - p)], starts, axis=1)
    return np.asarray(paid / np.maximum(received, 1e-12))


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


@lru_cache(16)
def _all_nodes(
    maturities: tuple[float, ...], terms: _Terms, cuts: tuple[float, ...]
) -> tuple[Array, Array]:
    """The swaps' `_nodes` side by side, and where each swap's start."""
    each = [_nodes(maturity, *terms, cuts) for maturity in maturities]
    return np.hstack(each), np.cumsum([0, *(nodes.shape[1] for nodes in each[:-1])])


def _nodes(maturity: float, loss: float, rate: float, period: float, cuts: ArrayLike) -> Array:
    """Three rows: times, and their weights in a swap's protection and in its premiums.

    These are the two sides of the par spread in the book's chapter on it, integrated by parts.
    With D the discount factor and P the default probability, protection is worth D P at maturity
    plus the integral of r D P. The premiums, accrual included, are worth the integral of
    D (1 - P) (1 - r u), where u is the time since the last payment.
    """
    dates = np.r_[0, np.arange(maturity, 1e-9, -period)[::-1]]
    early = np.array([1 / 64, 1 / 16, 1 / 4]) * min(maturity, 1)  # the curve bends fastest here
    edges = np.unique(np.r_[dates, early, cuts].clip(0, maturity))
    half = np.diff(edges)[:, None] / 2
    t = (edges[:-1, None] + half * (1 + NODES)).ravel()
    discounted_dt = (half * WEIGHTS).ravel() * np.exp(-rate * t)
    u = t - dates[np.searchsorted(dates, t) - 1]
    protection = loss * np.r_[rate * discounted_dt, np.exp(-rate * maturity)]
    premium = np.r_[discounted_dt * (1 - rate * u), 0]
    return np.array([np.r_[t, maturity].round(12), protection, premium])
