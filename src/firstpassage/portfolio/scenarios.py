"""What a portfolio's obligors share on each path: the shocks' instants, and the common factors.

For importance sampling a path can be *steered*: by one of the horizons it gets a set number of
shocks, and a set *score*. The score is a standard normal number, which sums the factors' falls over
time and over sectors, each weighted by how much it matters. All else keeps its conditional law.

This runs on the workers, so it keeps to arithmetic that has the same bits on any processor.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..montecarlo.kernels import obligors, streams
from ..montecarlo.kernels.jit import CHUNK
from ..montecarlo.kernels.layout import Inputs
from ..montecarlo.kernels.obligors import Scenarios

FREE = -1  # in place of a horizon or a number of shocks: left to chance


class Score(NamedTuple):
    """How the score is made. All are empty without importance sampling."""

    direction: Array  # a unit vector over the shared sources of noise
    profile: Array  # horizons x equal parts of that horizon: the weight of a move at that time
    cuts: Array  # times at which an interval ends without a shock


class Paths(NamedTuple):
    """Some paths, and how each is steered."""

    key: Array
    horizon: Array  # by its position
    shocks: Array
    score: Array


def lay_out(inputs: Inputs, times: Array, score: Score, paths: Paths) -> tuple[Scenarios, Array]:
    """The scenarios of at most `CHUNK` paths, and their shocks and scores, 2 x times x paths."""
    shocks, n = _shocks(inputs, times, paths), len(paths.key)
    fixed = np.repeat(np.r_[0, score.cuts, times[-1]][:, None], n, axis=1)
    order = np.argsort(np.isinf(shocks).sum(axis=0), kind="stable")
    instants = np.vstack([fixed, shocks[:, order]])
    rank = np.argsort(instants, axis=0, kind="stable")
    edges = np.take_along_axis(instants, rank, axis=0)
    width = np.isfinite(edges[1:]).sum(axis=1)
    rows = int(np.count_nonzero(width))
    edges, shocked = edges[: rows + 1].clip(max=times[-1]), rank[:rows] >= len(fixed)
    key, start, span = _keys(paths.key[order], rows), edges[:-1], np.diff(edges, axis=0)

    seen, shift = np.zeros((2, len(times), n)), np.zeros((rows, n))
    if len(score.direction):
        noise = obligors.noises(score.direction, key)[:, :n]
        weights = [_weights(start, span, *pair) for pair in zip(times, score.profile, strict=True)]
        for h, weight in enumerate(weights):
            gap = paths.score[order] - _total(weight * noise)
            shift += weight * gap * (paths.horizon[order] == h)
        seen[0] = [(shocks <= t).sum(axis=0) for t in times]
        seen[1][:, order] = [_total(weight * (noise + shift)) for weight in weights]
    return Scenarios(order, width[:rows], key, *map(_chunk, (start, span, shocked, shift))), seen


def _shocks(inputs: Inputs, times: Array, paths: Paths) -> Array:
    """Each path's shock instants down a column, with infinity in place of those that are none."""
    n, rows = len(paths.key), max(2 * paths.shocks.max() + 2, 4)
    while True:
        waits = obligors.waits(inputs, _keys(paths.key, rows))[:, :n]
        # Given their number, shocks are spaced like exponential waits, scaled to fill the time.
        # The last of those waits only closes the steered stretch.
        if (steered := np.flatnonzero(paths.shocks != FREE)).size:
            last = paths.shocks[steered]
            scale = times[paths.horizon[steered]] / waits.cumsum(axis=0)[last, steered]
            waits[:, steered] *= np.where(np.arange(rows)[:, None] <= last, scale, 1)
        instants = waits.cumsum(axis=0)
        if instants[-1].min() > times[-1]:
            none = (instants >= times[-1]) | (np.arange(rows)[:, None] == paths.shocks)
            return np.where(none, np.inf, instants)[~none.all(axis=1)]
        rows *= 2


def _weights(start: Array, span: Array, horizon: float, profile: Array) -> Array:
    """Each interval's weight in the score: down each column, a unit vector."""
    part = ((start + span / 2) / horizon * len(profile)).astype(int)
    weight = np.r_[profile, 0][part.clip(max=len(profile))] * np.sqrt(span)
    return np.asarray(-weight / np.sqrt(_total(weight * weight)))


def _total(terms: Array) -> Array:
    return terms.cumsum(axis=0)[-1]  # unlike sum, always in the same order


def _keys(first: Array, rows: int) -> Array:
    return _chunk(first + np.arange(rows, dtype=np.uint64)[:, None] * streams.NEXT)


def _chunk(rows: Array) -> Array:
    """A copy whose rows are whole chunks that start on cache lines."""
    spare = np.zeros(len(rows) * CHUNK + 64, rows.dtype)
    out = spare[(-spare.ctypes.data & 63) // spare.itemsize :][: len(rows) * CHUNK]
    out.reshape(-1, CHUNK)[:, : rows.shape[1]] = rows
    return out.reshape(-1, CHUNK)
