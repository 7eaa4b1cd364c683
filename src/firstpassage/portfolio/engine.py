"""Simulate a portfolio's defaults, a chunk of paths and a slice of its firms at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._messages import keyword
from ..model import Model
from ..montecarlo import factors
from ..montecarlo.blocks import BLOCK_WORK, Block, Runner
from ..montecarlo.jobs import default_tolerance
from ..montecarlo.kernels import portfolio as kernel
from ..montecarlo.kernels.jit import CHUNK
from ..montecarlo.kernels.layout import Inputs
from ..montecarlo.packing import pack
from .exposures import Exposures
from .scenarios import UNSCORED, Paths, Score, lay_out

MOST_INTERVALS = 20_000  # in one path, as a chunk holds all of its paths' at once


class Outcomes(NamedTuple):
    """What came of some paths. Each is horizons x paths."""

    defaults: Array
    losses: Array
    shocks: Array  # their number, and the factors' score: see `scenarios`
    score: Array

    @classmethod
    def zeros(cls, horizons: int, paths: int) -> "Outcomes":
        return cls(*np.zeros((len(cls._fields), horizons, paths)))


class _Place(NamedTuple):
    """A block's part of the work."""

    paths: slice
    firms: slice


class _Result(NamedTuple):
    outcomes: Outcomes
    loan_sums: Array  # see `Job.replay`


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs to simulate any paths of a portfolio."""

    inputs: Inputs
    loans: kernel.Loans
    times: Array  # increasing
    tolerance: float
    intervals: float  # in a path, on average
    score: Score = UNSCORED

    def simulate(self, runner: Runner, paths: Paths) -> Outcomes:
        total = Outcomes.zeros(len(self.times), len(paths.key))
        no_weights = np.empty((0, len(paths.key)))
        for place, (found, _) in self._run(runner, paths, no_weights, 0):
            total.defaults[:, place.paths] += found.defaults
            total.losses[:, place.paths] += found.losses
            total.shocks[:, place.paths] = found.shocks
            total.score[:, place.paths] = found.score
        return total

    def replay(self, runner: Runner, paths: Paths, weights: Array, horizon: int) -> Array:
        """For each row of `weights`, its sum over the paths on which each loan is lost."""
        sums = np.zeros((len(weights), len(self.loans.amount)))
        for place, result in self._run(runner, paths, weights, horizon):
            owed = slice(self.loans.first[place.firms.start], self.loans.first[place.firms.stop])
            sums[:, owed] += result.loan_sums
        return sums

    def _run(
        self, runner: Runner, paths: Paths, weights: Array, horizon: int
    ) -> Iterator[tuple[_Place, _Result]]:
        count, firms = len(paths.key), len(self.inputs.firms.sigma)
        most_firms = max(int(BLOCK_WORK / CHUNK / self.intervals), 32)
        most_paths = CHUNK * max(most_firms // (firms + 32), 1)
        places = [
            _Place(slice(path, path + most_paths), slice(firm, min(firm + most_firms, firms)))
            for path in range(0, count, most_paths)
            for firm in range(0, firms, most_firms)
        ]

        def blocks() -> Iterator[Block]:
            for place in places:
                some = paths.take(place.paths)
                finished = len(some.key) if place.firms.stop == firms else 0
                yield Block((place.firms, weights[:, place.paths], some), finished)

        results = runner.each(partial(self._block, horizon), blocks(), count, len(places) > 1)
        return zip(places, results, strict=True)

    def _block(self, horizon: int, firms: slice, weights: Array, paths: Paths) -> _Result:
        inputs = self.inputs._replace(firms=self.inputs.firms.take(firms))
        loans = self.loans._replace(first=self.loans.first[firms.start : firms.stop + 1])
        found = Outcomes.zeros(len(self.times), len(paths.key))
        loan_sums = np.zeros((len(weights), loans.first[-1] - loans.first[0]))
        for first in range(0, len(paths.key), CHUNK):
            chunk = slice(first, first + CHUNK)
            scenarios, shocks, score = lay_out(inputs, self.times, self.score, paths.take(chunk))
            tally = kernel.Tally(
                defaults=np.zeros(shocks.shape),
                losses=np.zeros(shocks.shape),
                weights=weights[:, chunk].copy(),
                horizon=horizon,
                loan_sums=loan_sums,
            )
            workspace = kernel.workspace(scenarios)
            kernel.run(inputs, loans, scenarios, self.times, self.tolerance, tally, workspace)
            found.defaults[:, chunk], found.losses[:, chunk] = tally.defaults, tally.losses
            found.shocks[:, chunk], found.score[:, chunk] = shocks, score
        return _Result(found, loan_sums)


def make_job(exposures: Exposures, model: Model, within: float, horizons: Array) -> Job:
    """`within` is the correlation in a sector. Source 0 of noise is common, and k is sector k's."""
    firms, rho = exposures.firms, model.correlation
    sources = np.c_[np.zeros(len(firms), int), firms.sector]
    on_sector = np.where(firms.sector > 0, np.sqrt(within - rho), 0.0)
    loadings = np.c_[np.full(len(firms), np.sqrt(rho)), on_sector]
    inputs = pack(model, firms.model_firm.to_numpy(), factors.with_own_noise(sources, loadings))
    inputs.firms.distance[:] = firms.distance
    inputs.firms.owner[:] = firms.borrower

    jumping = any(firm.jump is not None for firm in model.firms)
    intervals = 1 + horizons[-1] * model.shock_rate if jumping else 1.0
    if intervals > MOST_INTERVALS:
        raise ValueError(
            f"a path would take {intervals:.3g} shocks, and may take {MOST_INTERVALS:,}: "
            f"lower the model's jump rate or the last horizon, or raise {keyword('jump_share')}"
        )
    return Job(inputs, exposures.packed(), horizons, default_tolerance(within), intervals)
