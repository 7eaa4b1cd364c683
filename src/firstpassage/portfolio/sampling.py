"""Draw a portfolio's paths: a set number, or as many as a given error needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._messages import keyword
from .._warnings import caution
from ..montecarlo.blocks import Runner
from ..montecarlo.kernels.jit import CHUNK
from . import weighted
from .engine import Job
from .exposures import Exposures
from .scenarios import Paths
from .tails import Losses
from .tilt import Steering

FIRST_PATHS = 4 * CHUNK
SPARE = 1.25  # times the paths that the error so far calls for, so that one more round is enough
LEAST_GROWTH, MOST_GROWTH = 1.5, 8  # of the paths, in one round
#: A tail of few events looks precise just when it has missed its largest. So none stops a run.
ENOUGH_EVENTS = 100


class Sample(NamedTuple):
    paths: Paths
    defaults: Array  # horizons x paths
    losses: Array
    ratios: Array | None  # each path's true probability over its steered one

    @property
    def weights(self) -> Array:
        if self.ratios is None:
            return np.ones(len(self.paths.key))
        return weighted.normalised(self.ratios)

    def by_horizon(self, exposures: Exposures) -> list[Losses]:
        weights = self.weights
        return [
            Losses(weighted.merge_ties(losses), weights, exposures, horizon)
            for horizon, losses in enumerate(self.losses)
        ]


@dataclass(frozen=True)
class Sampler:
    job: Job
    runner: Runner
    seed: int
    steering: Steering | None

    def draw(self, first: int, count: int) -> Sample:
        paths = Paths.free(self.seed, first, count)
        if self.steering:
            paths = self.steering.steer(paths)
        found = self.job.simulate(self.runner, paths)
        ratios = self.steering.weights(found) if self.steering else None
        return Sample(paths, found.defaults, found.losses, ratios)

    def draw_until(self, error: float, level: float, most: int, exposures: Exposures) -> Sample:
        """Add paths in rounds, until the shortfall is within a relative `error` at every horizon.

        The size of a round depends only on the paths so far, and so only on the seed.
        """
        label = f"aiming at an error of {100 * error:.2g}%"
        sample = self._labelled(label).draw(0, min(FIRST_PATHS, most))
        while True:
            count = len(sample.paths.key)
            shortfalls = [losses.shortfall(level) for losses in sample.by_horizon(exposures)]
            reached = max(found.relative_error for found in shortfalls)
            settled = all(found.is_settled(ENOUGH_EVENTS) for found in shortfalls)
            if reached <= error and settled:
                return sample
            if count == most:
                break
            growth = np.clip(SPARE * (reached / error) ** 2, LEAST_GROWTH, MOST_GROWTH)
            if not settled:  # the error so far says little
                growth = max(growth, 2 * LEAST_GROWTH)
            total = min(CHUNK * int(np.ceil(count * growth / CHUNK)), most)
            more = self._labelled(f"{label}, now {100 * reached:.2g}%").draw(count, total - count)
            sample = _joined([sample, more])

        if reached > error or any(found.doubt for found in shortfalls):
            unsure = "" if reached > error else ", which cannot yet be trusted"
            caution(
                f"after {count:,} paths the shortfall's error is {100 * reached:.2g}%{unsure}, "
                f"against a target of {100 * error:.2g}%. Raise {keyword('paths')}."
            )
        return sample

    def _labelled(self, label: str) -> "Sampler":
        return replace(self, runner=replace(self.runner, label=label))


def _joined(samples: Sequence[Sample]) -> Sample:
    paths = Paths(*map(np.concatenate, zip(*(sample.paths for sample in samples), strict=True)))
    ratios = [sample.ratios for sample in samples if sample.ratios is not None]
    return Sample(
        paths,
        np.hstack([sample.defaults for sample in samples]),
        np.hstack([sample.losses for sample in samples]),
        np.concatenate(ratios) if ratios else None,
    )
