"""A run of one of the three methods, as the work that any block of its paths needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, choice, number, positive
from ..model import Model, checked_model
from . import coupling, factors
from .blocks import slabs
from .kernels import euler, exact, tally, uniform_sampling
from .kernels.layout import EXPONENTIAL, KIND, Inputs
from .packing import pack

METHODS = ("exact", "unif", "euler")
MOST_INTERVALS = 1e7  # jumps or time steps in one path
MOST_LOG_WEIGHT = 10  # of the weights' mean square, past which their errors mean nothing
UNWANTED = np.empty((0, 0))  # stands in for an output that a kernel need not fill


class Slab(NamedTuple):
    """Some paths' default times and weights, each firms x paths. No weights means all are 1."""

    times: Array
    weights: Array


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs to simulate any block."""

    inputs: Inputs
    times: Array  # increasing
    seed: int
    method: str
    boost: float
    work: float  # see `path_work`
    tolerance: float  # for "exact"
    widths: Sequence[Array]  # for "unif", at each positive time
    grid: Array  # for "euler"

    @property
    def firms(self) -> int:
        return len(self.inputs.firms.sigma)

    def count(self, pairs: bool, first: int, count: int) -> Array:
        """A block's sums, times x layers x firms x (firms or 1): see `tally.add_defaults`."""
        layers = 1 if self.boost == 1 else 2
        sums = np.zeros((len(self.times), layers, self.firms, self.firms if pairs else 1))
        later = np.flatnonzero(self.times)
        for keys in slabs(self.seed, first, count, self.firms):
            for n, k in enumerate(later):
                time = self.times[k]
                if self.method == "unif":  # a run for each time, ending there
                    when = uniform_sampling.run(self.inputs, keys, time, self.widths[n], None)
                elif n == 0:  # one run serves them all
                    when = self._run(keys, self.times[later])
                if self.boost == 1:
                    tally.add_defaults(when, time, sums[k, 0])
                else:
                    weight = np.empty(len(keys))
                    tally.boost_weights(self.inputs, keys, time, self.boost, weight)
                    tally.add_weights(when, time, weight, sums[k])
        return sums

    def sample(self, first: int, count: int) -> list[Slab]:
        """A block's default times, up to the one time that the job has."""
        found = []
        for keys in slabs(self.seed, first, count, self.firms):
            if self.method == "unif":
                weights = np.ones((self.firms, len(keys)))
                when = uniform_sampling.run(
                    self.inputs, keys, self.times[0], self.widths[0], weights
                )
                found.append(Slab(when, weights))
            else:
                found.append(Slab(self._run(keys, np.empty(0)), UNWANTED))
        return found

    def _run(self, keys: Array, reported: Array) -> Array:
        if self.method == "euler":
            return euler.run(self.inputs, keys, self.grid, UNWANTED)
        return exact.run(self.inputs, keys, self.times[-1], reported, self.tolerance, UNWANTED)


def make_job(
    model: Model,
    times: Array,
    seed: int,
    method: str,
    tolerance: float | None,
    steps_per_year: float,
    coupling_z: ArrayLike | None,
    jump_boost: float,
) -> Job:
    """Check the arguments, which are those of `simulate`, and prepare what the method needs."""
    if len(checked_model(model, "Model([firm])").firms) == 1 and model.jump_share < 1:
        model = replace(model, jump_share=1.0)  # shocks that miss a lone firm would only cost time
    choice("method", method, METHODS)
    if tolerance is None:
        tolerance = default_tolerance(factors.strongest(model.correlation, len(model.firms)))
    tolerance = number("tolerance", tolerance, 1e-12, 1)
    per_year = positive("steps_per_year", steps_per_year)
    boost = number("jump_boost", jump_boost, 1)
    horizon, later = times[-1], times[times > 0]

    drawn = model if boost == 1 else replace(model, jump_rate=model.jump_rate * boost)
    inputs = pack(drawn)
    if boost != 1 and inputs.wait[KIND] != EXPONENTIAL:
        raise ValueError("jump_boost needs a firm that jumps, and a jump_rate above 0")
    if model.shock_rate * horizon * (boost - 1) ** 2 / boost > MOST_LOG_WEIGHT:
        raise ValueError(
            f"jump_boost {boost:g} is too high: it gives {drawn.shock_rate * horizon:.3g} "
            "shocks by the last time, where two or three work best"
        )

    work = path_work(drawn, inputs, horizon, horizon * per_year if method == "euler" else 0)
    widths, grid = [], np.empty(0)
    if method == "unif":
        widths = [coupling.widths(model, t, coupling_z) for t in later]
        work *= len(times)
    elif method == "euler":
        regular = np.arange(1, np.ceil(horizon * per_year * (1 - 1e-12))) / per_year
        grid = np.union1d(regular, later)
    return Job(inputs, times, seed, method, boost, work, tolerance, widths, grid)


def default_tolerance(strongest: float) -> float:
    """The error that bisection leaves grows with the correlation, so the tolerance shrinks."""
    return max(0.01 * (1 - strongest), 1e-4)


def path_work(model: Model, inputs: Inputs, horizon: float, steps: float = 0) -> float:
    """Roughly the work in one path, counted in intervals of a lone firm. It sizes the blocks."""
    intervals = 1 + horizon * model.shock_rate + steps
    if intervals > MOST_INTERVALS:
        few_jumps = horizon * model.mean_jump_rate < MOST_INTERVALS / 2
        way = "raise jump_share" if few_jumps and model.jump_share < 1 else "lower jump_rate"
        way = "lower steps_per_year" if steps > intervals / 2 else way
        what = f"a path would take {intervals:.3g} shocks or steps, over {MOST_INTERVALS:.0e}"
        raise ValueError(f"{what}: {way}, or shorten the horizon")
    return intervals * np.count_nonzero(inputs.firms.loadings)
