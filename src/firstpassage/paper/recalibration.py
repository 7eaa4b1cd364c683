"""The paper's own calibration: quasi-Newton steps on a simulated, kernel-smoothed curve."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from .._checks import AccuracyWarning, Array, quietly
from ..calibration.default_rates import calibrate
from ..calibration.parameters import FIRM_PARAMETERS, FIXED_DISTANCE
from ..calibration.series import no_jump_distance
from ..model import Model
from ..montecarlo.density import kernel_density
from ..montecarlo.simulation import sample_default_times
from ..solver.one_firm import default_curve
from ..storage.datasets import load_default_rates
from . import settings
from .settings import CALIBRATION_RUNS, DATA, HORIZON, PARAMETERS, RATINGS, RUNS

# On fixed random numbers the objective is a staircase, with a step wherever one path changes its
# fate. A difference must span many steps: this is 10% of a positive parameter, 0.1 of jump_mean.
DIFFERENCE = 0.5
RESTARTS = (0.1, 0.02, 0.01, 0.005)  # the damping of each
FRESH_SAMPLES = 6


def residuals(
    rating: str, parameters: Mapping[str, float], rates: pd.Series, paths: int, seed: int
) -> Array:
    """One rating's weighted misses on one set of UNIF paths. The objective is their length."""
    model = Model([settings.firm(rating, dict(parameters))], parameters["jump_rate"])
    sample = sample_default_times(model, HORIZON, paths, seed, "unif")
    years = rates.index.to_numpy(float)
    curve = np.zeros(len(years))
    if np.isfinite(sample.times).any():
        with quietly(AccuracyWarning):  # a trial firm may have few early defaults
            curve = kernel_density(sample, years).cumulative.value
    return (curve - rates.to_numpy()) / years


@settings.once
def recalibrate(data: str = DATA, repeat: int = 0) -> pd.DataFrame:
    """Table 1 afresh: A first, then the others at A's jump rate. Each `repeat` has its own seed."""
    table = load_default_rates(data)
    rows = {}
    shared: dict[str, float] = {}
    for i, rating in enumerate(RATINGS):
        rows[rating] = _fit(rating, table[rating], shared, settings.seed(1, i, repeat))
        shared = {"jump_rate": rows[rating]["jump_rate"]}
    return pd.DataFrame(rows).T[list(PARAMETERS)]


def refitted_model(*ratings: str, repeat: int = 0) -> Model:
    """As `settings.model`, with our recalibration in place of the printed Table 1."""
    return settings.model_of(recalibrate(DATA, repeat), *ratings)


@settings.once
def solver_fit(jump_rate: float, data: str = DATA) -> pd.DataFrame:
    """The best Table 1 that the solver finds at one jump rate, free of sampling noise."""
    return calibrate(load_default_rates(data), jump_rate).parameters[list(PARAMETERS)]


def fitted_z(data: str = DATA) -> pd.Series:
    """The distance Z at which Zhou's one-firm formula best fits each rating's history."""
    table = load_default_rates(data)[list(RATINGS)]
    return table.apply(lambda rates: no_jump_distance(table.index.to_numpy(), rates.to_numpy()))


def exact_objective(model: Model, data: str = DATA) -> pd.Series:
    """Each firm's objective on its true curve, with no sampling or smoothing."""
    table = load_default_rates(data)
    years = table.index.to_numpy(float)
    objective = {}
    for firm in model.firms:
        misses = default_curve(firm, years, model.jump_rate) - table[firm.name]
        objective[firm.name] = np.linalg.norm(misses / years)
    return pd.Series(objective)


def _fit(rating: str, rates: pd.Series, held: dict[str, float], seed: int) -> dict[str, float]:
    """One row of Table 1. The starts know nothing of the printed one: each has a share of the
    volatility that fits without jumps, and a jump with no direction every five years."""
    surface = _Surface(rating, rates, held, seed)
    sigma = FIXED_DISTANCE / no_jump_distance(rates.index.to_numpy(float), rates.to_numpy())
    starts = [
        surface.point({"sigma": share * sigma, "jump_rate": 0.2, "jump_mean": 0.0, "jump_std": std})
        for share in (0.3, 0.5, 0.7)
        for std in (0.4, 0.55, 0.75, 1.0, 1.5, 2.0)
    ]
    x = min(starts, key=lambda start: float(np.linalg.norm(surface.misses(start))))
    for damping in RESTARTS:  # noise soon stalls a line search, so the search is restarted
        x = surface.descend(x, damping)
    return surface.values(x)


class _Surface:
    """One rating's objective on fixed random numbers, over points x in the parameters' own scales.

    Rounding keeps the last bits, which differ between processors, from steering the search.
    """

    def __init__(self, rating: str, rates: pd.Series, held: dict[str, float], seed: int) -> None:
        self.held = held
        self.free = {name: FIRM_PARAMETERS[name] for name in PARAMETERS if name not in held}
        self.low = self.point({name: span.low for name, span in self.free.items()})
        self.high = self.point({name: span.high for name, span in self.free.items()})

        @cache
        def simulated(values: tuple[tuple[str, float], ...]) -> Array:
            return residuals(rating, dict(values), rates, CALIBRATION_RUNS, seed).round(8)

        self._simulated = simulated

    def point(self, values: Mapping[str, float]) -> Array:
        return np.array([span.inward(values[name]) for name, span in self.free.items()])

    def values(self, x: Array) -> dict[str, float]:
        pairs = zip(self.free.items(), x, strict=True)
        return self.held | {name: round(span.outward(v), 4) for (name, span), v in pairs}

    def misses(self, x: Array) -> Array:
        return self._simulated(tuple(self.values(x).items()))

    def jacobian(self, x: Array) -> Array:
        """Of the misses, divided by their length: a row for each parameter."""
        steps = DIFFERENCE * np.eye(len(x))
        changes = [self.misses(x + step) - self.misses(x - step) for step in steps]
        return np.array(changes) / (2 * DIFFERENCE * np.linalg.norm(self.misses(x)))

    def descend(self, x: Array, damping: float) -> Array:
        """The best point of a few L-BFGS steps on the log of the objective, in coordinates y that
        make its narrow valley round."""
        jacobian = self.jacobian(x)
        curvature = jacobian @ jacobian.T + damping * np.eye(len(x))
        stretch = np.linalg.inv(np.linalg.cholesky(curvature)).T
        seen: list[Array] = []

        def value_and_gradient(y: Array) -> tuple[float, Array]:
            point = np.clip(x + stretch @ y, self.low, self.high)
            seen.append(point)
            size = np.linalg.norm(self.misses(point))
            gradient = self.jacobian(point) @ self.misses(point) / size
            return float(np.log(size)), gradient @ stretch

        options = {"maxfun": 3, "maxls": 3}
        minimize(value_and_gradient, np.zeros(len(x)), method="L-BFGS-B", jac=True, options=options)
        return min(seen, key=lambda point: float(np.linalg.norm(self.misses(point))))


def fresh_objective(parameters: pd.DataFrame, data: str = DATA) -> pd.DataFrame:
    """Each row's objective on paths that no calibration has seen.

    Its `stderr` is only a rough guide, since UNIF's weights have infinite variance.
    """
    table = load_default_rates(data)
    rows = {}
    for i, rating in enumerate(RATINGS):
        seeds = [settings.seed(11, i, k) for k in range(FRESH_SAMPLES)]
        misses = [residuals(rating, parameters.loc[rating], table[rating], RUNS, s) for s in seeds]
        rows[rating] = pd.Series(np.linalg.norm(misses, axis=1)).agg(["mean", "sem"])
    return pd.DataFrame(rows).T.set_axis(["value", "stderr"], axis=1)
