"""Turn simulated default times into sums that can be added across blocks."""

import numpy as np

from ..._checks import Array
from . import chunks, streams
from .intrinsics import local, many_lanes, one_lane
from .jit import CHUNK, kernel, loop
from .layout import FIRST, Inputs
from .streams import padded

LANES = 64  # running sums. A vector sum needs several, and their number must not depend on the CPU


@kernel
def add_defaults(when: Array, time: float, sums: Array) -> None:
    """Count the defaults by `time` into `sums`, which is firms x (firms or 1).

    If it is square, it takes joint defaults in its lower triangle.
    """
    many_lanes()
    pairwise = sums.shape[1] > 1
    for i in range(len(when)):
        for column in range(i + 1 if pairwise else 1):
            one, other = when[i], when[column if pairwise else i]
            events = 0.0  # whole numbers, whose sum is the same in any order
            for p in range(len(one)):
                events += 1.0 if (one[p] if one[p] > other[p] else other[p]) <= time else 0.0
            sums[i, column] += events


@kernel
def add_weights(when: Array, time: float, weight: Array, sums: Array) -> None:
    """As `add_defaults`, in two layers: the sums of the weights, and of their squares."""
    one_lane()
    pairwise = sums.shape[2] > 1
    defaults = local(np.uint32)
    for first in range(0, len(weight), CHUNK):
        weights = weight[first : first + CHUNK]
        for i in range(len(when)):
            one = when[i][first:]
            count = chunks.at_most(one, time, defaults, len(weights))
            for column in range(i + 1 if pairwise else 1):
                other = when[column if pairwise else i][first:]
                total = squares = 0.0
                for j in range(count):
                    term = weights[defaults[j]] * (other[defaults[j]] <= time)
                    total += term
                    squares += term * term
                sums[0, i, column] += total
                sums[1, i, column] += squares


@loop
def moments(terms: Array) -> tuple[float, float]:
    """The sum and the sum of squares."""
    totals, squares = local(np.float64), local(np.float64)
    for i in range(LANES):
        totals[i] = squares[i] = 0.0
    for first in range(0, len(terms), LANES):
        some = terms[first : first + LANES]
        for i in range(len(some)):
            totals[i] += some[i]
            squares[i] += some[i] * some[i]
    for i in range(1, LANES):
        totals[0] += totals[i]
        squares[0] += squares[i]
    return totals[0], squares[0]


@kernel
def boost_weights(inputs: Inputs, keys: Array, time: float, boost: float, weight: Array) -> None:
    """Likelihood ratios up to `time`, for paths drawn with `boost` times the true jump rate."""
    one_lane()
    path, key, start = local(np.uint32), local(np.uint64), local(np.float64)
    wait, shocked = local(np.float64), local(np.bool_)
    for first in range(0, len(keys), CHUNK):
        n = min(CHUNK, len(keys) - first)
        for i in range(n):
            path[i], key[i], start[i] = first + i, keys[first + i], 0.0
        ratio = streams.exp(time / inputs.wait[FIRST] * (1 - 1 / boost))
        while n:  # the same jump instants as the kernels saw, drawn again from their addresses
            chunks.waits(inputs, key, wait, n)
            for i in range(n):
                weight[path[i]] = ratio
            many_lanes()
            for i in range(padded(n)):
                key[i] += streams.NEXT
                start[i] += wait[i]
                shocked[i] = start[i] <= time
            one_lane()
            n = chunks.keep((path, key, start), shocked, (path, key, start), n)
            ratio /= boost
