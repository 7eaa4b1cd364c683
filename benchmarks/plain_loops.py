"""One path at a time: the loops that anyone would first write in numba.

They use NumPy's generator, and draw uniform numbers only when a bridge is near its barrier.
"""

import math
from typing import NamedTuple

import numba
import numpy as np
from timing import share

from firstpassage.montecarlo import coupling
from firstpassage.montecarlo.kernels.bridge import IMPOSSIBLE


class Firm(NamedTuple):
    distance: float
    drift: float
    sigma: float
    jump_mean: float
    jump_std: float


def _firms(model):
    return [Firm(f.distance, f.drift, f.sigma, f.jump.mean, f.jump.std) for f in model.firms]


def probability(model, horizon, paths, seed):
    """One firm's default probability and its standard error."""
    given = np.random.default_rng(seed), *_firms(model), 1 / model.jump_rate
    return share(one_firm(*given, float(horizon), paths), paths)


def correlation(model, horizon, paths, seed, steps=None, z=None):
    """A pair's default correlation and its standard error: by UNIF, or on a grid of `steps`."""
    given = np.random.default_rng(seed), *_firms(model), model.correlation, 1 / model.jump_rate
    if steps is None:
        counts = unif(*given, coupling.widths(model, horizon, z)[1], float(horizon), paths)
    else:
        counts = bridged_grid(*given, float(horizon), paths, steps)
    chances, outcomes = counts / paths, np.indices((2, 2))
    means = (chances * outcomes).sum(axis=(1, 2), keepdims=True)
    one, two = (outcomes - means) / np.sqrt(means * (1 - means))
    value = (chances * one * two).sum()
    influence = one * two - value * (one**2 + two**2) / 2  # of one path, on the correlation
    return value, math.sqrt((chances * influence**2).sum() / paths)


@numba.njit(error_model="numpy")
def one_firm(rng, firm, mean_wait, horizon, paths):
    """How many paths default."""
    defaults = 0
    for _ in range(paths):
        t, x, defaulted = 0.0, firm.distance, False
        while not defaulted:
            wait = mean_wait * rng.standard_exponential()
            span = min(wait, horizon - t)
            end = x + firm.drift * span + firm.sigma * math.sqrt(span) * rng.standard_normal()
            p = _chance(x, end, firm.sigma**2 * span)
            defaulted = p > 0 and rng.random() < p
            t += wait
            if defaulted or t > horizon:
                break
            x = end + firm.jump_mean + firm.jump_std * rng.standard_normal()
            defaulted = x <= 0
        defaults += defaulted
    return defaults


@numba.njit(error_model="numpy")
def unif(rng, one, two, rho, mean_wait, widths, horizon, paths):
    """How many paths end in each of the four outcomes, by the paper's section 3.2."""
    counts = np.zeros((2, 2), np.int64)
    rest, scale = math.sqrt(1 - rho * rho), (len(widths) - 1e-9) / horizon
    for _ in range(paths):
        t, x, y = 0.0, one.distance, two.distance
        first = second = False  # whether each has defaulted
        while not (first and second):
            wait = mean_wait * rng.standard_exponential()
            span = min(wait, horizon - t)
            root, z = math.sqrt(span), rng.standard_normal()
            x_end = x + one.drift * span + one.sigma * root * z
            z = rho * z + rest * rng.standard_normal()
            y_end = y + two.drift * span + two.sigma * root * z
            p = 0.0 if first else _chance(x, x_end, one.sigma**2 * span)
            q = 0.0 if second else _chance(y, y_end, two.sigma**2 * span)
            if p > 0 or q > 0:
                u = rng.random()
                first |= u < p
                if q > 0:
                    second = _follow(u, rng.random(), widths[int((t + span / 2) * scale)]) < q
            t += wait
            if t > horizon:
                break
            x = x_end + one.jump_mean + one.jump_std * rng.standard_normal()
            y = y_end + two.jump_mean + two.jump_std * rng.standard_normal()
            first |= x <= 0
            second |= y <= 0
        counts[int(first), int(second)] += 1
    return counts


@numba.njit(error_model="numpy")
def bridged_grid(rng, one, two, rho, mean_wait, horizon, paths, steps):
    """The same on a grid: each jump moves to the nearest node, and each step has a bridge test."""
    counts = np.zeros((2, 2), np.int64)
    span, rest = horizon / steps, math.sqrt(1 - rho * rho)
    root = math.sqrt(span)
    for _ in range(paths):
        x, y = one.distance, two.distance
        first = second = False
        shock = mean_wait * rng.standard_exponential()
        for node in range(steps + 1):
            while shock <= min((node + 0.5) * span, horizon):
                x += one.jump_mean + one.jump_std * rng.standard_normal()
                y += two.jump_mean + two.jump_std * rng.standard_normal()
                first |= x <= 0
                second |= y <= 0
                shock += mean_wait * rng.standard_exponential()
            if node == steps or (first and second):
                break
            z = rng.standard_normal()
            x_end = x + one.drift * span + one.sigma * root * z
            z = rho * z + rest * rng.standard_normal()
            y_end = y + two.drift * span + two.sigma * root * z
            p = 0.0 if first else _chance(x, x_end, one.sigma**2 * span)
            q = 0.0 if second else _chance(y, y_end, two.sigma**2 * span)
            first |= p > 0 and rng.random() < p
            second |= q > 0 and rng.random() < q
            x, y = x_end, y_end
        counts[int(first), int(second)] += 1
    return counts


@numba.njit(error_model="numpy")
def _chance(a, b, variance):
    """That a bridge crosses. It is 0 far from the barrier, where the package also draws nothing."""
    if b <= 0:
        return 1.0
    return math.exp(-2 * a * b / variance) if 2 * a * b < IMPOSSIBLE * variance else 0.0


@numba.njit(error_model="numpy")
def _follow(previous, fresh, c):
    """The sum-of-uniforms method, for a positive correlation."""
    c = min(c, 1e15)
    z, short, long = previous + c * fresh, min(c, 1.0), max(c, 1.0)
    if z < short:
        return z * z / (2 * c)
    return 1 - (1 + c - z) ** 2 / (2 * c) if z > long else (2 * z - short) * short / (2 * c)
