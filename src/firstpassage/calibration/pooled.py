"""One process for all ratings, which differ only in their starting distance.

The book's chapter "A rating is a distance to default" gives the reasons for this fit.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from .._checks import Array
from ..jumps import DoubleExponentialJump
from ..model import Firm, Model
from ..ratings import is_own_scale, span
from ..solver.one_firm import rough_curve
from . import spotless
from .optimiser import SHARED, Objective, Solution, minimise
from .parameters import Bounds, Parameter, Values, bounded
from .result import RATE_LABELS, Fit
from .series import no_jump_distance
from .targets import Target, compared, holding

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


def fit_pooled(targets: Sequence[Target], jump_rate: float | None, bounds: Bounds | None) -> Fit:
    """Fit the shared process and every distance at once. A given `jump_rate` is held."""
    free, rates = holding(jump_rate, bounded(PROCESS, bounds), SCOUTED_RATES)
    unfitted = spotless.names(targets)
    curves = {target.name: target for target in targets if target.name not in unfitted}
    if not curves:
        raise ValueError(f"there are {spotless.WHY}")
    ladder = _Ladder(curves)

    def residuals(values: Values) -> Array:
        parts = []
        for name, firm in ladder.firms(values).items():
            curve = curves[name]
            parts.append(misses(_rough_curve(firm, tuple(curve.x), values[SHARED]), curve))
        return np.concatenate(parts)

    objective = Objective(residuals, _starts(curves, ladder), resolution=1e-3)
    solution = minimise([objective], {**free, **ladder.parameters()}, rates)
    return _as_fit(targets, ladder, free, solution)


def misses(fitted: Array, curve: Target) -> Array:
    """The weighted misses of one rating.

    The square root of a default rate has the same sampling error whatever the rate: 0.01, among
    2,500 firms. No smooth model is asked to come nearer than a tenth of the rate, which is 5% of
    its root. Later years count for less, since they repeat the defaults of the earlier ones.
    """
    root = np.sqrt(curve.observed)
    error = SAMPLING_ERROR + RELATIVE_ERROR * root
    return np.asarray((np.sqrt(fitted.clip(0)) - root) / error / np.sqrt(curve.x))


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


def _starts(curves: Mapping[str, Target], ladder: _Ladder) -> list[Values]:
    """Two accounts of the table: slow growth with small falls, or fast growth with large ones."""
    plain = {name: no_jump_distance(curve.x, curve.observed) for name, curve in curves.items()}
    starts = []
    for drift, mean_fall, stretch in (0.3, 1.0, 0.8), (0.8, 2.0, 1.5):
        distances = {name: stretch * distance for name, distance in plain.items()}
        starts.append({"drift": drift, "mean_fall": mean_fall} | ladder.values(distances))
    return starts


def _as_fit(
    targets: Sequence[Target], ladder: _Ladder, free: Mapping[str, Parameter], solution: Solution
) -> Fit:
    [values], [slack] = solution.values, solution.slack
    firms, rate = ladder.firms(values), values[SHARED]
    names = [target.name for target in targets]
    placed = spotless.place(names, firms, rate, horizon=max(target.x[-1] for target in targets))
    model = Model([(firms | placed)[name] for name in names], rate, has_dependence=False)
    objective, points = compared(targets, model)

    parameters = pd.DataFrame({"distance": [firm.distance for firm in model.firms]}, model.names)
    shown = [name for name in PROCESS if name in free or name == SHARED]
    flags = {name: ("all", name) for name in free}
    flags |= {_slot(name): (name, "distance") for name in names if name in firms}
    loose = [flag for key, flag in flags.items() if slack[key] > 1]
    searched = {**free, **ladder.parameters()}
    return Fit(
        model=model,
        objective=objective,
        converged=bool(solution.converged),
        parameters=parameters.assign(**{name: values[name] for name in shown}),
        at_bound=[flag for key, flag in flags.items() if searched[key].stopped(values[key])],
        poorly_identified=loose + [(name, "distance") for name in placed],
        points=points,
        _labels=RATE_LABELS,
        out_of_order=_out_of_order(targets, ladder),
    )


def _out_of_order(targets: Sequence[Target], ladder: _Ladder) -> list[tuple[str, str]]:
    """The grades that the table puts above the next worse one, at some horizon."""
    rates = {target.name: pd.Series(target.observed, target.x) for target in targets}
    pairs = [(name, x) for name, worse in reversed(ladder.next_worse.items()) for x in worse]
    return [(name, worse) for name, worse in pairs if (rates[name] - rates[worse]).max() > 0]
