"""Importance sampling: steer most paths to where a portfolio's tail comes from.

What firms share by a horizon is summed up in two numbers, the count of shocks and the factors'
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
from ..montecarlo.kernels.layout import EXPONENTIAL, FIRST, KIND
from .engine import Job, Outcomes
from .exposures import Exposures
from .scenarios import FREE, Paths, Score

PLAIN = 0.1  # the share of the paths that is not steered
SHOULDER = 0.15  # and the share that is aimed at lower levels
FEWEST_PILOT_PATHS, MOST_PILOT_PATHS = 256, 4096  # for each horizon
PILOT_WORK = 2e6  # firms x paths, between those limits
SCORES = np.r_[-np.inf, np.arange(-3, 6.01, 0.125), np.inf]  # edges of the table's columns


class Steering:
    """Chooses paths for the tail beyond `level`, after a pilot run, and weights them back."""

    def __init__(self, job: Job, runner: Runner, level: float, seed: int) -> None:
        self.rng = np.random.default_rng([seed, 1])
        kind, mean_wait = job.inputs.wait[[KIND, FIRST]]
        self.tables = [_Table(t / mean_wait if kind == EXPONENTIAL else None) for t in job.times]
        for table in self.tables:
            table.spread_out(level)

        each = np.clip(
            PILOT_WORK / len(job.inputs.firms.sigma), FEWEST_PILOT_PATHS, MOST_PILOT_PATHS
        )
        count = int(each) * len(self.tables)
        horizon = np.arange(count) % len(self.tables)
        pilot = job.simulate(runner, self._aimed(Paths.free([seed, 2], 0, count), horizon))
        for h, table in enumerate(self.tables):
            own = horizon == h
            table.aim(pilot.shocks[h, own], pilot.score[h, own], pilot.losses[h, own], level)

    def steer(self, paths: Paths) -> Paths:
        """The same paths, most of them now aimed at one of the horizons."""
        plain = self.rng.random(len(paths.key)) < PLAIN
        horizon = self.rng.integers(len(self.tables), size=len(paths.key))
        return self._aimed(paths, np.where(plain, FREE, horizon))

    def weights(self, found: Outcomes) -> Array:
        """Each path's true probability over that with which it was drawn, for any horizon."""
        ratios = [
            table.ratio(shocks, score)
            for table, shocks, score in zip(self.tables, found.shocks, found.score, strict=True)
        ]
        return np.asarray(1 / (PLAIN + (1 - PLAIN) * np.mean(ratios, axis=0)))

    def _aimed(self, paths: Paths, horizon: Array) -> Paths:
        shocks, score = np.full(len(horizon), FREE), np.zeros(len(horizon))
        for h, table in enumerate(self.tables):
            own = horizon == h
            shocks[own], score[own] = table.draw(self.rng, own.sum())
        return Paths(paths.key, horizon, shocks, score)


def scored(job: Job, shock_rate: float, exposures: Exposures) -> Job:
    """The job with a score that suits its portfolio."""
    # A factor matters as much as the expected loss of the firms that it moves.
    firms, risks = job.inputs.firms, exposures.by_firm(-1)
    expected = np.nan_to_num(risks.amount * risks.chance)
    pulls = firms.loadings[:, :2] * (expected[:, None] if expected.any() else 1)
    direction = np.bincount(firms.sources[:, :2].ravel(), pulls.ravel())
    cuts = job.times[:-1]
    if direction.any():
        direction = (direction / direction.max()).round(3)
        # Few shocks make few intervals, so cut them where the weight below falls off.
        cuts = np.r_[cuts, 0.7 * job.times[shock_rate * job.times < 2]]
    else:
        direction[0] = 1

    # A move of the factors matters to the defaults that are still to come.
    power = -np.log2(exposures.early_share.clip(2**-5, 2**-1))[:, None]
    elapsed = (np.arange(32) + 0.5) / 32
    profile = (1 - elapsed**power).round(2)
    unit = direction / np.sqrt((direction**2).sum())
    return replace(job, score=Score(unit, profile, np.unique(cuts)))


class _Table:
    """The cells of one horizon: their `true` probabilities, and those with which they are `drawn`.

    Rows are numbers of shocks, and columns are ranges of the score.
    """

    def __init__(self, expected_shocks: float | None) -> None:
        """With None the shocks cannot be steered, and there is only one row."""
        self.steers_shocks = expected_shocks is not None
        self.counts, chance = np.array([FREE]), np.ones(1)
        if expected_shocks is not None:
            reach = 7 * np.sqrt(expected_shocks)
            fewest, most = max(int(expected_shocks - reach), 0), int(expected_shocks + reach) + 8
            self.counts = np.arange(fewest, most + 1)
            at_most = pdtr(np.arange(fewest - 1, most + 1), expected_shocks)  # NaN at -1
            chance = np.nan_to_num(np.diff(at_most), nan=np.exp(-expected_shocks))
        self.true = np.outer(chance, -np.diff(ndtr(-SCORES)))
        self.drawn = self.true

    def spread_out(self, level: float) -> None:
        """Draw almost evenly from all the cells that could matter."""
        matters = self.true > 1e-5 * (1 - level) / len(self.counts)
        self.drawn = np.where(matters, self.true**0.2, 0)

    def draw(self, rng: np.random.Generator, size: int) -> tuple[Array, Array]:
        """Numbers of shocks, and scores that are normal within their cells."""
        cumulative = self.drawn.cumsum()
        cell = np.searchsorted(cumulative, rng.random(size) * cumulative[-1], side="right")
        row, column = np.unravel_index(cell, self.drawn.shape)
        above, u = ndtr(-SCORES), rng.uniform(1e-12, 1, size)
        return self.counts[row], -ndtri(above[column + 1] * (1 - u) + above[column] * u)

    def ratio(self, shocks: Array, score: Array) -> Array:
        """How much more often these outcomes are drawn than they happen."""
        row = (
            shocks.astype(int) - self.counts[0] if self.steers_shocks else np.zeros(len(score), int)
        )
        nearest = row.clip(0, len(self.counts) - 1)
        cell = nearest, np.searchsorted(SCORES, score) - 1
        ratio = self.drawn[cell] / self.drawn.sum() / np.maximum(self.true[cell], 1e-300)
        return np.where(row == nearest, ratio, 0)

    def aim(self, shocks: Array, score: Array, loss: Array, level: float) -> None:
        """Draw for the tail that the pilot's outcomes suggest."""
        mean, noise, edge = self._fit(shocks, score, loss, level)
        d = (mean - edge) / noise
        squared_excess = (d * d + 1) * ndtr(d) + d * np.exp(-d * d / 2) / np.sqrt(2 * np.pi)
        # The shortfall needs the excess, and the value at risk and the shares the chance of one.
        needs = np.sqrt([squared_excess.clip(0), ndtr(d)])
        tail = sum(self.true * need / (self.true * need).sum() for need in needs) / 2

        # The shoulder gives every tenfold step in rarity about as many paths.
        order = np.argsort(-mean.round(6), axis=None, kind="stable")
        as_bad = np.empty(mean.size)
        as_bad[order] = self.true.ravel()[order].cumsum()
        shoulder = self.true / np.maximum(as_bad.reshape(mean.shape), 1 - level)
        drawn = (1 - PLAIN - SHOULDER) * tail + SHOULDER * shoulder / shoulder.sum()

        # Rounding keeps the last bits, which differ between processors, from choosing the paths.
        fraction, exponent = np.frexp(drawn / self.true.clip(1e-300) + 1e-9)
        self.drawn = self.true * np.ldexp(np.rint(32 * fraction) / 32, exponent)

    def _fit(
        self, shocks: Array, score: Array, loss: Array, level: float
    ) -> tuple[Array, float, float]:
        """The root of the loss, whose noise is nearly even: its mean in each cell, that noise, and
        its value at risk."""
        x = _features(shocks if self.steers_shocks else np.zeros(len(score)), score)
        y = np.sqrt(loss / loss.max()) if loss.any() else loss
        middles = (SCORES[1:] + SCORES[:-1]).clip(2 * SCORES[1], 2 * SCORES[-2]) / 2
        cells = _features(*np.meshgrid(self.counts.clip(0), middles, indexing="ij"))
        near = np.ones(len(y))
        for _ in range(3):  # each pass attends more to the paths near the value at risk
            fit = np.linalg.lstsq(x * near[:, None], y * near, rcond=1e-7)[0]
            noise = 1.1 * np.sqrt(np.average((y - x @ fit) ** 2, weights=near**2)) + 1e-3
            mean = (cells @ fit).clip(0, 2)
            edge = brentq(self._beyond, -20, 20, (mean, noise, 1 - level))
            near = 1 / np.hypot(1, (x @ fit - edge) / (2 * noise + 0.1 * abs(edge)))
        return mean, noise, edge

    def _beyond(self, edge: float, mean: Array, noise: float, wanted: float) -> float:
        return float((self.true * ndtr((mean - edge) / noise)).sum() - wanted)


def _features(shocks: Array, score: Array) -> Array:
    root, fall = np.sqrt(shocks), np.maximum(score, 0) ** 2
    terms = np.ones_like(root), root, shocks, score, score * root, fall, fall * root
    return np.stack(terms, axis=-1)
