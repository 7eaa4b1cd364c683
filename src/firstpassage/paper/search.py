"""Two searches for Table 1: the paper's own, on simulated curves, and the solver's."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from .._checks import Array
from ..calibration.default_rates import fit_each
from ..calibration.parameters import FIRM_PARAMETERS, FIXED_DISTANCE, Values
from ..calibration.series import columns, no_jump_distance
from ..model import Model
from ..montecarlo.density import plain_cumulative
from ..montecarlo.simulation import sample_default_times
from .assumptions import History, as_table, paper_firm
from .memory import remembered
from .published import PARAMETERS

# On fixed random numbers the objective is a staircase, with a step wherever one path changes its
# fate. A difference must span many steps: this is 10% of a positive parameter, 0.1 of jump_mean.
DIFFERENCE = 0.5
RESTARTS = (0.1, 0.02, 0.01, 0.005)  # the damping of each


class Trial(NamedTuple):
    """One rating's rates, and the UNIF paths on which its parameters are tried."""

    history: History
    horizon: float
    paths: int
    seed: int

    def residuals(self, values: Mapping[str, float]) -> Array:
        """The weighted misses of a row of Table 1. The objective is their length."""
        firm = paper_firm("trial", values["sigma"], values["jump_mean"], values["jump_std"])
        model = Model([firm], values["jump_rate"])
        sample = sample_default_times(model, self.horizon, self.paths, self.seed, "unif")
        years = np.array(self.history.years)
        return (plain_cumulative(sample, years) - self.history.rates) / years


def best_z(history: History) -> float:
    """The distance Z at which Zhou's one-firm formula best fits a rating's history."""
    return no_jump_distance(np.array(history.years), np.array(history.rates))


@remembered
def solved_rows(rates: tuple[History, ...], jump_rate: float) -> pd.DataFrame:
    """The best Table 1 that the solver finds at one jump rate, free of sampling noise."""
    fit = fit_each(columns(as_table(rates), "rates"), jump_rate, free_drift=False, bounds=None)
    return fit.parameters.reindex(columns=PARAMETERS).fillna(0.0)  # at a rate of 0, no jumps


@remembered
def simulated_row(trial: Trial, jump_rate: float | None) -> Values:
    """One row of Table 1 by quasi-Newton steps, at a given jump rate or with one of its own.

    The starts know nothing of the published row: each has a share of the volatility that fits
    without jumps, and a jump with no direction every five years.
    """
    surface = _Surface(trial, {} if jump_rate is None else {"jump_rate": jump_rate})
    sigma = FIXED_DISTANCE / best_z(trial.history)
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

    def __init__(self, trial: Trial, held: Values) -> None:
        self.held = held
        self.free = {name: FIRM_PARAMETERS[name] for name in PARAMETERS if name not in held}
        self.low = self.point({name: span.low for name, span in self.free.items()})
        self.high = self.point({name: span.high for name, span in self.free.items()})

        @cache
        def simulated(values: tuple[tuple[str, float], ...]) -> Array:
            return trial.residuals(dict(values)).round(8)

        self._simulated = simulated

    def point(self, values: Mapping[str, float]) -> Array:
        return np.array([span.inward(values[name]) for name, span in self.free.items()])

    def values(self, x: Array) -> Values:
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
