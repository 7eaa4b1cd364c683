"""Steps that the kernels share. Each is a short loop over the first `n` paths of a chunk.

The loops are kept short and free of branches so that LLVM vectorises them.
"""

import numpy as np

from ..._checks import Array
from . import layout, streams
from .compaction import keep_eight
from .intrinsics import stack_floats, wide_vectors
from .jit import CHUNK, aligned, kernel, loop, scalar
from .layout import Inputs
from .streams import Key

_POSITIONS = np.arange(CHUNK, dtype=np.uint32)


#: `aligned`, for the kernels that make their own arrays.
scratch = kernel(aligned)


@kernel
def walk_arrays() -> tuple[Array, Array, Array, Array, Array, Array]:
    """The path, key, start, wait, flag and index that take a chunk from jump to jump."""
    path, key = scratch(CHUNK, np.uint32), scratch(CHUNK, np.uint64)
    start, wait = scratch(CHUNK, np.float64), scratch(CHUNK, np.float64)
    return path, key, start, wait, scratch(CHUNK, np.bool_), scratch(CHUNK, np.uint32)


@scalar
def root(span: float) -> float:
    """A square root in single precision, like the normal numbers that it scales."""
    return np.sqrt(np.float32(span))


@loop
def draw(law: Array, tables: Array, key: Array, salt: Key, out: Array, n: int) -> None:
    """Draw from a law, as `layout` describes it."""
    wide_vectors()
    kind, a, b, c = law[layout.KIND], law[layout.FIRST], law[layout.SECOND], law[layout.THIRD]
    standard = stack_floats()
    if kind == layout.EXPONENTIAL:
        streams.exponentials(key, salt, standard, n)
        for i in range(n):
            out[i] = a * standard[i]
    elif kind == layout.NORMAL:
        streams.normals(key, salt, standard, n)
        for i in range(n):
            out[i] = a + b * standard[i]
    elif kind == layout.DOUBLE_EXPONENTIAL:
        for i in range(n):
            u = streams.uniform(key[i] + salt)
            level = u / a if u < a else (1 - u) / (1 - a)
            out[i] = streams.log(level) * (-1 / b if u < a else 1 / c)
    elif kind == layout.TABLE:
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
def jumps(inputs: Inputs, f: int, key: Array, out: Array, n: int) -> None:
    """What a shock does to firm `f`: its jump, or zero if the shock misses it."""
    wide_vectors()
    owner = inputs.firms.owner[f]
    draw(inputs.firms.jump[f], inputs.tables, key, streams.salt(streams.JUMP, owner), out, n)
    if inputs.share < 1:
        salt = streams.salt(streams.REACH, owner)
        for i in range(n):
            out[i] = out[i] if streams.uniform(key[i] + salt) < inputs.share else 0.0


@loop
def noise(sources: Array, loadings: Array, key: Array, out: Array, n: int) -> None:
    """One firm's standard normal noise, correlated with other firms' through shared sources."""
    wide_vectors()
    z = stack_floats()
    first = True
    for k in range(len(sources)):
        loading = loadings[k]
        if loading != 0:
            streams.normals(key, streams.salt(streams.DIFFUSION, sources[k]), z, n)
            if first:
                for i in range(n):
                    out[i] = loading * z[i]
            else:
                for i in range(n):
                    out[i] += loading * z[i]
            first = False


@loop
def spans(horizon: float, start: Array, wait: Array, out: Array, n: int) -> None:
    """Time to the next jump or to the horizon, whichever is first."""
    wide_vectors()
    for i in range(n):
        out[i] = min(wait[i], horizon - start[i])


@loop
def diffuse(drift: float, sigma: float, x: Array, span: Array, z: Array, n: int) -> None:
    """Turn the noise `z` into the position that `x` reaches after `span`."""
    wide_vectors()
    for i in range(n):
        z[i] = x[i] + drift * span[i] + sigma * root(span[i]) * z[i]


@loop
def fill(out: Array, value: float, n: int) -> None:
    wide_vectors()
    for i in range(n):
        out[i] = value


@loop
def copy(values: Array, out: Array, n: int) -> None:
    wide_vectors()
    for i in range(n):
        out[i] = values[i]


@loop
def add(out: Array, values: Array, n: int) -> None:
    wide_vectors()
    for i in range(n):
        out[i] += values[i]


@loop
def keep(arrays: tuple[Array, ...], flag: Array, outs: tuple[Array, ...], n: int) -> int:
    """``out = array[flag]`` for each array, in place if need be. Returns their number."""
    wide_vectors()
    for i in range(n, (n + 7) & ~7):
        flag[i] = False
    kept = 0
    for i in range(0, n, 8):
        kept += keep_eight(arrays, flag, i, outs, kept)
    return kept


@loop
def select(flag: Array, index: Array, n: int) -> int:
    """List the flagged positions in `index`, and return their number."""
    return keep((_POSITIONS,), flag, (index,), n)


@loop
def take(values: Array, index: Array, out: Array, n: int) -> None:
    """``out = values[index]``."""
    for i in range(n):
        out[i] = values[index[i]]


@loop
def scatter(values: Array, path: Array, out: Array, n: int) -> None:
    for i in range(n):
        out[path[i]] = values[i]


@loop
def begin(keys: Array, first: int, path: Array, key: Array, start: Array) -> int:
    """Load paths from `first` on, at time zero, as far as there is room; return their number."""
    wide_vectors()
    chunk = keys[first : first + len(path)]
    for i in range(len(chunk)):
        path[i] = np.uint32(first) + np.uint32(i)
    copy(chunk, key, len(chunk))
    fill(start, 0.0, len(chunk))
    return len(chunk)


@loop
def carry_on(flag: Array, path: Array, key: Array, start: Array, wait: Array, n: int) -> int:
    """Keep the flagged paths, and move them to their next interval. Returns their number."""
    wide_vectors()
    for i in range(n):
        key[i] += streams.NEXT
    add(start, wait, n)
    return keep((path, key, start), flag, (path, key, start), n)
