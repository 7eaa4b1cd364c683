"""The two ways to run the engine: for estimates, or for the default times themselves."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, flag, positive, whole, years
from ..model import Model
from . import trust
from .blocks import Runner, checked_seed
from .estimates import DefaultTimes, Simulation
from .executors import Executor
from .jobs import Job, make_job

MOST_SAMPLED = 1e9  # paths x firms that `sample_default_times` will hold


def simulate(
    model: Model,
    times: ArrayLike,
    paths: int = 100_000,
    seed: int | None = None,
    method: str = "exact",
    threads: int | None = None,
    executor: Executor | None = None,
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
        Its ``default_probability`` and ``default_correlation(t)`` are fractions, with standard
        errors.

    Examples
    --------
    >>> run = fp.simulate(fp.paper.model("B", "Ba"), times=[1, 10], paths=1_000_000, seed=1)
    >>> print(run.default_probability.value.round(2))  # times x firms
    [[0.03 0.02]
     [0.38 0.22]]
    >>> print(run.default_correlation(10).value[0, 1].round(1))
    0.2
    """
    asked = years("times", times)
    paths = whole("paths", paths, 1)
    seed = checked_seed(seed)
    runner = Runner(threads, executor, progress)
    ordered, position = np.unique(asked, return_inverse=True)
    job = make_job(model, ordered, seed, method, tolerance, steps_per_year, coupling_z, jump_boost)
    pairs = len(model.firms) <= 32 if pairwise is None else flag("pairwise", pairwise)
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
    executor: Executor | None = None,
    *,
    tolerance: float | None = None,
    steps_per_year: float = 250,
    coupling_z: ArrayLike | None = None,
    progress: bool | None = None,
) -> DefaultTimes:
    """Draw every firm's default time on every path, up to `horizon` years.

    The other arguments are those of `simulate`. UNIF's times have the true distribution only when
    weighted. Its weights have infinite variance, so a sample standard error misleads.

    Returns
    -------
    DefaultTimes
        Its ``times`` are in years, paths x firms, and infinite where a firm survives.

    Examples
    --------
    >>> sample = fp.sample_default_times(fp.paper.model("B"), horizon=10, paths=500_000, seed=1)
    >>> print(np.isfinite(sample.times).mean().round(2))
    0.38
    """
    end = np.array([positive("horizon", horizon)])
    paths = whole("paths", paths, 1)
    seed = checked_seed(seed)
    job = make_job(model, end, seed, method, tolerance, steps_per_year, coupling_z, 1.0)
    if paths * job.firms > MOST_SAMPLED:
        raise ValueError(
            f"paths x firms may be at most {MOST_SAMPLED:.0e}; simulate has no such limit"
        )
    times, weights = np.empty((2, paths, job.firms))
    done = 0
    for block in Runner(threads, executor, progress).map(job.sample, paths, 8 * job.work):
        for slab in block:
            rows = slice(done, done + slab.times.shape[1])
            times[rows] = slab.times.T
            weights[rows] = slab.weights.T if slab.weights.size else 1.0
            done = rows.stop
    return DefaultTimes(times, weights, seed, float(end[0]))


def _sums(job: Job, runner: Runner, paths: int, pairs: bool, position: Array) -> Array:
    """The sums at each time, in the order in which the times were given."""
    counting = len(job.times) * job.firms * (job.firms if pairs else 1) / 32
    return runner.sum(partial(job.count, pairs), paths, job.work + counting)[position]
