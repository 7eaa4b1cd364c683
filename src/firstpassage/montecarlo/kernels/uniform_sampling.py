"""The paper's multivariate uniform sampling method, UNIF: the algorithm of its section 3.2."""

import numpy as np

from ..._checks import Array
from . import bridge, chunks, streams, sum_of_uniforms, walk
from .intrinsics import local, many_lanes, one_lane
from .jit import kernel, loop, scalar
from .layout import Inputs
from .streams import F32, U64, padded
from .walk import Ends, Intervals


def run(inputs: Inputs, keys: Array, horizon: float, widths: Array, weights: Array | None) -> Array:
    """Default times, firms x paths, infinite where a firm survives to the horizon.

    ``widths[f]`` ties firm f's uniform to firm f - 1's, for midpoints in equal parts of the
    horizon. `weights` receives the weights; without it, defaults are counted but not timed.
    """
    out = np.full((len(widths), len(keys)), np.inf)
    _run(inputs, keys, horizon, widths, walk.room(inputs), out, weights)
    return out


@kernel
def _run(
    inputs: Inputs,
    keys: Array,
    horizon: float,
    widths: Array,
    ends: Ends,
    out: Array,
    weights: Array | None,
) -> None:
    one_lane()
    paths = walk.no_paths()
    flag, near, key, part = local(np.bool_), local(np.uint32), local(U64), local(np.uint32)
    y, crossed, drawn = local(F32), local(np.uint32), local(F32)
    parts_a_year = widths.shape[1] * (1 - 1e-9) / horizon
    n = loaded = np.int64(0)
    while n or loaded < len(keys):
        # The next shock, the jumps at the last one, and every firm's bridge between the two.
        n, loaded = walk.advance(inputs, keys, horizon, paths, ends, n, loaded)
        # Only a path on which some firm may have crossed needs uniform numbers.
        chunks.any_below(ends.remoteness, F32(bridge.IMPOSSIBLE), flag, n)
        m = chunks.select(flag, near, n)
        for j in range(m):
            midpoint = paths.start[near[j]] + paths.span[near[j]] / 2
            key[j], part[j] = paths.key[near[j]], np.int32(midpoint * parts_a_year)
        for f in range(len(out)):
            # One uniform number for each firm, tied to its neighbour's, decides the crossing.
            _chain(key, f, widths[f], part, y, m)
            count = _accept(ends.remoteness[f], near, y, crossed, drawn, m)
            if weights is not None:
                _weigh(inputs, paths, ends, f, horizon, crossed, drawn, out, weights, count)
            else:
                for j in range(count):
                    out[f, paths.path[crossed[j]]] = horizon
            for j in range(count):
                ends.b[f, crossed[j]] = walk.DEFAULTED


@loop
def _chain(key: Array, f: int, widths: Array, part: Array, y: Array, n: int) -> None:
    """Replace the previous firm's uniforms `y` by firm `f`'s."""
    one_lane()
    fresh, width = local(F32), local(F32)
    streams.uniforms(key, streams.salt(streams.CROSSING, f), fresh if f else y, n)
    if f:
        for i in range(n):
            width[i] = widths[part[i]]
        many_lanes()
        for i in range(padded(n)):
            y[i] = min(max(sum_of_uniforms.follow(y[i], fresh[i], width[i]), F32(1e-30)), F32(1))


@loop
def _accept(remoteness: Array, near: Array, y: Array, crossed: Array, drawn: Array, n: int) -> int:
    """List the bridges whose stretched uniform point falls inside the interval, with their `y`."""
    one_lane()
    needed, inside = local(F32), local(np.bool_)
    for i in range(n):
        needed[i] = remoteness[near[i]]
    many_lanes()
    for i in range(padded(n)):
        inside[i] = -streams.log(y[i]) >= needed[i]
    return chunks.keep((near, y), inside, (crossed, drawn), n)


@loop
def _weigh(
    inputs: Inputs,
    paths: Intervals,
    ends: Ends,
    f: int,
    horizon: float,
    crossed: Array,
    y: Array,
    when: Array,
    weights: Array,
    n: int,
) -> None:
    """Record the times and the weights of the bridges that `crossed`."""
    one_lane()
    a, b, span = local(np.float64), local(np.float64), local(np.float64)
    for j in range(n):
        i = crossed[j]
        a[j], b[j], span[j] = ends.a[f, i], ends.b[f, i], paths.span[i]
    variance = inputs.firms.sigma[f] ** 2
    share, weight = local(np.float64), local(np.float64)
    many_lanes()
    for j in range(padded(n)):
        share[j], weight[j] = _place(a[j], b[j], variance * span[j], y[j])
    one_lane()
    for j in range(n):
        i = crossed[j]
        when[f, paths.path[i]] = min(paths.start[i] + share[j] * span[j], horizon)
        weights[f, paths.path[i]] = weight[j]


@scalar
def _place(a: float, b: float, variance: float, y: float) -> tuple[float, float]:
    """Where in its interval an accepted point falls, as a share of it, and its weight.

    The weight is the paper's equation 19.
    """
    if a <= 0:  # a jump did it
        return 0.0, 1.0
    if variance < 1e-8 * a * a:  # the density is a spike that uniform points would never find
        return a / (a + abs(b)), 1.0
    share = min(y / bridge.crossing_probability(a, b, variance), 1 - 1e-16)
    return share, bridge.crossing_density(share, a, b, variance)
