"""The exact method: from jump to jump, with true crossing times and no weights.

Firms are simulated one at a time. One that shares no noise with another is left to `lone`. Any
other hands its bridges to `bisection`.
"""

import numpy as np

from ..._checks import Array
from . import bisection, chunks, lone, streams
from .bisection import Bridges, Rule
from .intrinsics import wide_vectors
from .jit import CHUNK, kernel, loop
from .layout import Inputs


def run(
    inputs: Inputs, keys: Array, horizon: float, times: Array, tolerance: float, final: Array
) -> Array:
    """Default times, firms x paths, infinite where a firm survives to the horizon.

    Given reporting `times`, a default is only placed between the right two of them; with none,
    it gets its exact time. `final`, unless empty, receives the last distance drawn on each
    path, which for a survivor is the one at the horizon. A bridge is halved until its chance of
    crossing is below the `tolerance`, or it is very short.
    """
    tied = inputs.firms.linked & (inputs.firms.sigma > 0)
    out = np.empty((len(tied), len(keys)))
    # The choice is made here, so that only the kernel that a model needs is ever compiled.
    if len(alone := np.flatnonzero(~tied)):
        timed = len(times) != 1  # a single reporting time is the horizon itself
        lone.run(inputs, alone, keys, horizon, timed, out, final)
    if tied.any():
        _run(inputs, np.flatnonzero(tied), keys, horizon, times, tolerance, out, final)
    return out


@kernel
def _run(
    inputs: Inputs,
    which: Array,
    keys: Array,
    horizon: float,
    times: Array,
    tolerance: float,
    out: Array,
    final: Array,
) -> None:
    firms, tables = inputs.firms, inputs.tables
    deadline = np.empty(len(keys))
    live, stack = bisection.empty(CHUNK), bisection.empty(bisection.STACK)
    path, key, start, span, a, b = live
    wait, z = chunks.scratch(CHUNK, np.float64), chunks.scratch(CHUNK, np.float64)
    flag, index = chunks.scratch(CHUNK, np.bool_), chunks.scratch(CHUNK, np.uint32)
    shortest = bisection.shortest(tolerance, times[0] if len(times) else horizon, horizon)

    for f in which:
        sigma, sources, loadings = firms.sigma[f], firms.sources[f], firms.loadings[f]
        when = out[f]
        rule = Rule(sigma, firms.twin[f], -np.log(tolerance), shortest, horizon)
        last = final[f] if final.size else deadline[:0]
        chunks.fill(when, np.inf, len(keys))
        chunks.fill(deadline, np.inf, len(keys))
        n = loaded = top = np.int64(0)
        while n or loaded < len(keys):
            fresh = chunks.begin(keys, loaded, path[n:], key[n:], start[n:])  # top the chunk up
            chunks.fill(a[n:], firms.distance[f], fresh)
            n, loaded = n + fresh, loaded + fresh

            chunks.draw(inputs.wait, tables, key, streams.salt(streams.WAIT, 0), wait, n)
            chunks.spans(horizon, start, wait, span, n)
            chunks.noise(sources, loadings, key, b, n)
            chunks.diffuse(firms.drift[f], sigma, a, span, b, n)
            if len(last):
                chunks.scatter(b, path, last, n)
            top = bisection.push(live, n, stack, top)
            _flag_survivors(live, wait, horizon, flag, n)

            chunks.keep((b,), flag, (a,), n)
            n = chunks.carry_on(flag, path, key, start, wait, n)
            chunks.jumps(inputs, f, key, z, n)
            chunks.add(a, z, n)  # a fatal jump is found at the start of the next interval

            # Bisect in full batches, and clear the stack after the firm's last interval.
            while top >= CHUNK or (top and n == 0 and loaded == len(keys)):
                top = bisection.refine(
                    stack, top, rule, sources, loadings, times, when, deadline, z, flag, index
                )


@loop
def _flag_survivors(live: Bridges, wait: Array, horizon: float, more: Array, n: int) -> None:
    """Flag the paths that, as far as their ends show, survive to a jump."""
    wide_vectors()
    for i in range(n):
        more[i] = (live.a[i] > 0) & (live.b[i] > 0) & (live.start[i] + wait[i] <= horizon)
