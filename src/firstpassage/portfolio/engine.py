"""Simulate a portfolio's defaults, holding only a slice of its obligors at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from ..montecarlo.blocks import SLAB_CELLS, slabs
from ..montecarlo.kernels import exact, tally
from ..montecarlo.kernels.layout import Inputs
from ..montecarlo.simulation import UNWANTED


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs to simulate any paths of a portfolio."""

    inputs: Inputs
    amounts: Array  # each obligor's loss on default
    times: Array  # increasing
    tolerance: float
    seed: int
    work: float

    def _default_times(self, keys: Array) -> Iterator[tuple[slice, Array]]:
        step = max(4 * SLAB_CELLS // len(keys), 1)
        for first in range(0, len(self.amounts), step):
            rows = slice(first, first + step)
            some = self.inputs._replace(firms=self.inputs.firms.take(rows))
            yield rows, exact.run(some, keys, self.times[-1], self.times, self.tolerance, UNWANTED)

    def losses(self, first: int, count: int) -> Array:
        """A block's numbers of defaults and losses, 2 x times x paths."""
        pieces = []
        for keys in slabs(self.seed, first, count, len(self.amounts)):
            pieces.append(np.zeros((2, len(self.times), len(keys))))
            for rows, when in self._default_times(keys):
                tally.add_losses(when, self.times, self.amounts[rows], pieces[-1])
        return np.concatenate(pieces, axis=2)

    def replay(self, keys: Array, weights: Array, time: float, first: int, count: int) -> Array:
        """For each row of `weights`, each obligor's weighted defaults on some chosen paths."""
        block, sums = slice(first, first + count), np.empty((len(weights), len(self.amounts)))
        for rows, when in self._default_times(keys[block]):
            sums[:, rows] = np.einsum("wp,fp->wf", weights[:, block], when <= time)
        return sums
