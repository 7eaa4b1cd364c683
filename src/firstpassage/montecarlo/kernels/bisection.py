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
from .intrinsics import wide_vectors
from .jit import CHUNK, kernel, loop, scalar
from .streams import Key

STACK = 16 * CHUNK


class Bridges(NamedTuple):
    """Intervals of one firm's paths, with its distance to the barrier at both ends."""

    path: Array
    key: Array
    start: Array
    span: Array
    a: Array
    b: Array


class Rule(NamedTuple):
    """How one firm's bridges are judged."""

    sigma: float
    twin: int
    negligible: float  # a crossing probability below exp(-negligible) is not worth a halving
    shortest: float  # nor is an interval this short
    horizon: float


@kernel
def empty(size: int) -> Bridges:
    path, key = chunks.scratch(size, np.uint32), chunks.scratch(size, np.uint64)
    start, span = chunks.scratch(size, np.float64), chunks.scratch(size, np.float64)
    a, b = chunks.scratch(size, np.float64), chunks.scratch(size, np.float64)
    return Bridges(path, key, start, span, a, b)


@scalar
def shortest(tolerance: float, first_time: float, horizon: float) -> float:
    """The length below which no interval is halved: the first horizon times tolerance squared."""
    return max(tolerance * tolerance * first_time, 1e-15 * horizon)


@scalar
def crossing_time(key: Key, a: float, b: float, start: float, span: float, rule: Rule) -> float:
    """When a bridge that crosses first does so."""
    normal = streams.normal(key + streams.salt(streams.TIME_NORMAL, rule.twin))
    uniform = streams.uniform(key + streams.salt(streams.TIME_UNIFORM, rule.twin))
    fraction = bridge.crossing_fraction(a, b, rule.sigma**2 * span, normal, uniform)
    return min(start + span * fraction, rule.horizon)


@loop
def push(live: Bridges, n: int, stack: Bridges, top: int) -> int:
    """Stack `n` whole intervals, and return the new height."""
    wide_vectors()
    key = stack.key[top:]
    for i in range(n):
        key[i] = streams.halves(live.key[i])[0]  # the interval's own key gave its end point
    chunks.copy(live.path, stack.path[top:], n)
    chunks.copy(live.start, stack.start[top:], n)
    chunks.copy(live.span, stack.span[top:], n)
    chunks.copy(live.a, stack.a[top:], n)
    chunks.copy(live.b, stack.b[top:], n)
    return top + n


@loop
def refine(
    stack: Bridges,
    top: int,
    rule: Rule,
    sources: Array,
    loadings: Array,
    times: Array,
    when: Array,
    deadline: Array,
    z: Array,
    flag: Array,
    index: Array,
) -> int:
    """Settle or halve the top batch of bridges, and return the new height.

    Defaults go into `when`. A bridge that starts at or after its path's `deadline` can no longer
    change the result. The other arrays are scratch.
    """
    wide_vectors()
    n = min(top, CHUNK)
    base = top - n
    path, key, start = stack.path[base:], stack.key[base:], stack.start[base:]
    span, a, b = stack.span[base:], stack.a[base:], stack.b[base:]
    least = rule.shortest if top + n <= STACK else np.inf  # with no room to halve, settle
    variance = rule.sigma**2
    chunks.noise(sources, loadings, key, z, n)

    # First settle the bridges that have surely crossed, or that are not worth halving.
    for i in range(n):
        # A cheap bound on -log N(z) rules out nearly all crossings of settled bridges.
        low = max(-z[i], 0.0)
        maybe = bridge.likelier_than(0.7 + low * (0.8 + low / 2), a[i], b[i], variance * span[i])
        flag[i] = (b[i] <= 0) | (maybe & ~_unsure(a[i], b[i], span[i], least, rule))
    for j in range(chunks.select(flag, index, n)):
        i = index[j]
        time = start[i] if a[i] <= 0 else min(start[i] + span[i], rule.horizon)
        if (a[i] > 0) & ~_unsure(a[i], b[i], span[i], least, rule):
            chance = bridge.crossing_probability(a[i], b[i], variance * span[i])
            if math.erfc(-z[i] / math.sqrt(2)) / 2 > chance:
                continue
            time = crossing_time(key[i], a[i], b[i], start[i], span[i], rule)
        p = path[i]
        when[p] = min(when[p], time)
        deadline[p] = min(deadline[p], _last_before(times, time))

    # Then halve the others, by the midpoint of the book's chapter on the exact method.
    for i in range(n):
        flag[i] = _unsure(a[i], b[i], span[i], least, rule)
    for j in range(chunks.select(flag, index, n)):
        i = index[j]
        flag[i] = start[i] < deadline[path[i]]

    # The left halves replace the batch, and the right halves follow them.
    columns = path, key, start, span, a, b, z
    m = np.uint64(chunks.keep(columns, flag, columns, n))
    for j in range(m):
        z[j] = (a[j] + b[j] + rule.sigma * chunks.root(span[j]) * z[j]) / 2
    for j in range(m):
        key[j], key[m + j] = streams.halves(key[j])
    for j in range(m):
        span[j] = span[m + j] = span[j] / 2
    for j in range(m):
        start[m + j] = start[j] + span[j]
    for j in range(m):
        path[m + j] = path[j]
    for j in range(m):
        a[m + j] = z[j]
    for j in range(m):
        b[j], b[m + j] = z[j], b[j]
    return base + 2 * int(np.int64(m))


@scalar
def _unsure(a: float, b: float, span: float, least: float, rule: Rule) -> bool:
    """Whether a bridge is worth halving."""
    close = bridge.likelier_than(rule.negligible, a, b, rule.sigma**2 * span)
    return close & (span > least) & (a > 0)


@scalar
def _last_before(times: Array, time: float) -> float:
    """The last reporting time before `time`, or zero; with no reporting times, `time` itself."""
    low, high = 0, len(times)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if times[middle - 1] < time else (low, middle)
    if high == 0:
        return time
    return times[low - 1] if low else 0.0
