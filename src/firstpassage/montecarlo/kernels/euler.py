"""The conventional method: step along a time grid, and look at the barrier only there.

Each step is one of the paper's equation 8.
"""

import math

import numpy as np

from ..._checks import Array
from . import chunks, streams, walk
from .intrinsics import local, many_lanes, one_lane
from .jit import CHUNK, kernel, loop
from .layout import Inputs
from .streams import F32, U64, padded
from .walk import Firms

TIDY = 16  # steps between looks for paths on which every firm has defaulted


def run(inputs: Inputs, keys: Array, grid: Array, final: Array) -> Array:
    """Default times, firms x paths: the first point of `grid` at or below the barrier, or inf.

    `final`, unless empty, receives each survivor's distance at the end of the grid.
    """
    out = np.full((len(inputs.firms.sigma), len(keys)), np.inf)
    _run(inputs, keys, grid, walk.room(inputs), out, final)
    return out


@kernel
def _run(inputs: Inputs, keys: Array, grid: Array, firms: Firms, out: Array, final: Array) -> None:
    one_lane()
    x, z, index = firms.a, local(F32), local(np.uint32)
    path, key = local(np.uint32), local(U64)  # the key is that of the step
    shock_key, shock_time = local(U64), local(np.float64)  # of the next shock
    for first in range(0, len(keys), CHUNK):
        n = min(CHUNK, len(keys) - first)
        for i in range(n):
            path[i], key[i], shock_key[i] = first + i, keys[first + i], keys[first + i]
        for f in range(len(x)):
            for i in range(n):
                x[f, i] = inputs.firms.distance[f]
        chunks.waits(inputs, shock_key, shock_time, n)
        for step, time in enumerate(grid):
            while _jump(inputs, time, shock_key, shock_time, firms, n):
                pass  # a step may hold several shocks
            streams.all_normals(key, streams.DIFFUSION, inputs.sources, firms.normals, n)
            dt = time - grid[step - 1] if step else time
            for f in range(len(x)):
                chunks.blend(inputs.firms.sources[f], inputs.firms.loadings[f], firms.normals, z, n)
                move, scale = inputs.firms.drift[f] * dt, inputs.firms.sigma[f] * math.sqrt(dt)
                for j in range(_step(x[f], move, scale, z, index, n)):
                    out[f, path[index[j]]], x[f, index[j]] = time, walk.DEFAULTED
            many_lanes()
            for i in range(padded(n)):
                key[i] += streams.NEXT
            one_lane()
            if step % TIDY == TIDY - 1:
                n = _tidy((path, key, shock_key, shock_time), x, n)
        for f in range(len(final)):
            for i in range(n):
                final[f, path[i]] = x[f, i]


@loop
def _jump(inputs: Inputs, time: float, key: Array, shock_time: Array, firms: Firms, n: int) -> int:
    """Take each path through its next shock, if that is due by `time`. Returns their number."""
    one_lane()
    due, due_key, wait = local(np.uint32), local(U64), local(np.float64)
    m = chunks.at_most(shock_time, time, due, n)
    if m:
        for j in range(m):
            key[due[j]] += streams.NEXT
            due_key[j] = key[due[j]]
        chunks.waits(inputs, due_key, wait, m)
        for j in range(m):
            shock_time[due[j]] += wait[j]
        chunks.shock(inputs, due_key, firms.normals, firms.a, due, firms.b, m)
        for f in range(len(firms.a)):
            for j in range(m):
                firms.a[f, due[j]] = firms.b[f, j]
    return m


@loop
def _step(x: Array, move: float, scale: float, z: Array, crossed: Array, n: int) -> int:
    """Move a firm by one step. Lists the paths on which it crossed, and returns their number."""
    many_lanes()
    for i in range(padded(n)):
        x[i] += move + scale * z[i]
    return chunks.at_most(x, 0.0, crossed, n)


@loop
def _tidy(columns: tuple[Array, ...], x: Array, n: int) -> int:
    """Close up the paths on which some firm lives, and return their number."""
    many_lanes()
    alive = local(np.bool_)
    for i in range(n):
        alive[i] = False
    for f in range(len(x)):
        for i in range(n):
            alive[i] |= x[f, i] < walk.DEFAULTED
    for f in range(len(x)):
        chunks.keep((x[f],), alive, (x[f],), n)
    return chunks.keep(columns, alive, columns, n)
