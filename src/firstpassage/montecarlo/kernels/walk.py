"""All firms together, from shock to shock: the part that UNIF and the exact method share.

A chunk of paths goes through one interval at a time. Each firm is then a Brownian bridge with
known ends, and the methods differ only in how they decide whether it crossed. Paths that have
ended give their places to new ones.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from . import bridge, chunks, streams
from .intrinsics import local, many_lanes, one_lane
from .jit import CHUNK, loop, pasted, rows
from .layout import Inputs
from .streams import F32, padded

DEFAULTED = np.inf  # the distance given to a firm that has crossed, so that it never does again


class Ends(NamedTuple):
    """The bridges of a chunk, firms x paths."""

    a: Array  # the distance to the barrier at the start of the interval
    b: Array  # and at its end
    remoteness: Array  # see `bridge.remoteness`
    normals: Array  # scratch, with a row for each source of noise or firm


class Intervals(NamedTuple):
    """The intervals that the paths of a chunk are in."""

    path: Array
    key: Array
    start: Array
    span: Array
    shocked: Array  # whether it ends in a shock, or else at the horizon


def room(inputs: Inputs) -> Ends:
    count = len(inputs.firms.sigma)
    doubles, singles = rows(2 * count), rows(count + max(count, inputs.sources), F32)
    return Ends(doubles[:count], doubles[count:], singles[:count], singles[count:])


@pasted
def no_paths() -> Intervals:
    """An empty chunk, on the caller's stack."""
    start, span = local(np.float64), local(np.float64)
    return Intervals(local(np.uint32), local(np.uint64), start, span, local(np.bool_))


@loop
def advance(
    inputs: Inputs, keys: Array, horizon: float, paths: Intervals, ends: Ends, n: int, loaded: int
) -> tuple[int, int]:
    """Move `n` paths on to their next interval, and top the chunk up from ``keys[loaded:]``.

    Returns the new `n` and `loaded`. A fatal jump shows as a bridge that starts below the barrier.
    """
    path, key, start, span, shocked = paths
    goes_on, index = local(np.bool_), local(np.uint32)
    chunks.any_below(ends.b, DEFAULTED, goes_on, n)
    many_lanes()
    for i in range(padded(n)):
        goes_on[i] &= shocked[i]
    one_lane()
    n = chunks.select(goes_on, index, n)
    for j in range(n):
        i = index[j]
        path[j], key[j], start[j] = path[i], key[i] + streams.NEXT, start[i] + span[i]
    if n:
        chunks.shock(inputs, key, ends.normals, ends.b, index, ends.a, n)
    fresh = min(CHUNK - n, len(keys) - loaded)
    _begin(inputs.firms.distance, keys[loaded:], loaded, paths, ends.a, n, fresh)
    n += fresh
    chunks.waits(inputs, key, span, n)
    streams.all_normals(key, streams.DIFFUSION, inputs.sources, ends.normals, n)
    _diffuse(inputs, horizon, paths, ends, n)
    return n, loaded + fresh


@loop
def _begin(
    distance: Array, keys: Array, first: int, paths: Intervals, a: Array, n: int, count: int
) -> None:
    """Put `count` new paths, numbered from `first`, behind the first `n`."""
    many_lanes()
    path, key, start = paths.path[n:], paths.key[n:], paths.start[n:]
    for i in range(padded(count)):
        path[i], start[i] = np.uint32(first) + np.uint32(i), 0.0
    for i in range(count):
        key[i] = keys[i]
    for f in range(len(a)):
        x, origin = a[f, n:], distance[f]
        for i in range(padded(count)):
            x[i] = origin


@loop
def _diffuse(inputs: Inputs, horizon: float, paths: Intervals, ends: Ends, n: int) -> None:
    """Cut the waits in `paths.span` short at the horizon, and find where each bridge ends."""
    many_lanes()
    _, _, start, span, shocked = paths
    length, root, z = local(F32), local(F32), local(F32)
    for i in range(padded(n)):
        shocked[i] = start[i] + span[i] <= horizon
        span[i] = min(span[i], horizon - start[i])
    for i in range(padded(n)):
        length[i] = max(F32(span[i]), F32(1e-37))
        root[i] = np.sqrt(F32(span[i]))
    for f in range(len(ends.a)):
        a, b, remoteness = ends.a[f], ends.b[f], ends.remoteness[f]
        drift, sigma = inputs.firms.drift[f], inputs.firms.sigma[f]
        steepness = bridge.steepness(sigma)
        chunks.blend(inputs.firms.sources[f], inputs.firms.loadings[f], ends.normals, z, n)
        for i in range(padded(n)):
            b[i] = a[i] + drift * span[i] + sigma * (root[i] * z[i])
            remoteness[i] = bridge.remoteness(a[i], b[i], steepness, length[i])
