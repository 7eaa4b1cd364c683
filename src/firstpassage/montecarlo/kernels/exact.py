"""The exact method: from jump to jump, with true crossing times and no weights.

If no firm shares its noise with another, each bridge is settled at once, by the formulas of the
paper's equations 10 to 12. Otherwise the bridges go to `bisection`.
"""

import numpy as np

from ..._checks import Array
from . import bisection, bridge, chunks, streams, walk
from .bisection import STACK, Bridges, Rule
from .intrinsics import local, many_lanes, one_lane
from .jit import CHUNK, kernel, loop
from .layout import Inputs
from .streams import F32, U64, padded
from .walk import Ends, Intervals

MOST_STACKS = 32  # so many firms can each save up bridges for a full batch. More share one stack


def run(
    inputs: Inputs, keys: Array, horizon: float, times: Array, tolerance: float, final: Array
) -> Array:
    """Default times, firms x paths, infinite where a firm survives to the horizon.

    Given reporting `times`, a default is only placed between the right two of them; with none,
    it gets its exact time. `final`, unless empty, receives each survivor's distance at the
    horizon; its firms must share no noise. A bridge is halved until its chance of crossing is
    below the `tolerance`, or it is very short.
    """
    tied = inputs.firms.linked & (inputs.firms.sigma > 0)
    out, ends = np.full((len(tied), len(keys)), np.inf), walk.room(inputs)
    # The choice is made here, so that only the kernel that a model needs is ever compiled.
    if tied.any():
        heights = np.zeros(len(tied) if len(tied) <= MOST_STACKS else 1, np.int64)
        least = bisection.shortest(tolerance, times[0] if len(times) else horizon, horizon)
        shortest, stacks = np.where(tied, least, np.inf), bisection.empty(len(heights))
        _bisect(inputs, keys, horizon, times, tolerance, shortest, ends, stacks, heights, out)
    else:
        # A single reporting time is the horizon itself. Given None, numba leaves the timing out.
        timed = True if len(times) != 1 else None
        _settle(inputs, keys, horizon, timed, ends, out, final)
    return out


@kernel
def _bisect(
    inputs: Inputs,
    keys: Array,
    horizon: float,
    times: Array,
    tolerance: float,
    shortest: Array,
    ends: Ends,
    stacks: Bridges,
    heights: Array,
    out: Array,
) -> None:
    one_lane()
    paths = walk.no_paths()
    near, negligible = local(np.uint32), -np.log(tolerance)
    sources, loadings, twin = inputs.firms.sources, inputs.firms.loadings, inputs.firms.twin
    n = loaded = np.int64(0)
    while n or loaded < len(keys):
        n, loaded = walk.advance(inputs, keys, horizon, paths, ends, n, loaded)
        batch = CHUNK if n and len(heights) == len(out) else 1  # else leave nothing on the stack
        for f in range(len(out)):
            k = f % len(heights)
            stack = bisection.above(stacks, k * STACK)
            given = Bridges(paths.path, paths.key, paths.start, paths.span, ends.a[f], ends.b[f])
            m = chunks.at_most(ends.remoteness[f], F32(bridge.IMPOSSIBLE), near, n)
            top = bisection.push(given, inputs.firms.sigma[f], near, m, stack, heights[k])
            for i in near[:m]:
                end = given.b[i]
                given.b[i] = end if min(given.a[i], end) > 0 else walk.DEFAULTED
            rule = Rule(sources[f], loadings[f], twin[f], negligible, shortest[f], horizon, times)
            while top >= batch:
                top = bisection.refine(stack, top, rule, out[f])
            heights[k] = top


@kernel
def _settle(
    inputs: Inputs,
    keys: Array,
    horizon: float,
    timed: bool | None,
    ends: Ends,
    out: Array,
    final: Array,
) -> None:
    one_lane()
    paths = walk.no_paths()
    exponent, flag, crossed = local(F32), local(np.bool_), local(np.uint32)
    time = local(np.float64)
    n = loaded = np.int64(0)
    while n or loaded < len(keys):
        n, loaded = walk.advance(inputs, keys, horizon, paths, ends, n, loaded)
        for f in range(len(out)):
            salt = streams.salt(streams.CROSSING, inputs.firms.twin[f])
            streams.exponentials(paths.key, salt, exponent, n)
            many_lanes()
            for i in range(padded(n)):
                flag[i] = exponent[i] >= ends.remoteness[f, i]
            one_lane()
            m = chunks.select(flag, crossed, n)
            if timed is not None:
                _time(inputs, paths, ends, f, crossed, time, m)
            for i in range(n if len(final) else 0):
                final[f, paths.path[i]] = ends.b[f, i]
            for j in range(m):
                out[f, paths.path[crossed[j]]] = horizon if timed is None else min(time[j], horizon)
                ends.b[f, crossed[j]] = walk.DEFAULTED


@loop
def _time(
    inputs: Inputs, paths: Intervals, ends: Ends, f: int, crossed: Array, time: Array, n: int
) -> None:
    """Draw the times at which the bridges that `crossed` first did so."""
    one_lane()
    twin, variance = inputs.firms.twin[f], inputs.firms.sigma[f] ** 2
    key, span = local(U64), local(np.float64)
    first, last = local(np.float64), local(np.float64)
    for j in range(n):
        i = crossed[j]
        key[j], time[j], span[j] = paths.key[i], paths.start[i], paths.span[i]
        first[j], last[j] = ends.a[f, i], ends.b[f, i]
    many_lanes()
    for j in range(padded(n)):
        share = bisection.crossing_fraction(key[j], twin, first[j], last[j], variance * span[j])
        time[j] += share * span[j]
