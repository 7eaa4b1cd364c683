"""Fit one firm to each of several series: the driver that the calibrations share."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array, flag, number
from .._messages import Option
from ..model import Firm, Model
from .optimiser import SHARED, Objective, minimise
from .parameters import Parameter, Values
from .result import Fit, Labels


class Target(NamedTuple):
    """One series to fit."""

    name: str
    x: Array
    observed: Array
    weights: Array
    precision: float  # of an observation: no fit needs to be closer
    starts: Sequence[Values]
    firm: Callable[[Values], Firm]
    predict: Callable[[Firm, float, bool], Array]  # (firm, jump rate, whether to check accuracy)

    def objective(self) -> Objective:
        def residuals(values: Values) -> Array:
            predicted = self.predict(self.firm(values), values[SHARED], False)
            return (predicted - self.observed) * self.weights

        resolution = self.precision * float(np.linalg.norm(self.weights))
        return Objective(residuals, self.starts, resolution)


def fit_targets(
    targets: Sequence[Target],
    free: Mapping[str, Parameter],
    jump_rate: float | None,
    scouted_rates: Sequence[float],
    labels: Labels,
) -> Fit:
    """Fit the `free` parameters of each target's own firm."""
    free, scouted_rates = holding(jump_rate, free, scouted_rates)
    solution = minimise([target.objective() for target in targets], free, scouted_rates)

    firms, at_bound, loose = [], [], []
    for target, values, slack in zip(targets, solution.values, solution.slack, strict=True):
        firms.append(target.firm(values))
        flags = {name: ("all" if name == SHARED else target.name, name) for name in free}
        at_bound += [flags[name] for name in free if free[name].stopped(values[name])]
        loose += [flags[name] for name in free if slack[name] > 1]
    model = Model(firms, solution.values[0][SHARED], has_dependence=False)
    order = ("sigma", SHARED, "jump_mean", "jump_std", "drift")
    shown = [name for name in order if name in free or name == SHARED]
    objective, points = compared(targets, model)
    return Fit(
        model=model,
        objective=objective,
        converged=bool(solution.converged),
        parameters=pd.DataFrame(solution.values, model.names)[shown],
        at_bound=list(dict.fromkeys(at_bound)),
        poorly_identified=list(dict.fromkeys(loose)),
        points=points,
        _labels=labels,
    )


def holding(
    jump_rate: float | None, free: Mapping[str, Parameter], scouted_rates: Sequence[float]
) -> tuple[Mapping[str, Parameter], Sequence[float]]:
    """The parameters and jump rates left to search. A given rate is held, and 0 ends the jumps."""
    if jump_rate is None:
        return free, scouted_rates
    rate = number("jump_rate", jump_rate, 0)
    held = [SHARED] if rate else [SHARED, "jump_mean", "jump_std", "mean_fall"]
    return {name: free[name] for name in free if name not in held}, [rate]


def compared(targets: Sequence[Target], model: Model) -> tuple[pd.Series, pd.DataFrame]:
    """Each target's objective, and its points beside the model's."""
    objective, points = {}, []
    for target, firm in zip(targets, model.firms, strict=True):
        fitted = target.predict(firm, model.jump_rate, True)
        objective[target.name] = np.linalg.norm((fitted - target.observed) * target.weights)
        columns = {"x": target.x, "observed": target.observed, "fitted": fitted}
        points.append(pd.DataFrame({"name": target.name, **columns}))
    return pd.Series(objective, name="objective"), pd.concat(points, ignore_index=True)


def refuse_misfit(points: pd.DataFrame, harmless: float, is_allowed: bool) -> None:
    """Raise if a series is missed by over half its size, and by more than is `harmless`."""
    if flag("allow_misfit", is_allowed):
        return
    for name, rows in points.groupby("name", sort=False):
        miss, size = (np.sqrt((x**2).mean()) for x in (rows.fitted - rows.observed, rows.observed))
        if miss > max(size / 2, harmless):
            what = (
                f"the best fit misses {name!r} by {miss:.2g} in root mean square, where the data's "
                f"own is {size:.2g}. Check the data, their units and any bounds"
            )
            raise ValueError(f"{what}, or keep the fit with {Option('allow_misfit', True)}")
