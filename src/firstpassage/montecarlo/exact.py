"""The exact method: true crossing times, and correlated bridges resolved by bisection.

Firms are simulated one at a time, from jump to jump. A firm that shares no noise is settled in
each interval by the one-dimensional bridge formulas. Any other firm halves the intervals in
which it may have crossed, until the chance is negligible or the interval is tiny, and only then
uses those formulas. Midpoints are addressed by path and position (see `streams`), so firms that
halve the same interval get correlated midpoints without ever meeting.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from . import bridge, steps, streams
from .inputs import Inputs
from .jit import kernel, loop, scalar, wide_vectors
from .steps import CHUNK
from .streams import Key

CLEAR, CROSSED, UNSURE = range(3)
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

    variance: float  # per year
    twin: int
    negligible: float  # a crossing probability below exp(-negligible) is not worth a bisection
    shortest: float  # nor is an interval shorter than this
    horizon: float


@kernel
def run(
    inputs: Inputs, keys: Array, horizon: float, times: Array, tolerance: float, final: Array
) -> Array:
    """Default times, firms x paths, infinite where a firm survives to the horizon.

    Given reporting `times`, a default is only placed between the right two of them; with none,
    it gets its exact time. `final`, unless empty, receives the survivors' last distances.
    """
    firms = inputs.firms
    out = np.full((len(firms.sigma), len(keys)), np.inf)
    live, halves, stack = _bridges(CHUNK), _bridges(2 * CHUNK), _bridges(STACK + 1)
    wait, z, deadline = np.empty(CHUNK), np.empty(CHUNK), np.empty(len(keys))
    flag, index = np.empty(2 * CHUNK, np.int64), np.empty(2 * CHUNK, np.uint32)
    shortest = max(tolerance**2 * (times[0] if len(times) else horizon), 1e-15 * horizon)

    for f in range(len(out)):
        sigma, sources, loadings, when = firms.sigma[f], firms.sources[f], firms.loadings[f], out[f]
        rule = Rule(sigma**2, firms.twin[f], -math.log(tolerance), shortest, horizon)
        bisect = firms.linked[f] and tolerance < 1 and rule.variance > 0
        jump_salt = streams.salt(streams.JUMP, firms.owner[f])
        if bisect:
            deadline[:] = np.inf
        top = np.int64(0)
        for first in range(0, len(keys), CHUNK):
            n = steps.begin(keys, first, live.path, live.key, live.start)
            live.a[:n] = firms.distance[f]
            while n:
                steps.draw(inputs.wait, inputs.tables, live.key, _wait_salt(), wait, n)
                steps.spans(horizon, live.start, wait, live.span, n)
                steps.noise(sources, loadings, live.key, live.b, n)
                steps.diffuse(firms.drift[f], sigma, live.a, live.span, live.b, n)
                if final.size:
                    _scatter(live.b, live.path, final[f], n)
                if bisect:
                    top = _triage(live, n, rule, times, when, deadline, stack, top, flag, index)
                    _flag_ends(live, flag, n)
                else:
                    _settle(live, n, rule, len(times) != 1, when, z, flag)
                _flag_jumps(horizon, live.start, wait, flag, n)
                n = steps.select(flag, index, n)
                steps.carry_on(index, live.path, live.key, live.start, wait, n)
                steps.take(live.b, index, live.a, n)
                steps.draw(firms.jump[f], inputs.tables, live.key, jump_salt, z, n)
                steps.add(live.a, z, n)  # a fatal jump is found at the start of the next interval

                # Bisect in full batches, and clear the stack after the firm's last interval.
                last = n == 0 and first + CHUNK >= len(keys)
                while top >= CHUNK or (last and top):
                    m = min(top, CHUNK)
                    top -= m
                    _halve(stack, top, m, sigma, sources, loadings, z, halves)
                    top = _triage(
                        halves, 2 * m, rule, times, when, deadline, stack, top, flag, index
                    )
    return out


@kernel
def _bridges(size: int) -> Bridges:
    path, key = np.empty(size, np.uint32), np.empty(size, np.uint64)
    return Bridges(path, key, np.empty(size), np.empty(size), np.empty(size), np.empty(size))


@scalar
def _wait_salt() -> Key:
    return streams.salt(streams.WAIT, 0)


@scalar
def _crosses(key: Key, a: float, b: float, span: float, rule: Rule) -> bool:
    exponent = streams.exponential(key + streams.salt(streams.CROSSING, rule.twin))
    return bridge.likelier_than(exponent, a, b, rule.variance * span)


@scalar
def _crossing_time(key: Key, a: float, b: float, start: float, span: float, rule: Rule) -> float:
    normal = streams.normal(key + streams.salt(streams.TIME_NORMAL, rule.twin))
    uniform = streams.uniform(key + streams.salt(streams.TIME_UNIFORM, rule.twin))
    fraction = bridge.crossing_fraction(a, b, rule.variance * span, normal, uniform)
    return min(start + span * fraction, rule.horizon)


@loop
def _scatter(values: Array, path: Array, out: Array, n: int) -> None:
    for i in range(n):
        out[path[i]] = values[i]


@loop
def _settle(
    live: Bridges, n: int, rule: Rule, timed: bool, when: Array, time: Array, alive: Array
) -> None:
    """Settle a lone firm's bridges with the one-dimensional formulas."""
    wide_vectors()
    path, key, start, span, a, b = live
    for i in range(n):
        alive[i] = not _crosses(key[i], a[i], b[i], span[i], rule)
    if timed:
        for i in range(n):
            crossing = _crossing_time(key[i], a[i], b[i], start[i], span[i], rule)
            time[i] = np.inf if alive[i] else crossing
    else:
        for i in range(n):
            time[i] = np.inf if alive[i] else rule.horizon
    _scatter(time, path, when, n)


@loop
def _flag_ends(live: Bridges, alive: Array, n: int) -> None:
    wide_vectors()
    for i in range(n):
        alive[i] = (live.a[i] > 0) & (live.b[i] > 0)


@loop
def _flag_jumps(horizon: float, start: Array, wait: Array, alive: Array, n: int) -> None:
    wide_vectors()
    for i in range(n):
        alive[i] &= start[i] + wait[i] <= horizon


@loop
def _triage(
    batch: Bridges,
    n: int,
    rule: Rule,
    times: Array,
    when: Array,
    deadline: Array,
    stack: Bridges,
    top: int,
    verdict: Array,
    index: Array,
) -> int:
    """Record the defaults that a batch of bridges shows, and stack those that need bisecting.

    A bridge that starts after its path's `deadline` can no longer change the result.
    """
    wide_vectors()
    path, key, start, span, a, b = batch
    shortest = rule.shortest if top + n <= STACK else np.inf  # a full stack costs no marginal
    for i in range(n):
        close = bridge.likelier_than(rule.negligible, a[i], b[i], rule.variance * span[i])
        crosses = _crosses(key[i], a[i], b[i], span[i], rule)
        unsure = close & (span[i] > shortest) & (a[i] > 0)
        verdict[i] = UNSURE if unsure else CROSSED if crosses else CLEAR
    for j in range(steps.select(verdict, index, n)):
        i = index[j]
        p = path[i]
        if verdict[i] == CROSSED or b[i] <= 0:
            time = min(start[i] + span[i], rule.horizon)
            if a[i] <= 0:
                time = start[i]
            elif verdict[i] == CROSSED:
                time = _crossing_time(key[i], a[i], b[i], start[i], span[i], rule)
            if time < when[p]:
                when[p], deadline[p] = time, _last_before(times, time)
        k = np.uint64(top)
        stack.path[k], stack.key[k], stack.start[k] = p, key[i], start[i]
        stack.span[k], stack.a[k], stack.b[k] = span[i], a[i], b[i]
        top += (verdict[i] == UNSURE) & (start[i] < deadline[p])
    return top


@scalar
def _last_before(times: Array, time: float) -> float:
    """The last reporting time before `time`; with no reporting times, `time` itself."""
    last = 0.0 if len(times) else time
    for k in range(len(times)):
        last = times[k] if times[k] < time else last
    return last


@loop
def _halve(
    stack: Bridges,
    top: int,
    n: int,
    sigma: float,
    sources: Array,
    loadings: Array,
    z: Array,
    out: Bridges,
) -> None:
    """Draw the midpoints of `n` stacked bridges. `out` gets the left halves, then the right."""
    wide_vectors()
    path, key, start = stack.path[top:], stack.key[top:], stack.start[top:]
    span, a, b = stack.span[top:], stack.a[top:], stack.b[top:]
    m = np.uint64(n)
    for i in range(m):
        out.key[i], out.key[m + i] = streams.halves(key[i])
    steps.noise(sources, loadings, out.key, z, n)  # a midpoint's noise has its left half's key
    for i in range(m):
        z[i] = (a[i] + b[i] + sigma * math.sqrt(span[i]) * z[i]) / 2
    for i in range(m):
        out.path[i] = out.path[m + i] = path[i]
    for i in range(m):
        out.span[i] = out.span[m + i] = span[i] / 2
    for i in range(m):
        out.start[i], out.start[m + i] = start[i], start[i] + span[i] / 2
    for i in range(m):
        out.a[i], out.a[m + i] = a[i], z[i]
    for i in range(m):
        out.b[i], out.b[m + i] = z[i], b[i]
