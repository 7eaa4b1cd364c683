"""Slow, plain NumPy versions of the kernels, which share no code with the package."""

import numpy as np
from scipy.stats import norm


def stepped(model, matrix, times, paths, steps_per_year, seed, bridges):
    """Default times on a grid. With `bridges`, crossings between its points are drawn too."""
    rng, dt = np.random.default_rng(seed), 1 / steps_per_year
    sigma, drift = (np.array([getattr(f, n) for f in model.firms]) for n in ("sigma", "drift"))
    mean, std = np.transpose([(f.jump.mean, f.jump.std) for f in model.firms])
    x = np.tile([f.distance for f in model.firms], (paths, 1))
    when, factor = np.full(x.shape, np.inf), np.linalg.cholesky(matrix)
    for k in range(1, round(max(times) * steps_per_year) + 1):
        end = x + drift * dt + sigma * dt**0.5 * (rng.standard_normal(x.shape) @ factor.T)
        hit = bridges and rng.exponential(size=x.shape) * sigma**2 * dt >= 2 * x * end
        count = rng.poisson(model.jump_rate * dt, paths)
        rows = np.flatnonzero(count)
        end[rows] += rng.normal(count[rows, None] * mean, np.sqrt(count[rows, None]) * std)
        when[(hit | (end <= 0)) & np.isinf(when)] = k / steps_per_year
        x = end
    return when


def unif_pair(z, rho, horizon, width, paths, seed):
    """The paper's algorithm for two like firms without jumps, for a width of at least 1."""
    rng = np.random.default_rng(seed)
    end = z + horizon**0.5 * rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], paths)
    first = rng.random(paths)
    total, c = first + rng.uniform(0, width, paths), width
    pieces = [total**2 / (2 * c), (2 * total - 1) / (2 * c)]
    second = np.select([total < 1, total < c], pieces, 1 - (1 + c - total) ** 2 / (2 * c))
    crossing = np.exp(-2 * z * np.maximum(end, 0) / horizon)
    return horizon / crossing * np.c_[first, second] <= horizon


def crossing_density(t, a, b, mu, sigma, tau):
    """The paper's g, term by term, drift and all."""
    y = norm.pdf(b, a + mu * tau, sigma * np.sqrt(tau))
    after = np.exp(-((b - mu * (tau - t)) ** 2) / (2 * (tau - t) * sigma**2))
    before = np.exp(-((a + mu * t) ** 2) / (2 * t * sigma**2))
    return a / (2 * y * np.pi * sigma**2) * t**-1.5 * (tau - t) ** -0.5 * after * before
