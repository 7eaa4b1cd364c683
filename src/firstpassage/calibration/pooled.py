"""One process for all ratings, which differ only in their starting distance.

The book's chapter "A rating is a distance to default" gives the reasons for this fit.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from .._checks import Array, number
from .._warnings import caution
from ..jumps import DoubleExponentialJump
from ..model import Firm, Model
from ..ratings import is_own_scale, span
from ..solver.one_firm import default_curve, rough_curve
from . import spotless
from .optimiser import SHARED, Problem, Solution, minimise
from .parameters import Bounds, Parameter, Values, bounded
from .result import RATE_LABELS, Fit
from .series import Series, no_jump_distance

#: The volatility is 1, which sets the unit of the drift, the falls and the distances.
PROCESS = {
    "drift": Parameter(-1.0, 3.0, 0.1),
    "jump_rate": Parameter(0.005, 2.0, 0.2, relative=True),
    "mean_fall": Parameter(0.05, 20.0, 0.2, relative=True),
}
DISTANCE = Parameter(0.02, 100.0, 0.2, relative=True)
#: A grade's distance over that of the next worse one. Above 1, so their order is kept.
RATIO = Parameter(1.001, 100.0, 0.2, relative=True)
SCOUTED_RATES = (0.1, 0.5)
SAMPLING_ERROR, RELATIVE_ERROR = 0.01, 0.05  # in the square root of a rate: see `misses`


def fit_pooled(curves: Mapping[str, Series], jump_rate: float | None, bounds: Bounds | None) -> Fit:
    """Fit the shared process and every distance at once. A given `jump_rate` is held."""
    free = bounded(PROCESS, bounds)
    rates = list(SCOUTED_RATES)
    if jump_rate is not None:
        rates = [number("jump_rate", jump_rate, 0)]
        del free[SHARED]
    if jump_rate == 0:
        del free["mean_fall"]
    unfitted = spotless.names(curves)
    if len(unfitted) == len(curves):  # there is nothing to place them by
        spotless.warn(unfitted, "The fitted PDs are nearly 0")
        unfitted = []
    ladder = _Ladder([name for name in curves if name not in unfitted])

    def residuals(values: Values) -> Array:
        parts = []
        for name, firm in ladder.firms(values).items():
            curve = curves[name]
            parts.append(misses(_rough_curve(firm, tuple(curve.times), values[SHARED]), curve))
        return np.concatenate(parts)

    problem = Problem(residuals, _starts(curves, ladder), resolution=1e-3)
    solution = minimise([problem], free | ladder.parameters(), rates)
    fit = _as_fit(curves, ladder, free, solution)
    for name, rivals in ladder.next_worse.items():
        if RATIO.stopped(solution.values[0][_slot(name)]):
            worse = fit.parameters.distance[rivals].idxmax()
            caution(
                f"the table does not make {name} safer than {worse}. The fit keeps the agency's "
                "order, so the two have nearly the same distance."
            )
    return fit


def misses(fitted: Array, curve: Series) -> Array:
    """The weighted misses of one rating.

    The square root of a default rate has the same sampling error whatever the rate: 0.01, among
    2,500 firms. No smooth model is asked to come nearer than a tenth of the rate, which is 5% of
    its root. Later years count for less, since they repeat the defaults of the earlier ones.
    """
    root = np.sqrt(curve.values)
    error = SAMPLING_ERROR + RELATIVE_ERROR * root
    return np.asarray((np.sqrt(fitted.clip(0)) - root) / error / np.sqrt(curve.times))


class _Ladder:
    """The ratings' distances as parameters, in a form that cannot leave the agencies' order.

    The worst grade, and any label that is no agency's, has its distance as a parameter. Each
    better grade has its `RATIO` to the next worse one, which may go by several names.
    """

    def __init__(self, names: Collection[str]) -> None:
        ranked = [] if is_own_scale(names) else sorted(names)
        spans = {name: found for name in ranked if (found := span(name))}
        worst_first = sorted(spans, key=spans.__getitem__, reverse=True)
        self.names = worst_first + sorted(name for name in names if name not in spans)
        self.next_worse: dict[str, list[str]] = {}
        for name in worst_first:
            if below := [other for other in spans.values() if other > spans[name]]:
                self.next_worse[name] = [other for other in spans if spans[other] == min(below)]

    def parameters(self) -> dict[str, Parameter]:
        return {_slot(name): RATIO if name in self.next_worse else DISTANCE for name in self.names}

    def values(self, distances: Values) -> Values:
        """The parameters that give these distances."""
        return {_slot(name): distances[name] / self._unit(name, distances) for name in self.names}

    def firms(self, values: Values) -> dict[str, Firm]:
        distances: Values = {}
        for name in self.names:
            distances[name] = values[_slot(name)] * self._unit(name, distances)
        # The law is kept even at a jump rate of 0, since `is_pooled` knows the model by it.
        eta = 1 / values["mean_fall"]
        fall = DoubleExponentialJump(p_up=0.0, eta_up=eta, eta_down=eta)
        process = Firm(1.0, fall, mu=values["drift"])
        return {name: replace(process, x0=x, name=name) for name, x in distances.items()}

    def _unit(self, name: str, distances: Values) -> float:
        return max((distances[worse] for worse in self.next_worse.get(name, ())), default=1.0)


def _slot(name: str) -> str:
    """A rating's parameter, under a name that no parameter of the process has."""
    return f"distance of {name}"


@lru_cache(128)  # a finite difference in one distance leaves most curves alone
def _rough_curve(firm: Firm, times: tuple[float, ...], jump_rate: float) -> Array:
    return rough_curve(firm, np.array(times), jump_rate)


def _starts(curves: Mapping[str, Series], ladder: _Ladder) -> list[Values]:
    """Two accounts of the table: slow growth with small falls, or fast growth with large ones."""
    plain = {name: no_jump_distance(*curves[name]) for name in ladder.names}
    starts = []
    for drift, mean_fall, stretch in (0.3, 1.0, 0.8), (0.8, 2.0, 1.5):
        distances = {name: stretch * distance for name, distance in plain.items()}
        starts.append({"drift": drift, "mean_fall": mean_fall} | ladder.values(distances))
    return starts


def _as_fit(
    curves: Mapping[str, Series], ladder: _Ladder, free: Mapping[str, Parameter], solution: Solution
) -> Fit:
    [values], [slack] = solution.values, solution.slack
    firms, rate = ladder.firms(values), values[SHARED]
    horizon = max(curve.times[-1] for curve in curves.values())
    placed = spotless.place([*curves], firms, rate, horizon)
    model = Model([(firms | placed)[name] for name in curves], rate, has_dependence=False)
    points, objective = [], {}
    for firm, (name, curve) in zip(model.firms, curves.items(), strict=True):
        fitted = default_curve(firm, curve.times, model.jump_rate)
        objective[name] = np.linalg.norm((fitted - curve.values) / curve.times)
        columns = {"name": name, "x": curve.times, "observed": curve.values, "fitted": fitted}
        points.append(pd.DataFrame(columns))

    parameters = pd.DataFrame({"distance": [firm.distance for firm in model.firms]}, model.names)
    shown = [name for name in PROCESS if name in free or name == SHARED]
    flags = {name: ("all", name) for name in free}
    flags |= {_slot(name): (name, "distance") for name in curves if name in firms}
    loose = [flag for key, flag in flags.items() if slack[key] > 1]
    searched = {**free, **ladder.parameters()}
    return Fit(
        model=model,
        objective=pd.Series(objective, name="objective"),
        converged=bool(solution.converged),
        parameters=parameters.assign(**{name: values[name] for name in shown}),
        at_bound=[flag for key, flag in flags.items() if searched[key].stopped(values[key])],
        poorly_identified=loose + [(name, "distance") for name in placed],
        points=pd.concat(points, ignore_index=True),
        _labels=RATE_LABELS,
        out_of_order=_out_of_order(curves, ladder),
    )


def _out_of_order(curves: Mapping[str, Series], ladder: _Ladder) -> list[tuple[str, str]]:
    """The grades that the table puts above the next worse one, at some horizon."""
    rates = {name: pd.Series(curve.values, curve.times) for name, curve in curves.items()}
    pairs = [(name, x) for name, worse in reversed(ladder.next_worse.items()) for x in worse]
    return [(name, worse) for name, worse in pairs if (rates[name] - rates[worse]).max() > 0]
