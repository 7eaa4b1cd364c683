"""Importance sampling: steer most paths to where a portfolio's tail comes from.

What obligors share by a horizon is summed up in two numbers, the count of shocks and the factors'
score (see `scenarios`). A table cuts their plane into cells. A short pilot, spread over
the table, shows how the loss depends on the two. Each cell is then drawn about as often as
minimises the variance of the shortfall, and a path's weight undoes that.

The pilot decides only the efficiency. Any table gives unbiased results, and the plain paths keep
every weight below ``1 / PLAIN``.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, pdtr

from .._checks import Array
from ..montecarlo.blocks import Runner
from ..montecarlo.kernels.layout import EXPONENTIAL
from .engine import Job, free_paths
from .scenarios import FREE, Paths, Score

PLAIN, SHOULDER = 0.1, 0.15  # shares of the paths: not steered, and aimed at lower levels
PILOT_PATHS = 256, 4096  # for each horizon: the fewest, for a large book, and the most
SCORES = np.r_[-np.inf, np.arange(-3, 6.01, 0.125), np.inf]  # edges of the table's columns


class Table:
    """The cells of one horizon: their true probabilities, and those with which they are drawn."""

    def __init__(self, shocks: float | None) -> None:
        """`shocks` is their expected number, or None if they cannot be steered."""
        self.counts, chance = np.array([FREE]), np.ones(1)
        if shocks is not None:
            spread = 7 * np.sqrt(shocks)
            self.counts = np.arange(max(int(shocks - spread), 0), int(shocks + spread) + 9)
            chance = np.diff(pdtr(np.r_[self.counts[0] - 1, self.counts], shocks).clip(0))
            chance[0] = np.nan_to_num(chance[0], nan=np.exp(-shocks))
        self.true = np.outer(chance, -np.diff(ndtr(-SCORES)))
        self.drawn = self.true

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        cumulative = self.drawn.cumsum()
        cell = np.searchsorted(cumulative, rng.random(size) * cumulative[-1], side="right")
        row, column = np.unravel_index(cell, self.drawn.shape)
        above, u = ndtr(-SCORES), rng.uniform(1e-12, 1, size)
        return self.counts[row], -ndtri(above[column + 1] * (1 - u) + above[column] * u)

    def ratio(self, shocks: Array, score: Array) -> Array:
        """How much more often these outcomes are drawn than they happen."""
        row = (shocks.astype(int) - self.counts[0]) * (len(self.counts) > 1)
        cell = row.clip(0, len(self.counts) - 1), np.searchsorted(SCORES, score) - 1
        ratio = self.drawn[cell] / self.drawn.sum() / np.maximum(self.true[cell], 1e-300)
        return np.where(row == cell[0], ratio, 0)

    def aim(self, shocks: Array, score: Array, loss: Array, level: float) -> None:
        """Fit the root of the pilot's loss, whose noise is nearly even, and draw for its tail."""
        middles = (SCORES[1:] + SCORES[:-1]).clip(2 * SCORES[1], 2 * SCORES[-2]) / 2
        x, y = _features(shocks * (len(self.counts) > 1), score), np.sqrt(loss / (loss.max() or 1))
        cells = _features(*np.meshgrid(self.counts.clip(0), middles, indexing="ij"))
        near = np.ones(len(y))
        for _ in range(3):  # each pass attends more to the paths near the value at risk
            fit = np.linalg.lstsq(x * near[:, None], y * near, rcond=1e-7)[0]
            noise = 1.1 * np.sqrt(np.average((y - x @ fit) ** 2, weights=near**2)) + 1e-3
            mean = (cells @ fit).clip(0, 2)
            edge = brentq(self._beyond, -20, 20, (mean, noise, 1 - level))
            near = 1 / np.hypot(1, (x @ fit - edge) / (2 * noise + 0.1 * abs(edge)))
        d = (mean - edge) / noise
        excess = (d * d + 1) * ndtr(d) + d * np.exp(-d * d / 2) / np.sqrt(2 * np.pi)
        # The shortfall needs the excess, and the value at risk and the shares the chance of one.
        tail = sum(
            self.true * g / (self.true * g).sum() for g in np.sqrt([excess.clip(0), ndtr(d)])
        )
        order = np.argsort(-mean.round(6), axis=None, kind="stable")
        worse = np.empty(mean.size)
        worse[order] = self.true.ravel()[order].cumsum()
        shoulder = self.true / np.maximum(worse.reshape(mean.shape), 1 - level)
        drawn = (1 - PLAIN - SHOULDER) * tail / 2 + SHOULDER * shoulder / shoulder.sum()
        # Rounding keeps the last bits, which differ between processors, from choosing the paths.
        fraction, exponent = np.frexp(drawn / self.true.clip(1e-300) + 1e-9)
        self.drawn = self.true * np.ldexp(np.rint(32 * fraction) / 32, exponent)

    def _beyond(self, edge: float, mean: Array, noise: float, wanted: float) -> float:
        return float((self.true * ndtr((mean - edge) / noise)).sum() - wanted)


def _features(shocks: Array, score: Array) -> Array:
    root, fall = np.sqrt(shocks), np.maximum(score, 0) ** 2
    return np.stack([1 + 0 * root, root, shocks, score, score * root, fall, fall * root], axis=-1)


def scored(job: Job, shock_rate: float, expected: Array, halfway: Array) -> Job:
    """The job with a score that suits it. `expected` is each firm's expected loss by the last
    horizon, and `halfway` the share of each horizon's that comes in its first half."""
    firms = job.inputs.firms
    pulls = firms.loadings[:, :2] * (expected[:, None] if expected.any() else 1)
    direction = np.bincount(firms.sources[:, :2].ravel(), pulls.ravel())
    if tied := bool(direction.any()):
        direction = (direction / direction.max()).round(3)
    else:
        direction[0] = 1
    # A move of the factors matters to the defaults that are still to come.
    power = -np.log2(halfway.clip(2**-5, 2**-1))[:, None]
    profile = (1 - ((np.arange(32) + 0.5) / 32) ** power).round(2)
    # Few shocks make few intervals, so cut them where that weight falls off.
    cuts = np.r_[job.times[:-1], 0.7 * job.times[tied & (shock_rate * job.times < 2)]]
    score = Score(direction / np.sqrt((direction**2).sum()), profile, np.unique(cuts))
    return replace(job, score=score)


def steer(
    job: Job, runner: Runner, level: float, count: int, seed: int
) -> tuple[Paths, Array, Array]:
    """Run the pilot and then `count` paths. Returns them, what `Job.simulate` does, and weights."""
    rng, poisson = np.random.default_rng([seed, 1]), job.inputs.wait[0] == EXPONENTIAL
    tables = [Table(t / job.inputs.wait[1] if poisson else None) for t in job.times]

    def run(paths: Paths, horizon: Array) -> tuple[Paths, Array]:
        shocks, score = np.full(len(horizon), FREE), np.zeros(len(horizon))
        for h, table in enumerate(tables):
            shocks[horizon == h], score[horizon == h] = table.draw(rng, (horizon == h).sum())
        paths = Paths(paths.key, horizon, shocks, score)
        return paths, job.simulate(runner, paths)

    for table in tables:  # spread the pilot evenly over the cells that could matter
        table.drawn = table.true**0.2 * (table.true > 1e-5 * (1 - level) / len(table.counts))
    size = int(np.clip(2e6 / len(job.inputs.firms.sigma), *PILOT_PATHS)) * len(tables)
    pilot, (_, loss, shocks, score) = run(
        free_paths([seed, 2], size), np.arange(size) % len(tables)
    )
    for h, table in enumerate(tables):
        own = pilot.horizon == h
        table.aim(shocks[h, own], score[h, own], loss[h, own], level)

    horizon = np.where(rng.random(count) < PLAIN, FREE, rng.integers(len(tables), size=count))
    paths, found = run(free_paths(seed, count), horizon)
    ratios = [table.ratio(*found[2:, h]) for h, table in enumerate(tables)]
    return paths, found, 1 / (PLAIN + (1 - PLAIN) * np.mean(ratios, axis=0))
