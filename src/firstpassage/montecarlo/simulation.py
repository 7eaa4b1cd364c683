"""The two ways to run the engine: for estimates, or for the default times themselves."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, choice, number, positive, whole, years
from ..model import Model, checked_model
from . import coupling, factors, trust
from .blocks import Runner, checked_seed, slabs
from .estimates import DefaultTimes, Simulation
from .kernels import euler, exact, tally, uniform_sampling
from .kernels.layout import EXPONENTIAL, Inputs
from .packing import pack

METHODS = ("exact", "unif", "euler")
MOST_INTERVALS = 1e7  # jumps or time steps in one path
MOST_SAMPLED = 1e9  # paths x firms that `sample_default_times` will hold
UNWANTED = np.empty((0, 0))  # stands in for an output that a kernel need not fill


def simulate(
    model: Model,
    times: ArrayLike,
    paths: int = 100_000,
    seed: int | None = None,
    method: str = "exact",
    threads: int | None = None,
    executor: Any = None,
    *,
    tolerance: float | None = None,
    steps_per_year: float = 250,
    coupling_z: ArrayLike | None = None,
    jump_boost: float = 1.0,
    pairwise: bool | None = None,
    progress: bool | None = None,
) -> Simulation:
    """Estimate default probabilities and default correlations, in constant memory.

    Parameters
    ----------
    model : Model
    times : array_like
        Reporting times in years, in any order.
    paths : int
    seed : int, optional
        A seed gives the same result on any number of threads or workers. By default a fresh
        one is drawn, and kept in the result.
    method : {"exact", "unif", "euler"}
        "exact" has no time grid, and resolves the dependence between firms to `tolerance`.
        "unif" is the paper's method, run once for each time and counted without weights: right
        for each firm, approximate for pairs. "euler" is the conventional method, which misses
        crossings between its steps.
    threads : int, optional
        By default all cores, or ``NUMBA_NUM_THREADS`` if that is set. With an `executor`, the
        number of its workers to keep busy.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Runs the blocks of paths.
    tolerance : float, optional
        For "exact": an interval is no longer halved once a firm's chance of crossing in it is
        below this. Default probabilities are exact at any tolerance. The default is
        0.01 (1 - rho), and at least 1e-4, where rho is the strongest correlation in the model.
    steps_per_year : float
        For "euler". The reporting times are added to the grid.
    coupling_z : array_like, optional
        For "unif": each firm's standardised distance in Zhou's formula, which sets the
        correlation of the uniforms. By default, the one that matches its default probability.
    jump_boost : float
        Importance sampling for rare defaults: draw shocks this many times as often, and weight
        the paths back. Aim at two or three shocks by the last time. It does little for a model
        whose `jump_share` is small, as shocks are then common already.
    pairwise : bool, optional
        Whether to count joint defaults on the way; by default, for up to 32 firms. If not,
        `Simulation.default_correlation` replays the paths when it is first called.
    progress : bool, optional
        Show a bar after two seconds. By default, in a terminal or an interactive notebook.

    Returns
    -------
    Simulation
    """
    asked, paths, seed = years("times", times), whole("paths", paths, 1), checked_seed(seed)
    runner = Runner(threads, executor, progress)
    ordered, position = np.unique(asked, return_inverse=True)
    job = _job(model, ordered, seed, method, tolerance, steps_per_year, coupling_z, jump_boost)
    pairs = len(model.firms) <= 32 if pairwise is None else bool(pairwise)
    sums = _sums(job, runner, paths, pairs, position)
    replay = partial(_sums, job, Runner(threads, None, progress), paths, True, position)
    witness = trust.Witness(model, asked, job.boost, method == "euler")
    return Simulation(asked, model.names, paths, seed, method, sums, replay, witness)


def sample_default_times(
    model: Model,
    horizon: float,
    paths: int = 100_000,
    seed: int | None = None,
    method: str = "exact",
    threads: int | None = None,
    executor: Any = None,
    *,
    tolerance: float | None = None,
    steps_per_year: float = 250,
    coupling_z: ArrayLike | None = None,
    progress: bool | None = None,
) -> DefaultTimes:
    """Draw every firm's default time on every path, up to `horizon` years.

    The other arguments are those of `simulate`. UNIF's times follow the true law only when
    weighted, and its weights are heavy-tailed, so a sample standard error can mislead.

    Returns
    -------
    DefaultTimes
    """
    end = np.array([positive("horizon", horizon)])
    paths, seed = whole("paths", paths, 1), checked_seed(seed)
    job = _job(model, end, seed, method, tolerance, steps_per_year, coupling_z, 1.0)
    if paths * job.firms > MOST_SAMPLED:
        raise ValueError(
            f"paths x firms may be at most {MOST_SAMPLED:.0e}; simulate has no such limit"
        )
    out, done = np.empty((2, paths, job.firms)), 0
    for block in Runner(threads, executor, progress).map(job.sample, paths, 8 * job.work):
        for when, weights in block:
            rows = slice(done, done := done + when.shape[1])
            out[0, rows], out[1, rows] = when.T, weights.T if weights.size else 1.0
    return DefaultTimes(out[0], out[1], seed)


def default_tolerance(strongest: float) -> float:
    """The error that bisection leaves grows with the correlation, so the tolerance shrinks."""
    return max(0.01 * (1 - strongest), 1e-4)


def path_work(model: Model, inputs: Inputs, horizon: float, steps: float = 0) -> float:
    """Roughly the work in one path, counted in intervals of a lone firm. It sizes the blocks."""
    intervals = 1 + horizon * model.shock_rate + steps
    if intervals > MOST_INTERVALS:
        raise ValueError(
            f"a path would take {intervals:.3g} shocks or steps, over {MOST_INTERVALS:.0e}: "
            "lower jump_rate, steps_per_year or the last time, or raise jump_share"
        )
    return intervals * np.count_nonzero(inputs.firms.loadings)


@dataclass(frozen=True, eq=False)
class _Job:
    """All that a worker needs to simulate any block."""

    inputs: Inputs
    times: Array  # increasing
    seed: int
    method: str
    setting: Any  # exact: the tolerance; unif: the widths for each time; euler: the grid
    boost: float
    work: float

    @property
    def firms(self) -> int:
        return len(self.inputs.firms.sigma)

    def count(self, pairs: bool, first: int, count: int) -> Array:
        """A block's sums, times x layers x firms x (firms or 1)."""
        layers = 1 if self.boost == 1 else 2
        sums = np.zeros((len(self.times), layers, self.firms, self.firms if pairs else 1))
        weight = np.empty(0)
        for keys in slabs(self.seed, first, count, self.firms):
            for k in np.flatnonzero(self.times):
                if self.method == "unif":
                    when = uniform_sampling.run(
                        self.inputs, keys, self.times[k], self.setting[k], UNWANTED
                    )
                elif k == 0 or self.times[k - 1] == 0:
                    when = self._run(keys, self.times[k:])
                if self.boost != 1:
                    weight = tally.boost_weights(self.inputs, keys, self.times[k], self.boost)
                tally.add_defaults(when, self.times[k], weight, sums[k])
        return sums

    def sample(self, first: int, count: int) -> list[tuple[Array, Array]]:
        """A block's default times and weights, each firms x paths."""
        pieces = []
        for keys in slabs(self.seed, first, count, self.firms):
            if self.method == "unif":
                weights = np.ones((self.firms, len(keys)))
                when = uniform_sampling.run(
                    self.inputs, keys, self.times[0], self.setting[0], weights
                )
                pieces.append((when, weights))
            else:
                pieces.append((self._run(keys, np.empty(0)), UNWANTED))
        return pieces

    def _run(self, keys: Array, times: Array) -> Array:
        if self.method == "euler":
            return euler.run(self.inputs, keys, self.setting, UNWANTED)
        return exact.run(self.inputs, keys, self.times[-1], times, self.setting, UNWANTED)


def _job(
    model: Model,
    times: Array,
    seed: int,
    method: str,
    tolerance: float | None,
    steps_per_year: float,
    coupling_z: ArrayLike | None,
    jump_boost: float,
) -> _Job:
    if len(checked_model(model, "Model([firm])").firms) == 1:
        model = replace(model, jump_share=1.0)  # shocks that miss a lone firm would only cost time
    choice("method", method, METHODS)
    if tolerance is None:
        tolerance = default_tolerance(factors.strongest(model.correlation, len(model.firms)))
    setting: Any = number("tolerance", tolerance, 1e-12, 1)
    per_year, horizon = positive("steps_per_year", steps_per_year), times[-1]
    boost = number("jump_boost", jump_boost, 1)
    drawn = model if boost == 1 else replace(model, jump_rate=model.jump_rate * boost)
    inputs = pack(drawn)
    if boost != 1:
        if inputs.wait[0] != EXPONENTIAL:
            raise ValueError("jump_boost needs a firm that jumps, and a jump_rate above 0")
        # The weights' second moment is exp of this; past the limit their errors mean nothing.
        if model.shock_rate * horizon * (boost - 1) ** 2 / boost > 10:
            raise ValueError(
                f"jump_boost {boost:g} is too high: it gives {drawn.shock_rate * horizon:.3g} "
                "shocks by the last time, where two or three work best"
            )

    work = path_work(drawn, inputs, horizon, horizon * per_year if method == "euler" else 0)
    if method == "unif":
        setting = [coupling.widths(model, t, coupling_z) if t else None for t in times]
        work *= len(times)
    elif method == "euler":
        regular = np.arange(1, np.ceil(horizon * per_year * (1 - 1e-12))) / per_year
        setting = np.union1d(regular, times[times > 0])
    return _Job(inputs, times, seed, method, setting, boost, work)


def _sums(job: _Job, runner: Runner, paths: int, pairs: bool, position: Array) -> Array:
    counting = len(job.times) * job.firms * (job.firms if pairs else 1) / 32
    return runner.sum(partial(job.count, pairs), paths, job.work + counting)[position]
