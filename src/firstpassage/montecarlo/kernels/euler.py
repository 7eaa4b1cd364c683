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
from .walk import Ends

TIDY = 16  # steps between looks for paths on which every firm has defaulted


def run(inputs: Inputs, keys: Array, grid: Array, final: Array) -> Array:
    """Default times, firms x paths: the first point of `grid` at or below the barrier, or inf.

    `final`, unless empty, receives each survivor's distance at the end of the grid.
    """
    out = np.full((len(inputs.firms.sigma), len(keys)), np.inf)
    _run(inputs, keys, grid, walk.room(inputs), out, final)
    return out


@kernel
def _run(inputs: Inputs, keys: Array, grid: Array, ends: Ends, out: Array, final: Array) -> None:
    one_lane()
    x, z, index, alive = ends.a, local(F32), local(np.uint32), local(np.bool_)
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
            while _jump(inputs, time, shock_key, shock_time, ends, n):
                pass  # a step may hold several shocks
            streams.all_normals(key, streams.DIFFUSION, inputs.sources, ends.normals, n)
            dt = time - grid[step - 1] if step else time
            for f in range(len(x)):
                chunks.blend(inputs.firms.sources[f], inputs.firms.loadings[f], ends.normals, z, n)
                move, scale = inputs.firms.drift[f] * dt, inputs.firms.sigma[f] * math.sqrt(dt)
                many_lanes()
                for i in range(padded(n)):
                    x[f, i] += move + scale * z[i]
                one_lane()
                for j in range(chunks.at_most(x[f], 0.0, index, n)):
                    out[f, path[index[j]]], x[f, index[j]] = time, walk.DEFAULTED
            many_lanes()
            for i in range(padded(n)):
                key[i] += streams.NEXT
            one_lane()
            if step % TIDY == TIDY - 1:
                chunks.any_below(x, walk.DEFAULTED, alive, n)
                for f in range(len(x)):
                    chunks.keep((x[f],), alive, (x[f],), n)
                columns = path, key, shock_key, shock_time
                n = chunks.keep(columns, alive, columns, n)
        for f in range(len(final)):
            for i in range(n):
                final[f, path[i]] = x[f, i]


@loop
def _jump(inputs: Inputs, time: float, key: Array, shock_time: Array, ends: Ends, n: int) -> int:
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
        chunks.shock(inputs, due_key, ends.normals, ends.a, due, ends.b, m)
        for f in range(len(ends.a)):
            for j in range(m):
                ends.a[f, due[j]] = ends.b[f, j]
    return m
