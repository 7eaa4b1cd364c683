"""Calibration to a table of cumulative default rates."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from .. import zhou
from .._checks import Array, number, numbers
from ..jumps import NormalJump
from ..model import Firm
from ..solver.one_firm import default_curve, rough_curve
from .optimiser import Parameter, Values
from .result import Fit, Labels
from .targets import Target, fit_targets

#: Scaling the distance, volatility, drift and jumps together changes nothing, so one is fixed.
DISTANCE = 2.0
PARAMETERS = {
    "sigma": Parameter(0.01, 5.0, 0.2, relative=True),
    "jump_mean": Parameter(-5.0, 2.0, 0.2),
    "jump_std": Parameter(0.1, 3.0, 0.2, relative=True),
    "jump_rate": Parameter(0.01, 2.0, 0.2, relative=True),
    "drift": Parameter(-0.5, 1.0, 0.02),
}
SCOUTED_RATES = (0.1, 0.5)
PRECISION = 3e-5  # the rounding error of a rate printed to 0.01%

Bounds = Mapping[str, tuple[float, float]]


def calibrate(
    rates: pd.DataFrame,
    jump_rate: float | None = None,
    free_drift: bool = False,
    *,
    bounds: Bounds | None = None,
) -> Fit:
    """Fit a firm with normal jumps to each rating, by the paper's objective on `default_curve`.

    A rating's objective is ``sqrt(sum(((model - data) / t) ** 2))``, and their sum is minimised
    from several starts. Every firm starts at a distance of 2 from its barrier.

    Parameters
    ----------
    rates : DataFrame
        Cumulative default rates as fractions, indexed by years, with a column per rating.
        Missing values are skipped.
    jump_rate : float, optional
        The rate shared by all ratings; 0 fits pure diffusions. By default it is fitted too.
    free_drift : bool
        Fit each rating's drift away from its barrier, which the paper holds at zero.
    bounds : dict, optional
        Replaces any of the bounds: ``sigma`` (0.01, 5), ``jump_mean`` (-5, 2), ``jump_std``
        (0.1, 3), ``jump_rate`` (0.01, 2) and ``drift`` (-0.5, 1).

    Returns
    -------
    Fit
    """
    targets = []
    for name, (times, observed) in series(rates, "rates").items():
        if observed.max() > 1:
            raise ValueError(
                f"rates must be fractions from 0 to 1, but {name!r} reaches {observed.max():g}; "
                "if it is in percent, divide by 100"
            )
        starts, predict = starting_points(times, observed, free_drift), partial(curve, times)
        firm = partial(rated_firm, name)
        targets.append(Target(name, times, observed, 1 / times, PRECISION, starts, firm, predict))
    labels = Labels("years", "cumulative default rate (%)", 100)
    return fit_targets(
        targets, bounded(PARAMETERS, bounds, free_drift), jump_rate, SCOUTED_RATES, labels
    )


def series(table: pd.DataFrame | pd.Series, what: str) -> dict[str, tuple[Array, Array]]:
    """Each column's increasing times and non-negative values, without gaps or time zero."""
    if isinstance(table, pd.Series):
        table = table.to_frame("firm" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise ValueError(f"{what} must be a DataFrame indexed by years, with a column per rating")
    times = numbers(f"the index of {what} (years)", table.index, 0)
    if len(set(times)) < len(times) or not table.columns.astype(str).is_unique:
        raise ValueError(f"{what} must not repeat a year or a column name")
    columns = {}
    for name, column in table.set_axis(times).sort_index().items():
        values = column.dropna()
        if numbers(f"{what}[{name!r}]", values, 0)[values.index == 0].any():
            raise ValueError(f"{what}[{name!r}] is above zero at time 0: index it by years")
        values = values[values.index > 0]
        if values.empty:
            raise ValueError(f"{what}[{name!r}] has no values")
        columns[str(name)] = values.index.to_numpy(float), values.to_numpy(float)
    return columns


def bounded(
    parameters: Mapping[str, Parameter], bounds: Bounds | None, drift: bool
) -> dict[str, Parameter]:
    """The free parameters, with the user's bounds in place of their own."""
    free = {name: p for name, p in parameters.items() if drift or name != "drift"}
    if not isinstance(bounds, Mapping | None):
        raise ValueError("bounds must be a dict, such as {'sigma': (0.1, 1)}")
    for name, pair in (bounds or {}).items():
        if name not in free or np.shape(pair) != (2,):
            raise ValueError(f"bounds must give (low, high) for any of {', '.join(free)}")
        least = 1e-6 if free[name].relative else -np.inf
        low, high = (number(f"a bound of {name}", end, least) for end in pair)
        if low >= high:
            raise ValueError(f"the bounds of {name} must have low below high, got {pair}")
        free[name] = free[name]._replace(low=low, high=high)
    return free


def rated_firm(name: str, values: Values) -> Firm:
    jump = NormalJump(values["jump_mean"], values["jump_std"]) if values["jump_rate"] else None
    return Firm(values["sigma"], jump, x0=DISTANCE, mu=values.get("drift", 0.0), name=name)


def curve(times: Array, firm: Firm, rate: float, checked: bool) -> Array:
    return (default_curve if checked else rough_curve)(firm, times, rate)


def no_jump_distance(times: Array, observed: Array) -> float:
    """Zhou's Z: the standardised distance whose no-jump curve fits best, by the same objective."""

    def objective(z: Array) -> Array:
        misses = (zhou.default_probability(np.expand_dims(z, -1), times) - observed) / times
        return np.linalg.norm(misses, axis=-1)

    grid = np.geomspace(0.05, 60, 60)
    best = grid[objective(grid).argmin()]
    return float(minimize_scalar(objective, bounds=(best / 1.2, best * 1.2)).x)


def starting_points(times: Array, observed: Array, free_drift: bool) -> list[Values]:
    """Different accounts of the same curve: mostly diffusion, mostly crashes, rescues, or noise."""
    sigma = DISTANCE / no_jump_distance(times, observed)
    accounts = (0.9, 0.0, 0.5), (0.5, -1.0, 0.7), (1.1, 1.5, 0.5), (0.8, 1.0, 2.0)
    drift = 0.3 * sigma**2 if free_drift else 0.0
    return [
        {"sigma": share * sigma, "jump_mean": mean, "jump_std": std, "drift": drift}
        for share, mean, std in accounts
    ]
