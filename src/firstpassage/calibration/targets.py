"""Fit one firm to each of several series: the driver that the calibrations share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import Array, number
from ..model import Firm, Model
from .optimiser import SHARED, Problem, minimise
from .parameters import Parameter, Values
from .result import Fit, Labels


@dataclass(frozen=True)
class Target:
    """One series to fit."""

    name: str
    x: Array
    observed: Array
    weights: Array
    precision: float  # of an observation: no fit needs to be closer
    starts: Sequence[Values]
    firm: Callable[[Values], Firm]
    predict: Callable[[Firm, float, bool], Array]  # (firm, jump rate, whether to check accuracy)

    def problem(self) -> Problem:
        def residuals(values: Values) -> Array:
            predicted = self.predict(self.firm(values), values[SHARED], False)
            return (predicted - self.observed) * self.weights

        return Problem(residuals, self.starts, self.precision * float(np.linalg.norm(self.weights)))


def fit_targets(
    targets: Sequence[Target],
    free: Mapping[str, Parameter],
    jump_rate: float | None,
    scouted_rates: Sequence[float],
    labels: Labels,
) -> Fit:
    """Fit the `free` parameters; a given `jump_rate` is held, and zero turns the jumps off."""
    if jump_rate is not None:
        scouted_rates = [number("jump_rate", jump_rate, 0)]
        held = (SHARED,) if jump_rate else (SHARED, "jump_mean", "jump_std")
        free = {name: parameter for name, parameter in free.items() if name not in held}
    solution = minimise([target.problem() for target in targets], free, scouted_rates)

    rate = solution.values[0][SHARED]
    firms, points, objective = [], [], {}
    at_bound, loose = [], []
    for target, values, slack in zip(targets, solution.values, solution.slack, strict=True):
        firm = target.firm(values)
        fitted = target.predict(firm, rate, True)
        firms.append(firm)
        objective[target.name] = np.linalg.norm((fitted - target.observed) * target.weights)
        columns = {"x": target.x, "observed": target.observed, "fitted": fitted}
        points.append(pd.DataFrame({"name": target.name, **columns}))
        for name, parameter in free.items():
            flag = ("all" if name == SHARED else target.name, name)
            if parameter.stopped(values[name]) and flag not in at_bound:
                at_bound.append(flag)
            if slack[name] > 1 and flag not in loose:
                loose.append(flag)
    order = ("sigma", SHARED, "jump_mean", "jump_std", "drift")
    shown = [name for name in order if name in free or name == SHARED]
    return Fit(
        model=Model(firms, rate, has_dependence=False),
        objective=pd.Series(objective, name="objective"),
        converged=bool(solution.converged),
        parameters=pd.DataFrame(solution.values, index=list(objective))[shown],
        at_bound=at_bound,
        poorly_identified=loose,
        points=pd.concat(points, ignore_index=True),
        _labels=labels,
    )
