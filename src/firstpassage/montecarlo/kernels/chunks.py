"""Steps that the kernels share. Each is a short loop over the first `n` paths of a chunk.

The loops are kept short and free of branches so that LLVM vectorises them.
"""

import numpy as np

from ..._checks import Array
from . import layout, streams
from .compaction import keep_eight
from .intrinsics import local, many_lanes, one_lane
from .jit import ROW, loop
from .layout import Inputs
from .streams import F32, Key, padded

POSITIONS = np.arange(ROW, dtype=np.uint32)


@loop
def draw(law: Array, tables: Array, key: Array, salt: Key, out: Array, n: int) -> None:
    """Draw from any law of `layout` but the normal, whose numbers come in pairs."""
    many_lanes()
    kind, a, b, c = law[layout.KIND], law[layout.FIRST], law[layout.SECOND], law[layout.THIRD]
    if kind == layout.EXPONENTIAL:
        standard = local(F32)
        streams.exponentials(key, salt, standard, n)
        for i in range(n):
            out[i] = a * standard[i]
    elif kind == layout.DOUBLE_EXPONENTIAL:
        for i in range(n):
            u = streams.uniform(key[i] + salt)
            level = u / a if u < a else (1 - u) / (1 - a)
            out[i] = streams.log(level) * (-1 / b if u < a else 1 / c)
    elif kind == layout.TABLE:
        one_lane()
        for i in range(n):
            u = streams.uniform(key[i] + salt)
            low, high = int(a), int(b) - 1
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if tables[0, middle] <= u else (low, middle)
            share = (u - tables[0, low]) / (tables[0, high] - tables[0, low])
            out[i] = tables[1, low] + share * (tables[1, high] - tables[1, low])
    else:
        for i in range(n):
            out[i] = a


@loop
def waits(inputs: Inputs, key: Array, out: Array, n: int) -> None:
    """The time to each path's next shock."""
    draw(inputs.wait, inputs.tables, key, streams.salt(streams.WAIT, 0), out, n)


@loop
def jump_sizes(inputs: Inputs, f: int, key: Array, z: Array, out: Array, n: int) -> None:
    """Firm `f`'s jumps. A normal law takes them from `z`, its standard normal numbers."""
    many_lanes()
    law, owner = inputs.firms.jump[f], inputs.firms.owner[f]
    if law[layout.KIND] == layout.NORMAL:
        mean, std = law[layout.FIRST], law[layout.SECOND]
        for i in range(padded(n)):
            out[i] = mean + std * z[i]
    else:
        draw(law, inputs.tables, key, streams.salt(streams.OTHER_JUMP, owner), out, n)


@loop
def shock(
    inputs: Inputs, key: Array, normals: Array, x: Array, index: Array, out: Array, n: int
) -> None:
    """``out = x[:, index]`` after a shock, for all firms. `normals` is scratch."""
    size, level = local(np.float64), local(F32)
    streams.all_normals(key, streams.NORMAL_JUMP, len(x), normals, n)
    for f in range(len(x)):
        owner = inputs.firms.owner[f]
        jump_sizes(inputs, f, key, normals[owner], size, n)
        if inputs.share < 1:
            streams.uniforms(key, streams.salt(streams.REACH, owner), level, n)
            many_lanes()
            for j in range(n):
                size[j] = size[j] if level[j] < inputs.share else 0.0
        one_lane()
        for j in range(n):
            out[f, j] = x[f, index[j]] + size[j]


@loop
def blend(sources: Array, loadings: Array, normals: Array, out: Array, n: int) -> None:
    """One firm's standard normal noise, from the `normals` of all sources."""
    many_lanes()
    first, loading = normals[sources[0]], F32(loadings[0])
    for i in range(padded(n)):
        out[i] = loading * first[i]
    for k in range(1, len(sources)):
        z, loading = normals[sources[k]], F32(loadings[k])
        for i in range(padded(n) if loading else 0):
            out[i] += loading * z[i]


@loop
def noise(sources: Array, loadings: Array, key: Array, out: Array, n: int) -> None:
    """What `blend` gives, drawing only this firm's sources."""
    many_lanes()
    radius, angle = local(F32), local(np.int32)
    for i in range(padded(n)):
        out[i] = 0
    drawn = -1
    for k in range(len(sources)):
        pair, half, loading = sources[k] >> 1, sources[k] & 1, F32(loadings[k])
        if loading != 0:
            if pair != drawn:
                streams.points(key, streams.salt(streams.DIFFUSION, pair), radius, angle, n)
                drawn = pair
            for i in range(padded(n)):
                out[i] += loading * (radius[i] * streams.side(angle[i], half))


@loop
def keep(arrays: tuple[Array, ...], flag: Array, outs: tuple[Array, ...], n: int) -> int:
    """``out = array[flag]`` for each array, in place if need be. Returns their number."""
    one_lane()
    for i in range(n, (n + 7) & ~7):
        flag[i] = False
    kept = 0
    for i in range(0, n, 8):
        kept += keep_eight(arrays, flag, i, outs, kept)
    return kept


@loop
def select(flag: Array, index: Array, n: int) -> int:
    """List the flagged positions in `index`, and return their number."""
    return keep((POSITIONS,), flag, (index,), n)


@loop
def at_most(values: Array, limit: float, index: Array, n: int) -> int:
    """List the positions of the `values` at or below a `limit`, and return their number."""
    many_lanes()
    flag = local(np.bool_)
    for i in range(n):
        flag[i] = values[i] <= limit
    return select(flag, index, n)


@loop
def any_below(values: Array, limit: float, flag: Array, n: int) -> None:
    """Flag the paths on which some firm's value is below a `limit`."""
    many_lanes()
    for i in range(padded(n)):
        flag[i] = values[0, i] < limit
    for f in range(1, len(values)):
        for i in range(padded(n)):
            flag[i] |= values[f, i] < limit
