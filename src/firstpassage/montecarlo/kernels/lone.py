"""The exact method for a firm that shares no diffusion with another.

Each interval is settled at once, by the bridge formulas of the paper's equations 10 to 12.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from . import bisection, bridge, chunks, streams
from .bisection import Bridges, Rule
from .intrinsics import many_lanes, wide_vectors
from .jit import CHUNK, kernel, loop
from .layout import EXPONENTIAL, FIRST, KIND, NORMAL, SECOND, Inputs


class Workspace(NamedTuple):
    """Scratch arrays, each for one chunk."""

    live: Bridges
    crossed: Bridges
    waiting: Bridges  # paths that have survived to a shock, with room for two chunks
    z: Array  # standard draws in single precision: the diffusion's,
    size: Array  # a jump's or a wait's,
    exponent: Array  # and the one that decides a crossing
    spare: Array  # draws in double precision
    wait: Array
    dead: Array  # flags
    more: Array


@kernel
def run(
    inputs: Inputs, which: Array, keys: Array, horizon: float, timed: bool, out: Array, final: Array
) -> None:
    """Put some firms' defaults into `out`: at their true times if `timed`, else at the horizon."""
    work = Workspace(
        live=bisection.empty(CHUNK),
        crossed=bisection.empty(CHUNK),
        waiting=bisection.empty(2 * CHUNK),
        z=chunks.scratch(CHUNK, np.float32),
        size=chunks.scratch(CHUNK, np.float32),
        exponent=chunks.scratch(CHUNK, np.float32),
        spare=chunks.scratch(CHUNK, np.float64),
        wait=chunks.scratch(CHUNK, np.float64),
        dead=chunks.scratch(CHUNK, np.bool_),
        more=chunks.scratch(CHUNK, np.bool_),
    )
    for f in which:
        rule = Rule(inputs.firms.sigma[f], inputs.firms.twin[f], 0.0, np.inf, horizon)
        chunks.fill(out[f], np.inf, len(keys))
        last = final[f] if final.size else work.spare[:0]
        _run(inputs, f, keys, rule, timed, out[f], last, work)


@loop
def _run(
    inputs: Inputs,
    f: int,
    keys: Array,
    rule: Rule,
    timed: bool,
    when: Array,
    final: Array,
    work: Workspace,
) -> None:
    """Take a chunk of fresh paths, or else of waiting ones, through one interval, and repeat."""
    live, crossed, waiting, z, size, exponent, spare, wait, dead, more = work
    firms = inputs.firms
    law, drift = firms.jump[f], firms.drift[f]
    sources, loadings = firms.sources[f], firms.loadings[f]
    poisson, mean_wait = inputs.wait[KIND] == EXPONENTIAL, inputs.wait[FIRST]
    plain_waits = inputs.wait[KIND] <= EXPONENTIAL  # or else constant, with no shocks at all
    # Most firms have one source of noise, their own. Their draws stay in single precision, and
    # the spare half of each Box-Muller pair makes the jump.
    own = -1
    for k in range(len(sources)):
        if loadings[k] == 1 and rule.twin == firms.owner[f]:
            own = sources[k]
    paired = own >= 0 and plain_waits and law[KIND] == NORMAL and inputs.share == 1
    own_salt = streams.salt(streams.DIFFUSION, own)
    wait_salt = streams.salt(streams.WAIT, 0)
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
                _add_scaled(live.a, law[FIRST], law[SECOND], size, n)
            else:
                streams.normals(live.key, own_salt, z, n)
            if poisson and rule.twin == 0:  # one firm may use the spare bits
                streams.exponential_pairs(live.key, wait_salt, size, exponent, n)
            else:
                streams.exponentials(live.key, crossing_salt, exponent, n)
                if poisson:
                    streams.exponentials(live.key, wait_salt, size, n)
                else:
                    chunks.fill(size, 1.0, n)
            _settle(live, z, mean_wait, size, exponent, drift, rule, dead, more, n)
        else:
            chunks.noise(sources, loadings, live.key, spare, n)
            chunks.draw(inputs.wait, inputs.tables, live.key, wait_salt, wait, n)
            streams.exponentials(live.key, crossing_salt, exponent, n)
            _settle(live, spare, 1.0, wait, exponent, drift, rule, dead, more, n)

        if len(final):
            chunks.scatter(live.b, live.path, final, n)
        _record(live, dead, n, rule, timed, crossed, when)
        if mean_wait < np.inf:
            chunks.add(live.start, live.span, n)
            behind = waiting.path[top:], waiting.key[top:], waiting.start[top:], waiting.a[top:]
            top += chunks.keep((live.path, live.key, live.start, live.b), more, behind, n)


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
    many_lanes()
    _, _, start, span, a, b = live
    sigma, horizon = rule.sigma, rule.horizon
    for i in range(n):
        x = a[i]
        left = horizon - start[i]
        length = min(scale * wait[i], left)
        end = x + drift * length + sigma * chunks.root(length) * z[i]
        crosses = bridge.likelier_than(exponent[i], x, end, sigma * sigma * length)
        goes_on = (not crosses) & (scale * wait[i] <= left)
        span[i] = length
        b[i] = end
        dead[i] = crosses
        more[i] = goes_on


@loop
def _record(
    live: Bridges, dead: Array, n: int, rule: Rule, timed: bool, crossed: Bridges, when: Array
) -> None:
    """Put the times of the `dead` paths into `when`. `crossed` is scratch."""
    wide_vectors()
    path, key, start, span, a, b = crossed
    if timed:
        m = chunks.keep(live, dead, crossed, n)
        for j in range(m):
            b[j] = bisection.crossing_time(key[j], a[j], b[j], start[j], span[j], rule)
    else:
        m = chunks.keep((live.path,), dead, (path,), n)
        chunks.fill(b, rule.horizon, m)
    chunks.scatter(b, path, when, m)


@loop
def _pop(waiting: Bridges, top: int, live: Bridges, n: int) -> None:
    """Move `n` waiting paths from above `top` to `live`, and on to their next interval."""
    wide_vectors()
    key = waiting.key[top:]
    for i in range(n):
        live.key[i] = key[i] + streams.NEXT
    chunks.copy(waiting.path[top:], live.path, n)
    chunks.copy(waiting.start[top:], live.start, n)
    chunks.copy(waiting.a[top:], live.a, n)
