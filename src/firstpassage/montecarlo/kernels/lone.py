"""The exact method for a firm that shares no diffusion with another.

Each interval is settled at once, by the one-dimensional bridge formulas.
"""

import numpy as np

from ..._checks import Array
from . import bisection, bridge, chunks, streams
from .bisection import Bridges, Rule
from .jit import CHUNK, kernel, loop, wide_vectors
from .layout import EXPONENTIAL, NORMAL, Inputs


@kernel
def run(
    inputs: Inputs, which: Array, keys: Array, horizon: float, timed: bool, out: Array, final: Array
) -> None:
    """Put some firms' defaults into `out`: at their true times if `timed`, else at the horizon."""
    live, crossed = bisection.empty(CHUNK), bisection.empty(CHUNK)
    waiting = bisection.empty(2 * CHUNK)  # paths that have survived to a shock
    singles = chunks.scratch(3 * CHUNK, np.float32)
    doubles, flags = chunks.scratch(2 * CHUNK, np.float64), chunks.scratch(2 * CHUNK, np.bool_)
    scratch = live, crossed, waiting, singles, doubles, flags
    for f in which:
        rule = Rule(inputs.firms.sigma[f], inputs.firms.twin[f], 0.0, np.inf, horizon)
        chunks.fill(out[f], np.inf, len(keys))
        _run(inputs, f, keys, rule, timed, out[f], final[f] if final.size else doubles[:0], scratch)


@loop
def _run(
    inputs: Inputs,
    f: int,
    keys: Array,
    rule: Rule,
    timed: bool,
    when: Array,
    final: Array,
    scratch: tuple[Bridges, Bridges, Bridges, Array, Array, Array],
) -> None:
    live, crossed, waiting, singles, doubles, flags = scratch
    z, size, exponent = singles, singles[CHUNK:], singles[2 * CHUNK :]
    spare, wait, dead, more = doubles, doubles[CHUNK:], flags, flags[CHUNK:]
    firms, law = inputs.firms, inputs.firms.jump[f]
    sources, loadings = firms.sources[f], firms.loadings[f]
    wait_salt, plain_waits = streams.salt(streams.WAIT, 0), inputs.wait[0] <= EXPONENTIAL
    # Most firms have one source of noise, their own. Their draws stay in single precision, and
    # the spare half of each Box-Muller pair makes the jump.
    own = -1
    for k in range(len(sources)):
        if loadings[k] == 1 and rule.twin == firms.owner[f]:
            own = sources[k]
    paired = own >= 0 and plain_waits and law[0] == NORMAL and inputs.share == 1
    own_salt, drift = streams.salt(streams.DIFFUSION, own), firms.drift[f]
    crossing_salt = streams.salt(streams.CROSSING, rule.twin)

    top = loaded = int(np.int64(0))  # not a literal, which numba would compile for apart
    while top or loaded < len(keys):
        fresh = top < CHUNK and loaded < len(keys)
        if fresh:
            n = chunks.begin(keys, loaded, live.path, live.key, live.start)
            chunks.fill(live.a, firms.distance[f], n)
            loaded += n
        else:
            n = min(top, CHUNK)
            top -= n
            _pop(waiting, top, live, n)
            if not paired:
                chunks.jumps(inputs, f, live.key, spare, n)
                chunks.add(live.a, spare, n)

        if own >= 0 and plain_waits:
            if paired and not fresh:
                streams.normal_pairs(live.key, own_salt, z, size, n)
                _add_scaled(live.a, law[1], law[2], size, n)
            else:
                streams.normals(live.key, own_salt, z, n)
            if inputs.wait[0] == EXPONENTIAL and rule.twin == 0:  # one firm may use the spare bits
                streams.exponential_pairs(live.key, wait_salt, size, exponent, n)
            else:
                streams.exponentials(live.key, crossing_salt, exponent, n)
                if inputs.wait[0] == EXPONENTIAL:
                    streams.exponentials(live.key, wait_salt, size, n)
                else:
                    chunks.fill(size, 1.0, n)
            _settle(live, z, inputs.wait[1], size, exponent, drift, rule, dead, more, n)
        else:
            chunks.noise(sources, loadings, live.key, spare, n)
            chunks.draw(inputs.wait, inputs.tables, live.key, wait_salt, wait, n)
            streams.exponentials(live.key, crossing_salt, exponent, n)
            _settle(live, spare, 1.0, wait, exponent, drift, rule, dead, more, n)

        if len(final):
            chunks.scatter(live.b, live.path, final, n)
        _record(live, dead, n, rule, timed, crossed, when)
        if inputs.wait[1] < np.inf:
            chunks.add(live.start, live.span, n)
            chunks.keep(live.path, more, waiting.path[top:], n)
            chunks.keep(live.key, more, waiting.key[top:], n)
            chunks.keep(live.start, more, waiting.start[top:], n)
            top += chunks.keep(live.b, more, waiting.a[top:], n)


@loop
def _add_scaled(x: Array, mean: float, std: float, z: Array, n: int) -> None:
    wide_vectors()
    for i in range(n):
        x[i] += mean + std * z[i]


@loop
def _settle(
    live: Bridges,
    z: Array,
    scale: float,
    wait: Array,
    exponent: Array,
    drift: float,
    rule: Rule,
    dead: Array,
    more: Array,
    n: int,
) -> None:
    """Flag the paths that cross before their next shock, and those that go on to it."""
    wide_vectors()
    _, _, start, span, a, b = live
    sigma, horizon = rule.sigma, rule.horizon
    for i in range(n):
        x, left = a[i], horizon - start[i]
        length = min(scale * wait[i], left)
        end = x + drift * length + sigma * chunks.root(length) * z[i]
        crosses = bridge.likelier_than(exponent[i], x, end, sigma * sigma * length)
        span[i], b[i], dead[i], more[i] = (
            length,
            end,
            crosses,
            (not crosses) & (scale * wait[i] <= left),
        )


@loop
def _record(
    live: Bridges, dead: Array, n: int, rule: Rule, timed: bool, crossed: Bridges, when: Array
) -> None:
    wide_vectors()
    path, key, start, span, a, b = crossed
    m = chunks.keep(live.path, dead, path, n)
    if timed:
        chunks.keep(live.key, dead, key, n)
        for values, out in ((live.start, start), (live.span, span), (live.a, a), (live.b, b)):
            chunks.keep(values, dead, out, n)
        for j in range(m):
            b[j] = bisection.crossing_time(key[j], a[j], b[j], start[j], span[j], rule)
    else:
        chunks.fill(b, rule.horizon, m)
    chunks.scatter(b, path, when, m)


@loop
def _pop(waiting: Bridges, top: int, live: Bridges, n: int) -> None:
    wide_vectors()
    key = waiting.key[top:]
    for i in range(n):
        live.key[i] = key[i] + streams.NEXT
    chunks.copy(waiting.path[top:], live.path, n)
    chunks.copy(waiting.start[top:], live.start, n)
    chunks.copy(waiting.a[top:], live.a, n)
