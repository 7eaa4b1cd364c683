"""Turn simulated default times into sums that can be added across blocks."""

import math

import numpy as np

from ..._checks import Array
from . import chunks, streams
from .jit import CHUNK, kernel, wide_vectors
from .layout import Inputs


def _add_defaults(when: Array, time: float, weight: Array, sums: Array) -> None:
    """Add the defaults by `time` to `sums`, which is 3 x firms x (firms or 1).

    Its layers are the number of events, their weights and their squared weights; only the first
    is filled if `weight` is empty. A square layer takes joint defaults in its lower triangle.
    """
    wide_vectors()
    pairwise = sums.shape[2] > 1
    for i in range(len(when)):
        for column in range(i + 1 if pairwise else 1):
            one, other = when[i], when[column if pairwise else i]
            events, total, squares = 0, 0.0, 0.0
            if len(weight):
                for p in range(len(one)):
                    both = (one[p] <= time) & (other[p] <= time)
                    w = weight[p] * both
                    events, total, squares = events + both, total + w, squares + w * w
                sums[1, i, column] += total
                sums[2, i, column] += squares
            else:
                for p in range(len(one)):
                    events += (one[p] <= time) & (other[p] <= time)
            sums[0, i, column] += events


add_defaults = kernel(_add_defaults, fastmath={"reassoc"})  # a vector sum needs reordering


@kernel
def boost_weights(inputs: Inputs, keys: Array, time: float, boost: float) -> Array:
    """Likelihood ratios up to `time`, for paths drawn with `boost` times the true jump rate."""
    weight = np.empty(len(keys))
    path, key, start, wait, flag, index = chunks.walk_arrays()
    for first in range(0, len(keys), CHUNK):
        n = chunks.begin(keys, first, path, key, start)
        log_ratio = time / inputs.wait[1] * (1 - 1 / boost)
        while n:  # the same jump instants as the kernels saw, drawn again from their addresses
            chunks.draw(inputs.wait, inputs.tables, key, streams.salt(streams.WAIT, 0), wait, n)
            ratio = math.exp(log_ratio)
            for i in range(n):
                weight[path[i]] = ratio
                flag[i] = start[i] + wait[i] <= time
            n = chunks.select(flag, index, n)
            chunks.carry_on(index, path, key, start, wait, n)
            log_ratio -= math.log(boost)
    return weight


@kernel
def add_losses(when: Array, times: Array, amounts: Array, out: Array) -> None:
    """Add each path's number of defaults and its loss to `out`, which is 2 x times x paths."""
    wide_vectors()
    for k in range(len(times)):
        for f in range(len(when)):
            count, loss, time, amount = out[0, k], out[1, k], times[k], amounts[f]
            for p in range(when.shape[1]):
                hit = when[f, p] <= time
                count[p] += hit
                loss[p] += amount * hit
