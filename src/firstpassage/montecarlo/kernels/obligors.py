"""The exact method for a portfolio: one obligor after another, through the same scenarios.

Unsteered, it follows the very paths of `exact`. But it draws what obligors share only once, draws a
jump only for those that a shock reaches, and passes over bridges that cannot cross.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array
from . import bisection, bridge, chunks, streams
from .bisection import Bridges, Rule
from .jit import CHUNK, entry, kernel, loop, wide_vectors
from .layout import Inputs

IMPOSSIBLE = 30.0  # a crossing less likely than exp(-30), or 1e-13, is never drawn


class Scenarios(NamedTuple):
    """A chunk of paths, with a row for each one's first interval, its second, and so on.

    Paths with more intervals come first, so each row is an unbroken run.
    """

    order: Array  # the path in each column
    width: Array  # the length of each row
    key: Array
    start: Array
    span: Array
    shocked: Array  # whether the interval starts with a shock
    shift: Array  # what importance sampling adds to the shared noise, along its `direction`


class Loans(NamedTuple):
    """Firm f owes loans ``first[f]`` to ``first[f + 1]``."""

    first: Array
    amount: Array  # lost on default
    end: Array  # a later default loses nothing


@kernel
def waits(inputs: Inputs, key: Array) -> Array:
    """The wait that each key gives. Its rows are whole chunks."""
    out = np.empty(key.shape)
    for j in range(len(key)):
        chunks.draw(
            inputs.wait, inputs.tables, key[j], streams.salt(streams.WAIT, 0), out[j], key.shape[1]
        )
    return out


@kernel
def noises(direction: Array, key: Array) -> Array:
    """The shared noise that each key gives, along a `direction` among the sources."""
    out, sources = np.empty(key.shape), np.empty(len(direction), np.int64)
    for k in range(len(sources)):
        sources[k] = k
    for j in range(len(key)):
        chunks.noise(sources, direction, key[j], out[j], key.shape[1])
    return out


def workspace(shared: Scenarios) -> Any:
    """The scratch arrays that `run` needs."""
    kinds = np.float64, np.float32, np.bool_
    small = (chunks.scratch(CHUNK, np.dtype(kind)) for kind in kinds)
    common = chunks.scratch(shared.span.size, np.dtype(float)).reshape(shared.span.shape)
    return common, bisection.empty(bisection.STACK), bisection.empty(CHUNK), *small


@entry
def run(
    inputs: Inputs,
    loans: Loans,
    shared: Scenarios,
    direction: Array,
    times: Array,
    tolerance: float,
    weights: Array,
    report: int,
    totals: Array,
    sums: Array,
    scratch: Any,
) -> None:
    """Add each path's defaults and loss to `totals`, and each loan's weighted defaults to `sums`.

    The first is 2 x times x paths. The second is by ``times[report]``,
    with a row for each row of `weights`. A firm's sources must be the common factor, its sector's
    and its own, and firms of one sector should be neighbours.
    """
    firms, n, horizon = inputs.firms, len(shared.order), times[-1]
    common, stack, spare, z, own, flag = scratch
    index, key, x, b, when, deadline = spare

    for f in range(len(firms.sigma)):
        sigma, sources, loadings = firms.sigma[f], firms.sources[f], firms.loadings[f]
        if f == 0 or sources[1] != firms.sources[f - 1, 1]:
            _share(shared, sources, loadings, direction, common)
        drift, own_salt = firms.drift[f], streams.salt(streams.DIFFUSION, sources[2])
        law, owner = firms.jump[f], firms.owner[f]
        owed = range(loans.first[f], loans.first[f + 1])
        last, timed = 0.0, False
        for k in owed:
            last, timed = max(last, loans.end[k]), timed or loans.end[k] < horizon
        reported = times[:0] if timed else times
        shortest = max(tolerance**2 * times[0], 1e-15 * horizon)
        if not firms.linked[f] or sigma == 0:
            shortest = np.inf
        rule = Rule(sigma, firms.twin[f], -np.log(tolerance), shortest, horizon)
        chunks.fill(when, np.inf, n)
        chunks.fill(deadline, np.inf, n)
        chunks.fill(x, firms.distance[f], n)
        top = np.int64(0)
        for j in range(len(shared.width)):
            m = shared.width[j]
            if j:
                _reach(shared.key[j], shared.shocked[j], owner, inputs.share, flag, m)
                hit = chunks.select(flag, index, m)
                chunks.take(shared.key[j], index, key, hit)
                chunks.draw(law, inputs.tables, key, streams.salt(streams.JUMP, owner), z, hit)
                for k in range(hit):
                    x[index[k]] += z[k]
            streams.normals(shared.key[j], own_salt, own, m)
            _move(drift, sigma, loadings[2], own, common[j], shared.span[j], x, b, flag, m)
            close = chunks.select(flag, index, m)
            if close > 0:
                top = _push(shared, j, x, b, index, close, stack, top)
            _carry_on(x, b, m)
            while top >= CHUNK or (top and j == len(shared.width) - 1):
                top = bisection.refine(
                    stack, top, rule, sources, loadings, reported, when, deadline, z, flag, index
                )

        for i in range(n):
            flag[i] = when[i] <= horizon
        for i in index[: chunks.select(flag, index, n)]:
            p = shared.order[i]
            for h in range(len(times)):
                if when[i] <= min(times[h], last):
                    totals[0, h, p] += 1
                    for k in owed:
                        if when[i] <= loans.end[k]:
                            totals[1, h, p] += loans.amount[k]
                            for row in range(len(weights) if h == report else 0):
                                sums[row, k - loans.first[0]] += weights[row, p]


@loop
def _share(
    shared: Scenarios, sources: Array, loadings: Array, direction: Array, out: Array
) -> None:
    """The part of a sector's noise that comes from the common factor and its own."""
    pull = 0.0
    if len(direction):
        pull = loadings[0] * direction[sources[0]] + loadings[1] * direction[sources[1]]
    for j in range(len(shared.width)):
        chunks.fill(out[j], 0.0, shared.width[j])
        chunks.noise(sources[:2], loadings[:2], shared.key[j], out[j], shared.width[j])
        for i in range(shared.width[j]):
            out[j, i] += pull * shared.shift[j, i]


@loop
def _reach(key: Array, shocked: Array, owner: int, share: float, out: Array, n: int) -> None:
    """Flag the paths on which a shock reaches a firm."""
    wide_vectors()
    salt = streams.salt(streams.REACH, owner)
    for i in range(n):
        out[i] = shocked[i] & (streams.uniform(key[i] + salt) < share)


@loop
def _move(
    drift: float,
    sigma: float,
    own: float,
    z: Array,
    common: Array,
    span: Array,
    a: Array,
    b: Array,
    close: Array,
    n: int,
) -> None:
    """Diffuse from `a` to `b`, and flag the living paths that may have crossed."""
    wide_vectors()
    for i in range(n):
        b[i] = a[i] + drift * span[i] + sigma * chunks.root(span[i]) * (common[i] + own * z[i])
    for i in range(n):
        maybe = bridge.likelier_than(IMPOSSIBLE, a[i], b[i], sigma**2 * span[i])
        close[i] = maybe & (a[i] > -np.inf)


@loop
def _push(
    shared: Scenarios, j: int, a: Array, b: Array, index: Array, n: int, stack: Bridges, top: int
) -> int:
    key, start, span = shared.key[j], shared.start[j], shared.span[j]
    for k in range(n):
        i, at = index[k], np.uint64(top + k)
        stack.path[at], stack.key[at] = i, streams.halves(key[i])[0]
        stack.start[at], stack.span[at], stack.a[at], stack.b[at] = start[i], span[i], a[i], b[i]
    return top + n


@loop
def _carry_on(a: Array, b: Array, n: int) -> None:
    """Start the next interval at `b`, or at minus infinity on a path that has surely defaulted."""
    wide_vectors()
    for i in range(n):
        end = b[i]
        a[i] = end if min(a[i], end) > 0 else -np.inf
