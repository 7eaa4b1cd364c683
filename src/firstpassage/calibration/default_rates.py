"""Calibration to a table of cumulative default rates."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from .._checks import Array, flag
from .._messages import Option, keyword, listed
from ..jumps import NormalJump
from ..model import Firm
from ..solver.one_firm import default_curve, rough_curve
from . import spotless
from .parameters import FIRM_PARAMETERS, FIXED_DISTANCE, Bounds, Parameter, Values, bounded
from .pooled import fit_pooled
from .result import RATE_LABELS, Fit
from .series import Series, columns, no_jump_distance
from .targets import Target, fit_targets, refuse_misfit

SCOUTED_RATES = (0.1, 0.5)
PRECISION = 3e-5  # the rounding error of a rate printed to 0.01%
HARMLESS = 0.01  # a miss that is never gross, however small the rates


def calibrate(
    rates: pd.DataFrame,
    jump_rate: float | None = None,
    free_drift: bool = False,
    *,
    pooled: bool = False,
    bounds: Bounds | None = None,
    units: str | None = None,
    time_unit: str | None = None,
    allow_misfit: bool = False,
) -> Fit:
    """Fit a firm to each rating's cumulative default rates, with no sampling.

    By default each has its own volatility and normal jumps, and starts at a distance of 2. The sum
    of the paper's objectives, ``sqrt(sum(((model - data) / t) ** 2))``, is minimised from several
    starts.

    Default rates say nothing about dependence, so the fitted model's asset correlation of 0 only
    stands in. Set one as in the example, or fit one with `calibrate_dependence`.

    Parameters
    ----------
    rates : DataFrame
        Cumulative default rates, indexed by years, with a column per rating. They are read as
        `read_default_rates` reads them, and missing values are skipped.
    jump_rate : float, optional
        The rate shared by all ratings; 0 fits pure diffusions. By default it is fitted too.
    free_drift : bool
        Fit each rating's drift away from its barrier, which the paper holds at zero.
    pooled : bool
        Give all ratings one process, with a volatility of 1, a drift and exponential downward
        jumps, so that they differ only in their distance to default. An agency's ratings keep
        their order. The residuals are weighted so that every rating counts. A rating with no
        defaults is placed by its neighbours, with a warning; unless pooled, it is an error.
        It is an error to add `free_drift`.
    bounds : dict, optional
        Replaces any of the bounds: ``sigma`` (0.01, 5), ``jump_mean`` (-5, 2), ``jump_std``
        (0.1, 3), ``jump_rate`` (0.01, 2) and ``drift`` (-0.5, 1). If pooled: ``drift``
        (-1, 3), ``jump_rate`` (0.005, 2) and ``mean_fall`` (0.05, 20).
    units, time_unit : str, optional
        As in `read_default_rates`, for a table that leaves them unclear.
    allow_misfit : bool
        Keep a fit that is otherwise an error: one whose root mean square miss of a rating is over
        half that of the rates themselves, and over one percentage point.

    Returns
    -------
    Fit
        Its ``model`` has a firm for each column of `rates`, and its ``parameters`` a row for each.

    Examples
    --------
    >>> from dataclasses import replace
    >>> fit = fp.calibrate(fp.load_default_rates()[["Ba", "B"]], jump_rate=0.1)
    >>> print(fit.model.names, fit.model.has_dependence)
    ['Ba', 'B'] False
    >>> model = replace(fit.model, correlation=0.4, jump_share=1, has_dependence=True)
    >>> print(fp.default_correlation(model, 10).shape)
    (2, 2)
    """
    curves = checked_rates(rates, units=units, time_unit=time_unit)
    pooled, free_drift = flag("pooled", pooled), flag("free_drift", free_drift)
    if pooled and free_drift:
        raise ValueError(
            f"a pooled fit always fits its one drift: leave out {keyword('free_drift')}"
        )
    if pooled:
        fit = fit_pooled(_targets(curves, free_drift), jump_rate, bounds)
    else:
        fit = fit_each(curves, jump_rate, free_drift, bounds)
    was_fitted = fit.points.groupby("name")["observed"].transform("max") >= spotless.NOTHING
    refuse_misfit(fit.points[was_fitted], HARMLESS, allow_misfit)
    return fit


def checked_rates(rates: pd.DataFrame, **offered: str | None) -> dict[str, Series]:
    """Each rating's curve, from a table of cumulative default rates."""
    from ..readers.rates import as_rates  # only now, as the paper's own table needs no reader

    if not isinstance(rates, pd.DataFrame | pd.Series):
        raise ValueError("rates must be a DataFrame indexed by years, with a column per rating")
    return columns(as_rates(rates, **offered), "rates")


def fit_each(
    curves: Mapping[str, Series], jump_rate: float | None, free_drift: bool, bounds: Bounds | None
) -> Fit:
    """Fit each rating a process of its own."""
    targets = _targets(curves, free_drift)
    if empty := listed(spotless.names(targets)):
        way = f"Leave that out, or place it by the other ratings with {Option('pooled', True)}"
        raise ValueError(f"{empty}: {spotless.WHY}. {way}")
    free = free_parameters(bounds, free_drift)
    return fit_targets(targets, free, jump_rate, SCOUTED_RATES, RATE_LABELS)


def _targets(curves: Mapping[str, Series], free_drift: bool) -> list[Target]:
    return [
        Target(
            name=name,
            x=times,
            observed=observed,
            weights=1 / times,
            precision=PRECISION,
            starts=starting_points(times, observed, free_drift),
            firm=partial(rated_firm, name),
            predict=partial(curve, times),
        )
        for name, (times, observed) in curves.items()
    ]


def free_parameters(bounds: Bounds | None, free_drift: bool) -> dict[str, Parameter]:
    wanted = {name: span for name, span in FIRM_PARAMETERS.items() if free_drift or name != "drift"}
    return bounded(wanted, bounds)


def rated_firm(name: str, values: Values) -> Firm:
    jump = NormalJump(values["jump_mean"], values["jump_std"]) if values["jump_rate"] else None
    drift = values.get("drift", 0.0)
    return Firm(values["sigma"], jump, x0=FIXED_DISTANCE, mu=drift, name=name, units="fraction")


def curve(times: Array, firm: Firm, rate: float, checked: bool) -> Array:
    return (default_curve if checked else rough_curve)(firm, times, rate)


def starting_points(times: Array, observed: Array, free_drift: bool) -> list[Values]:
    """Different accounts of the same curve: mostly diffusion, mostly crashes, rescues, or noise."""
    sigma = FIXED_DISTANCE / no_jump_distance(times, observed)
    # A share of that sigma, and the jumps' mean and standard deviation.
    accounts = (0.9, 0.0, 0.5), (0.5, -1.0, 0.7), (1.1, 1.5, 0.5), (0.8, 1.0, 2.0)
    drift = 0.3 * sigma**2 if free_drift else 0.0
    return [
        {"sigma": share * sigma, "jump_mean": mean, "jump_std": std, "drift": drift}
        for share, mean, std in accounts
    ]
