"""Least squares for several firms that share one jump rate.

The objective is the paper's: the sum, over firms, of the length of each firm's residuals.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from .._checks import Array
from .parameters import Parameter, Values

SHARED = "jump_rate"
SCOUTING_STEPS, FINAL_STEPS = 10, 300
STEP = 1e-4  # of a finite difference, in units of `Parameter.scale`
_cost = attrgetter("cost")


class Objective(NamedTuple):
    """One firm's term of the sum: its residuals, where to start, and a length that counts as 0."""

    residuals: Callable[[Values], Array]
    starts: Sequence[Values]
    resolution: float


class Solution(NamedTuple):
    values: list[Values]
    cost: float
    converged: bool
    slack: list[Values]  # see `_Search.slack`


def minimise(
    objectives: Sequence[Objective], free: Mapping[str, Parameter], rates: Sequence[float]
) -> Solution:
    """Scout from every start at each of the jump `rates`, then finish from the best.

    The jump rate is then fitted too if it is among the `free` parameters.
    """
    own = {name: parameter for name, parameter in free.items() if name != SHARED}

    def fit_alone(objective: Objective, rate: float, steps: int) -> Solution:
        starts = [{**start, SHARED: rate} for start in objective.starts]
        scouts = [_Search([objective], own, [start]).run(SCOUTING_STEPS) for start in starts]
        best_two = sorted(scouts, key=_cost)[:2]
        return min((_Search([objective], own, s.values).run(steps) for s in best_two), key=_cost)

    if SHARED not in free:
        return _joined([fit_alone(objective, rates[0], FINAL_STEPS) for objective in objectives])
    scouts = [_joined([fit_alone(o, rate, SCOUTING_STEPS) for o in objectives]) for rate in rates]
    finalists = scouts if len(objectives) == 1 else [min(scouts, key=_cost)]  # one firm is cheap
    return min((_reweighted(objectives, free, scout) for scout in finalists), key=_cost)


def _reweighted(
    objectives: Sequence[Objective], free: Mapping[str, Parameter], best: Solution
) -> Solution:
    """Minimise a sum of lengths, by reweighting a sum of squares until it settles."""
    for _ in range(10):
        previous = best
        best = _Search(objectives, free, previous.values).run(FINAL_STEPS // 3)
        if previous.cost - best.cost <= 1e-4 * best.cost + 1e-3 * objectives[0].resolution:
            return best
    return best._replace(converged=False)


def _joined(parts: list[Solution]) -> Solution:
    """One solution from those of the separate firms."""
    return Solution(
        values=[values for part in parts for values in part.values],
        cost=sum(part.cost for part in parts),
        converged=all(part.converged for part in parts),
        slack=[slack for part in parts for slack in part.slack],
    )


class _Search:
    """Trust-region Gauss-Newton from one start.

    It moves a vector x, whose `slots` are each firm's own parameters and then the shared one.
    """

    def __init__(
        self, objectives: Sequence[Objective], free: Mapping[str, Parameter], start: list[Values]
    ) -> None:
        self.objectives, self.free, self.start = objectives, free, start
        self.slots = [(i, name) for i in range(len(objectives)) for name in free if name != SHARED]
        if SHARED in free:
            self.slots.append((0, SHARED))
        # A finite difference in one firm leaves the others alone.
        self.solved = lru_cache(8 * len(self.slots))(self._solve)
        self.x0 = np.array([free[name].inward(start[i][name]) for i, name in self.slots])
        self.resolution = np.array([objective.resolution for objective in objectives])
        # With these weights, the sum of squares at the start has the slope of the sum of lengths.
        size = np.maximum(self.lengths(self.x0), self.resolution)
        self.weights = 1 / np.sqrt(size * size.sum())

    def run(self, steps: int) -> Solution:
        spans = [self.free[name] for _, name in self.slots]
        low = np.array([span.inward(span.low) for span in spans])
        high = np.array([span.inward(span.high) for span in spans])
        result = least_squares(
            self.residuals,
            self.x0,
            self.jacobian,
            (low, high),
            ftol=1e-5,
            max_nfev=steps,
            callback=self._stop_if_exact,
        )
        slopes = result.jac
        if steps > SCOUTING_STEPS:
            # A search can end where the solver changes its mesh. A difference across that step
            # looks steep, and so like a well-identified parameter. The one behind it does not.
            back = self.jacobian(result.x, np.where(result.x - STEP > low, -STEP, STEP))
            slopes = np.where((back**2).sum(axis=0) < (slopes**2).sum(axis=0), back, slopes)
        return Solution(
            values=self.values(result.x),
            cost=self.lengths(result.x).sum(),
            converged=result.status != 0,
            slack=self._by_firm(self.slack(result.x, slopes), [{} for _ in self.objectives]),
        )

    def values(self, x: Array) -> list[Values]:
        outward = [self.free[name].outward(v) for (_, name), v in zip(self.slots, x, strict=True)]
        return self._by_firm(outward, self.start)

    def parts(self, x: Array) -> list[Array]:
        """Each firm's residuals."""
        return [self.solved(i, tuple(values.items())) for i, values in enumerate(self.values(x))]

    def lengths(self, x: Array) -> Array:
        return np.array([np.linalg.norm(part) for part in self.parts(x)])

    def residuals(self, x: Array) -> Array:
        weighted = zip(self.parts(x), self.weights, strict=True)
        return np.concatenate([part * weight for part, weight in weighted])

    def jacobian(self, x: Array, step: Array | float = STEP) -> Array:
        here = self.residuals(x)
        moves = step * np.eye(len(x))
        return np.transpose([(self.residuals(x + move) - here) / move.sum() for move in moves])

    def slack(self, x: Array, jacobian: Array) -> list[float]:
        """How many of its scales each parameter can move, the others following it, before its
        firm's objective grows by a tenth or by the resolution of the data. A linear estimate."""
        lengths, resolution = self.lengths(x) * self.weights, self.resolution * self.weights
        allowed = (1.1**2 - 1) * lengths**2 + resolution**2  # in the sum of squares
        budget = [allowed.sum() if name == SHARED else allowed[i] for i, name in self.slots]
        _, singular, directions = np.linalg.svd(np.vstack([jacobian, 1e-12 * np.eye(len(x))]))
        inverse_curvature = ((directions / singular[:, None]) ** 2).sum(axis=0)
        return list(np.sqrt(budget * inverse_curvature))

    def _by_firm(self, numbers: Sequence[float], base: list[Values]) -> list[Values]:
        """A copy of `base`, with a number in each slot."""
        rows = [dict(row) for row in base]
        for (i, name), value in zip(self.slots, numbers, strict=True):
            for row in rows if name == SHARED else [rows[i]]:
                row[name] = value
        return rows

    def _solve(self, i: int, values: tuple[tuple[str, float], ...]) -> Array:
        return self.objectives[i].residuals(dict(values))

    def _stop_if_exact(self, intermediate_result: OptimizeResult) -> None:
        if (self.lengths(intermediate_result.x) < self.resolution / 100).all():
            raise StopIteration
