"""The conventional method: step along a time grid, and look at the barrier only there.

Each step is one of the paper's equation 8.
"""

import math

import numpy as np

from ..._checks import Array
from . import chunks, streams
from .intrinsics import wide_vectors
from .jit import CHUNK, kernel, loop
from .layout import Inputs
from .streams import U64


@kernel
def run(inputs: Inputs, keys: Array, grid: Array, final: Array) -> Array:
    """Default times, firms x paths: the first point of `grid` at or below the barrier, or inf.

    `final`, unless empty, receives the distances at the end of the grid.
    """
    firms, tables = inputs.firms, inputs.tables
    out = np.full((len(firms.sigma), len(keys)), np.inf)
    key = chunks.scratch(CHUNK, U64)  # of the step
    jump_key = chunks.scratch(CHUNK, U64)  # of the next jump
    due_key = chunks.scratch(CHUNK, U64)
    x, z = chunks.scratch(CHUNK, np.float64), chunks.scratch(CHUNK, np.float64)
    next_jump, wait = chunks.scratch(CHUNK, np.float64), chunks.scratch(CHUNK, np.float64)
    index = chunks.scratch(CHUNK, np.uint32)
    wait_salt = streams.salt(streams.WAIT, 0)

    for f in range(len(out)):
        for first in range(0, len(keys), CHUNK):
            n = min(CHUNK, len(keys) - first)
            for i in range(n):
                key[i] = jump_key[i] = keys[first + i]
                x[i] = firms.distance[f]
            chunks.draw(inputs.wait, tables, jump_key, wait_salt, next_jump, n)
            previous = 0.0
            for time in grid:
                m = _due(next_jump, time, index, n)
                while m:  # a step may hold several jumps
                    for j in range(m):
                        jump_key[index[j]] += streams.NEXT
                        due_key[j] = jump_key[index[j]]
                    chunks.jumps(inputs, f, due_key, z, m)
                    chunks.draw(inputs.wait, tables, due_key, wait_salt, wait, m)
                    for j in range(m):
                        x[index[j]] += z[j]
                        next_jump[index[j]] += wait[j]
                    m = _due(next_jump, time, index, n)
                chunks.noise(firms.sources[f], firms.loadings[f], key, z, n)
                dt = time - previous
                previous = time
                move, scale = firms.drift[f] * dt, firms.sigma[f] * math.sqrt(dt)
                _step(x, move, scale, z, key, time, out[f, first:], n)
            if final.size:
                for i in range(n):
                    final[f, first + i] = x[i]
    return out


@loop
def _due(next_jump: Array, time: float, index: Array, n: int) -> int:
    """List the paths with a jump due by `time`, and return their number."""
    wide_vectors()
    count = 0
    for i in range(n):
        count += next_jump[i] <= time
    i = 0
    for j in range(count):
        while next_jump[np.uint64(i)] > time:
            i += 1
        index[j] = i
        i += 1
    return count


@loop
def _step(
    x: Array, move: float, scale: float, z: Array, key: Array, time: float, when: Array, n: int
) -> None:
    wide_vectors()
    for i in range(n):
        x[i] += move + scale * z[i]
        when[i] = min(when[i], time if x[i] <= 0 else np.inf)
    for i in range(n):
        key[i] += streams.NEXT
