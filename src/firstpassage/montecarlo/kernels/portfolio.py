"""The exact method for a portfolio: one firm after another, through the same scenarios.

Unsteered, it follows the very paths of `exact`. But it draws what firms share only once, draws a
jump only for those that a shock reaches, and never holds a table of paths by firms.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from . import bisection, bridge, chunks, streams
from .bisection import Bridges, Rule
from .intrinsics import local, many_lanes
from .jit import CHUNK, aligned, kernel, loop, scalar
from .layout import KIND, NORMAL, Inputs
from .streams import F32, Single, padded
from .walk import DEFAULTED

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


def workspace(scenarios: Scenarios) -> tuple[Array, Bridges]:
    """Room for a sector's noise in every interval, and a stack."""
    return aligned(scenarios.span.size, F32).reshape(scenarios.span.shape), bisection.empty()


def waits(inputs: Inputs, key: Array) -> Array:
    """The wait that each key gives. Its rows are whole chunks."""
    out = np.empty(key.shape)
    _waits(inputs, key, out)
    return out


def shared_noise(direction: Array, key: Array) -> Array:
    """The shared noise that each key gives, along a `direction` among the sources."""
    out = np.empty(key.shape, F32)
    _noises(np.arange(len(direction)), direction, key, out)
    return out.astype(float)


@kernel
def _waits(inputs: Inputs, key: Array, out: Array) -> None:
    for j in range(len(key)):
        chunks.waits(inputs, key[j], out[j], key.shape[1])


@kernel
def _noises(sources: Array, loadings: Array, key: Array, out: Array) -> None:
    for j in range(len(key)):
        chunks.noise(sources, loadings, key[j], out[j], key.shape[1])


@kernel
def run(
    inputs: Inputs,
    loans: Loans,
    scenarios: Scenarios,
    times: Array,
    tolerance: float,
    tally: Tally,
    work: tuple[Array, Bridges],
) -> None:
    """Add every firm's defaults to the `tally`. Firms of one sector should be neighbours."""
    firms = inputs.firms
    paths = len(scenarios.order)
    horizon = times[-1]
    shared, stack = work
    a, b, when = local(np.float64), local(np.float64), local(np.float64)
    own, flag, index = local(F32), local(np.bool_), local(np.uint32)

    for f in range(len(firms.sigma)):
        sigma, sources, loadings = firms.sigma[f], firms.sources[f], firms.loadings[f]
        if f == 0 or sources[SECTOR] != firms.sources[f - 1, SECTOR]:
            _share(scenarios, sources, loadings, shared)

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
        negligible = -np.log(tolerance)
        rule = Rule(sources, loadings, firms.twin[f], negligible, shortest, horizon, reported)

        for i in range(paths):
            a[i], when[i] = firms.distance[f], np.inf
        top = np.int64(0)
        for j in range(len(scenarios.width)):
            n, key, span = scenarios.width[j], scenarios.key[j], scenarios.span[j]
            if j > 0:
                _jump(inputs, f, key, scenarios.shocked[j], a, n)
            streams.normals(key, streams.DIFFUSION, sources[OWN], own, n)
            _move(firms.drift[f], sigma, F32(loadings[OWN]), own, shared[j], span, a, b, flag, n)
            close = chunks.select(flag, index, n)
            if close > 0:
                given = Bridges(chunks.POSITIONS, key, scenarios.start[j], span, a, b)
                top = bisection.push(given, sigma, index, close, stack, top)
            _carry_on(a, b, n)
            # Bisect in full batches, and clear the stack after the last interval.
            while top >= CHUNK or (top and j == len(scenarios.width) - 1):
                top = bisection.refine(stack, top, rule, when)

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
        chunks.noise(sources[:OWN], loadings[:OWN], scenarios.key[j], out[j], n)
        for i in range(n):
            out[j, i] += pull * scenarios.shift[j, i]


@loop
def _jump(inputs: Inputs, f: int, key: Array, shocked: Array, x: Array, n: int) -> None:
    """Add firm `f`'s jumps to `x`, on the paths where a shock reaches it."""
    flag, index, reached = local(np.bool_), local(np.uint32), local(np.uint64)
    z, size, owner = local(F32), local(np.float64), inputs.firms.owner[f]
    _reach(key, shocked, owner, inputs.share, flag, n)
    m = chunks.select(flag, index, n)
    for k in range(m):
        reached[k] = key[index[k]]
    if inputs.firms.jump[f, KIND] == NORMAL:
        streams.normals(reached, streams.NORMAL_JUMP, owner, z, m)
    chunks.jump_sizes(inputs, f, reached, z, size, m)
    for k in range(m):
        x[index[k]] += size[k]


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
    loading: Single,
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
    for i in range(padded(n)):
        noise = np.sqrt(F32(span[i])) * (shared[i] + loading * z[i])
        b[i] = a[i] + drift * span[i] + sigma * noise
    limit = bridge.IMPOSSIBLE * sigma**2 / 2
    for i in range(padded(n)):
        close[i] = (a[i] <= 0) | (a[i] * b[i] <= limit * span[i])


@loop
def _carry_on(a: Array, b: Array, n: int) -> None:
    """Start the next interval at `b`, unless the firm has surely defaulted."""
    many_lanes()
    for i in range(n):
        end = b[i]
        a[i] = end if min(a[i], end) > 0 else DEFAULTED
