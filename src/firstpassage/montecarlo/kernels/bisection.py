"""Correlated bridges, resolved by halving.

Each interval of each path has one normal number per firm, correlated across firms as their
diffusions are. A firm that may well have crossed in the interval uses its number to draw the
midpoint, and looks at both halves. A firm for which a crossing is negligible, or the interval
tiny, uses it instead to decide the crossing with the one-dimensional probability. Either way
the firm's own law is exact. Numbers are addressed by path and interval (see `streams`), so firms
get correlated midpoints without ever meeting, and the cost is linear in their number.

The midpoint is equation (1) of the book's chapter on the exact method.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from . import bridge, chunks, streams
from .intrinsics import local, many_lanes, one_lane
from .jit import CHUNK, aligned, loop, scalar
from .streams import F32, U64, Key, Single, padded

STACK = 16 * CHUNK


class Bridges(NamedTuple):
    """A stack of one firm's intervals, with its distance to the barrier at both ends.

    Distances are in standard deviations of the interval, so single precision serves at any scale.
    """

    path: Array
    key: Array
    start: Array
    span: Array
    a: Array
    b: Array


class Rule(NamedTuple):
    """How one firm's bridges are judged."""

    sources: Array
    loadings: Array
    twin: int
    negligible: float  # a crossing probability below exp(-negligible) is not worth a halving
    shortest: float  # nor is an interval this short
    horizon: float
    times: Array  # a default is only placed between the right two of these, if there are any


def empty(stacks: int = 1) -> Bridges:
    kinds = np.uint32, U64, np.float64, F32, F32, F32
    return Bridges(*(aligned(stacks * STACK, kind) for kind in kinds))


@scalar
def shortest(tolerance: float, first_time: float, horizon: float) -> float:
    """The length below which no interval is halved: the first horizon times tolerance squared."""
    return max(tolerance * tolerance * first_time, 1e-15 * horizon)


@scalar
def crossing_fraction(key: Key, twin: int, a: float, b: float, variance: float) -> float:
    """How far along its length a bridge that crosses first does so."""
    normal = streams.normal(key + streams.salt(streams.TIME_NORMAL, twin))
    uniform = streams.uniform(key + streams.salt(streams.TIME_UNIFORM, twin))
    return bridge.crossing_fraction(a, b, variance, normal, uniform)


@loop
def push(given: Bridges, sigma: float, index: Array, n: int, stack: Bridges, top: int) -> int:
    """Stack the `given` intervals that `index` lists, with their distances not yet scaled.

    Returns the new height.
    """
    one_lane()
    path, key, start, span, a, b = above(stack, top)
    first, last = local(np.float64), local(np.float64)
    for j in range(n):
        i = index[j]
        path[j], start[j], span[j] = given.path[i], given.start[i], given.span[i]
        key[j] = streams.halves(given.key[i])[0]  # the interval's own key gave its end point
        first[j], last[j] = given.a[i], given.b[i]
    many_lanes()
    for j in range(padded(n)):
        least = 1e-15 * (abs(first[j]) + abs(last[j])) + 1e-300  # for a bridge with no noise
        scale = 1 / max(sigma * np.sqrt(span[j]), least)
        a[j], b[j] = first[j] * scale, last[j] * scale
    return top + n


@scalar
def above(stack: Bridges, base: int) -> Bridges:
    path, key, start, span, a, b = stack
    return Bridges(path[base:], key[base:], start[base:], span[base:], a[base:], b[base:])


@loop
def refine(stack: Bridges, top: int, rule: Rule, when: Array) -> int:
    """Settle or halve the top batch of bridges, and return the new height.

    Defaults go into `when`, by path.
    """
    one_lane()
    n = min(top, CHUNK)
    batch = above(stack, top - n)
    path, key, start, span, a, b = batch
    z, unsure, maybe, index = local(F32), local(np.bool_), local(np.bool_), local(np.uint32)
    chunks.noise(rule.sources, rule.loadings, key, z, n)
    least = rule.shortest if top + n <= STACK else np.inf  # with no room to halve, settle
    _sort(batch, z, F32(rule.negligible), F32(least), unsure, maybe, n)

    # First settle the bridges that have surely crossed, or that are not worth halving.
    for j in range(chunks.select(maybe, index, n)):
        i = index[j]
        fraction = 1.0 if a[i] > 0 else 0.0
        if (a[i] > 0) & ~unsure[i]:
            first, last = np.float64(a[i]), np.float64(b[i])
            if math.erfc(-z[i] / math.sqrt(2)) / 2 > bridge.crossing_probability(first, last, 1.0):
                continue
            if len(rule.times) != 1:  # a single reporting time is the horizon itself
                fraction = crossing_fraction(key[i], rule.twin, first, last, 1.0)
        time = min(start[i] + fraction * span[i], rule.horizon)
        when[path[i]] = min(when[path[i]], _earliest_alike(rule.times, time))

    # Then halve the others, unless they start too late to change the result.
    known = local(np.float64)
    for i in range(n):
        known[i] = when[path[i]]
    many_lanes()
    for i in range(padded(n)):
        unsure[i] &= _just_after(start[i]) < known[i]
    columns = path, key, start, span, a, b, z
    m = chunks.keep(columns, unsure, columns, n)
    _halve(batch, z, m)
    return top - n + 2 * m


@loop
def _sort(
    batch: Bridges, z: Array, negligible: Single, least: Single, unsure: Array, maybe: Array, n: int
) -> None:
    """Flag the bridges that are worth halving, and those that `maybe` have crossed as they are."""
    many_lanes()
    _, _, _, span, a, b = batch
    for i in range(padded(n)):
        remoteness = F32(2) * a[i] * b[i]
        worth = (a[i] > 0) & (remoteness <= negligible) & (span[i] > least)
        # A cheap bound on -log N(z) rules out nearly all crossings of settled bridges.
        low = max(-z[i], F32(0))
        likely = remoteness <= F32(0.7) + low * (F32(0.8) + low * F32(0.5))
        maybe[i] = (a[i] <= 0) | (b[i] <= 0) | (likely & ~worth)
        unsure[i] = worth


@loop
def _halve(left: Bridges, z: Array, n: int) -> None:
    """Replace `n` bridges by their left halves, and put the right halves behind them."""
    many_lanes()
    path, key, start, span, a, b = left
    right = above(left, n)
    rescale = F32(math.sqrt(2))
    for j in range(n):
        key[j], right.key[j] = streams.halves(key[j])
    for j in range(n):
        half = span[j] * F32(0.5)
        span[j], right.span[j], right.start[j], right.path[j] = half, half, start[j] + half, path[j]
    for j in range(n):
        first, middle, last = a[j], (a[j] + b[j] + z[j]) * F32(0.5), b[j]
        a[j], b[j] = rescale * first, rescale * middle
        right.a[j], right.b[j] = rescale * middle, rescale * last


@scalar
def _just_after(time: float) -> float:
    """The next number in double precision."""
    return np.int64(np.float64(time).view(np.int64) + 1).view(np.float64)


@scalar
def _earliest_alike(times: Array, time: float) -> float:
    """The first instant that the reporting `times` cannot tell from `time`."""
    low, high = 0, len(times)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if times[middle - 1] < time else (low, middle)
    if high == 0:
        return time
    return _just_after(times[low - 1] if low else 0.0)
