"""The exact method for a portfolio: one firm after another, through the same scenarios.

Unsteered, it follows the very paths of `exact`. But it draws what firms share only once, draws a
jump only for those that a shock reaches, and passes over bridges that cannot cross. Its arrays are
all made by NumPy, which spares a newcomer the time to compile that.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from . import bisection, bridge, chunks, streams
from .bisection import Bridges, Rule
from .intrinsics import many_lanes, wide_vectors
from .jit import CHUNK, aligned, entry, loop, scalar
from .layout import Inputs

IMPOSSIBLE = 21.0  # a crossing less likely than exp(-21), or under 1e-9, is never drawn
COMMON, SECTOR, OWN = range(3)  # the order of a firm's sources of noise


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
    shift: Array  # what importance sampling adds to the shared noise
    direction: Array  # among the sources, along which it is added


class Loans(NamedTuple):
    """Firm f owes loans ``first[f]`` to ``first[f + 1]``."""

    first: Array
    amount: Array  # lost on default
    end: Array  # a later default loses nothing


class Tally(NamedTuple):
    """What `run` adds to."""

    defaults: Array  # times x paths
    losses: Array
    weights: Array  # any number of rows x paths
    horizon: int
    loan_sums: Array  # each row's sum over the paths on which a loan is lost by that horizon


class Workspace(NamedTuple):
    """Scratch arrays. All but the first two hold one chunk."""

    shared: Array  # a sector's noise in every interval
    stack: Bridges
    own: Array  # a firm's own noise
    x: Array  # its distance at the start of an interval
    b: Array  # and at the end
    when: Array  # see `bisection.refine` for the rest
    deadline: Array
    key: Array
    z: Array
    flag: Array
    picked: Array  # its `index`


def workspace(scenarios: Scenarios) -> Workspace:
    size = bisection.STACK
    stack = Bridges(
        aligned(size, np.uint32), aligned(size, np.uint64), *(aligned(size) for _ in range(4))
    )
    return Workspace(
        shared=aligned(scenarios.span.size).reshape(scenarios.span.shape),
        stack=stack,
        own=aligned(CHUNK, np.float32),
        x=aligned(CHUNK),
        b=aligned(CHUNK),
        when=aligned(CHUNK),
        deadline=aligned(CHUNK),
        key=aligned(CHUNK, np.uint64),
        z=aligned(CHUNK),
        flag=aligned(CHUNK, np.bool_),
        picked=aligned(CHUNK, np.uint32),
    )


def waits(inputs: Inputs, key: Array) -> Array:
    """The wait that each key gives. Its rows are whole chunks."""
    out = np.empty(key.shape)
    _waits(inputs.wait, inputs.tables, key, out)
    return out


def shared_noise(direction: Array, key: Array) -> Array:
    """The shared noise that each key gives, along a `direction` among the sources."""
    out = np.empty(key.shape)
    _noises(np.arange(len(direction)), direction, key, out)
    return out


@entry
def _waits(law: Array, tables: Array, key: Array, out: Array) -> None:
    for j in range(len(key)):
        chunks.draw(law, tables, key[j], streams.salt(streams.WAIT, 0), out[j], key.shape[1])


@entry
def _noises(sources: Array, loadings: Array, key: Array, out: Array) -> None:
    for j in range(len(key)):
        chunks.noise(sources, loadings, key[j], out[j], key.shape[1])


@entry
def run(
    inputs: Inputs,
    loans: Loans,
    scenarios: Scenarios,
    times: Array,
    tolerance: float,
    tally: Tally,
    work: Workspace,
) -> None:
    """Add every firm's defaults to the `tally`. Firms of one sector should be neighbours."""
    firms = inputs.firms
    paths = len(scenarios.order)
    horizon = times[-1]
    shared, stack, own, x, b, when, deadline, key, z, flag, index = work

    for f in range(len(firms.sigma)):
        sigma, sources, loadings = firms.sigma[f], firms.sources[f], firms.loadings[f]
        if f == 0 or sources[SECTOR] != firms.sources[f - 1, SECTOR]:
            _share(scenarios, sources, loadings, shared)
        drift, law, owner = firms.drift[f], firms.jump[f], firms.owner[f]
        own_salt = streams.salt(streams.DIFFUSION, sources[OWN])
        jump_salt = streams.salt(streams.JUMP, owner)

        # A default needs its exact time only if some loan ends before the last horizon.
        owed = range(loans.first[f], loans.first[f + 1])
        last_end = 0.0
        reported = times
        for loan in owed:
            last_end = max(last_end, loans.end[loan])
            if loans.end[loan] < horizon:
                reported = times[:0]
        shortest = np.inf
        if firms.linked[f] and sigma > 0:
            shortest = bisection.shortest(tolerance, times[0], horizon)
        rule = Rule(sigma, firms.twin[f], -np.log(tolerance), shortest, horizon)

        chunks.fill(when, np.inf, paths)
        chunks.fill(deadline, np.inf, paths)
        chunks.fill(x, firms.distance[f], paths)
        top = np.int64(0)
        for j in range(len(scenarios.width)):
            n = scenarios.width[j]
            if j > 0:  # jump
                _reach(scenarios.key[j], scenarios.shocked[j], owner, inputs.share, flag, n)
                reached = chunks.select(flag, index, n)
                chunks.take(scenarios.key[j], index, key, reached)
                chunks.draw(law, inputs.tables, key, jump_salt, z, reached)
                for k in range(reached):
                    x[index[k]] += z[k]
            streams.normals(scenarios.key[j], own_salt, own, n)
            _move(drift, sigma, loadings[OWN], own, shared[j], scenarios.span[j], x, b, flag, n)
            close = chunks.select(flag, index, n)
            if close > 0:
                top = _push(scenarios, j, x, b, index, close, stack, top)
            _carry_on(x, b, n)
            # Bisect in full batches, and clear the stack after the last interval.
            while top >= CHUNK or (top and j == len(scenarios.width) - 1):
                top = bisection.refine(
                    stack, top, rule, sources, loadings, reported, when, deadline, z, flag, index
                )

        for i in range(paths):
            flag[i] = when[i] <= min(horizon, last_end)
        for k in range(chunks.select(flag, index, paths)):
            _record(when[index[k]], scenarios.order[index[k]], f, loans, times, tally)


@scalar
def _record(time: float, path: int, f: int, loans: Loans, times: Array, tally: Tally) -> None:
    """Count one default of firm `f`, and the loans that it takes, by each horizon after it."""
    for h in range(len(times)):
        if time <= times[h]:
            tally.defaults[h, path] += 1
            for loan in range(loans.first[f], loans.first[f + 1]):
                if time <= loans.end[loan]:
                    tally.losses[h, path] += loans.amount[loan]
                    for row in range(len(tally.weights) if h == tally.horizon else 0):
                        tally.loan_sums[row, loan - loans.first[0]] += tally.weights[row, path]


@loop
def _share(scenarios: Scenarios, sources: Array, loadings: Array, out: Array) -> None:
    """The part of a sector's noise that comes from the common factor and its own."""
    pull = 0.0
    if len(scenarios.direction):
        for k in COMMON, SECTOR:
            pull += loadings[k] * scenarios.direction[sources[k]]
    for j in range(len(scenarios.width)):
        n = scenarios.width[j]
        chunks.fill(out[j], 0.0, n)
        chunks.noise(sources[:OWN], loadings[:OWN], scenarios.key[j], out[j], n)
        for i in range(n):
            out[j, i] += pull * scenarios.shift[j, i]


@loop
def _reach(key: Array, shocked: Array, owner: int, share: float, out: Array, n: int) -> None:
    """Flag the paths on which a shock reaches a firm."""
    many_lanes()
    salt = streams.salt(streams.REACH, owner)
    for i in range(n):
        out[i] = shocked[i] & (streams.uniform(key[i] + salt) < share)


@loop
def _move(
    drift: float,
    sigma: float,
    loading: float,
    z: Array,
    shared: Array,
    span: Array,
    a: Array,
    b: Array,
    close: Array,
    n: int,
) -> None:
    """Diffuse from `a` to `b`, and flag the living paths that may have crossed."""
    many_lanes()
    for i in range(n):
        b[i] = a[i] + drift * span[i] + sigma * chunks.root(span[i]) * (shared[i] + loading * z[i])
    for i in range(n):
        maybe = bridge.likelier_than(IMPOSSIBLE, a[i], b[i], sigma**2 * span[i])
        close[i] = maybe & (a[i] > -np.inf)


@loop
def _push(
    scenarios: Scenarios, j: int, a: Array, b: Array, index: Array, n: int, stack: Bridges, top: int
) -> int:
    """Stack the bridges of interval `j` that `index` lists, and return the new height."""
    key, start, span = scenarios.key[j], scenarios.start[j], scenarios.span[j]
    for k in range(n):
        i = index[k]
        at = np.uint64(top + k)  # unsigned, or numba would test for a negative index
        stack.path[at] = i
        stack.key[at] = streams.halves(key[i])[0]
        stack.start[at], stack.span[at] = start[i], span[i]
        stack.a[at], stack.b[at] = a[i], b[i]
    return top + n


@loop
def _carry_on(a: Array, b: Array, n: int) -> None:
    """Start the next interval at `b`, or at minus infinity on a path that has surely defaulted."""
    wide_vectors()
    for i in range(n):
        end = b[i]
        a[i] = end if min(a[i], end) > 0 else -np.inf
