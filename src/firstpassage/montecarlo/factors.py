"""Every form of correlation, as a few weighted independent sources of noise per firm."""

import numpy as np
from scipy.linalg.lapack import dpstrf

from .._checks import Array
from ..model import ROUNDING


def decompose(correlation: float | Array, firms: int) -> tuple[Array, Array]:
    """Return `sources` and `loadings`, each with a row per firm.

    Firm i's noise is the sum over k of ``loadings[i, k]`` times source number ``sources[i, k]``.
    The work per firm grows with its non-zero loadings, not with the number of firms.
    """
    if not isinstance(correlation, np.ndarray):
        if firms == 1:
            return np.zeros((1, 1), int), np.ones((1, 1))
        if firms == 2:  # a draw fewer than with a common factor
            correlation = np.array([[1, correlation], [correlation, 1]])
        elif correlation < 0:
            return _contrasts(correlation, firms)
        else:
            correlation = np.full(firms, np.sqrt(correlation))
    is_matrix = correlation.shape == (firms, firms)
    loadings = _cholesky(correlation) if is_matrix else correlation.reshape(firms, -1)
    sources = np.tile(np.arange(loadings.shape[1]), (firms, 1))
    return (sources, loadings) if is_matrix else with_own_noise(sources, loadings)


def with_own_noise(sources: Array, loadings: Array) -> tuple[Array, Array]:
    """Give each firm a source of its own, which brings its variance up to one."""
    rest = 1 - (loadings**2).sum(axis=1)
    own = sources.max() + 1 + np.arange(len(sources))
    return np.c_[sources, own], np.c_[loadings, np.sqrt(np.where(rest > 1e-14, rest, 0))]


def first_twins(sources: Array, loadings: Array) -> Array:
    """For each firm, the first firm with the very same noise: usually itself."""
    rows = np.hstack([np.where(loadings != 0, sources, -1), loadings + 0.0])  # with no -0.0
    first: dict[bytes, int] = {}
    return np.array([first.setdefault(row.tobytes(), k) for k, row in enumerate(rows)])


def shares_noise(sources: Array, loadings: Array) -> Array:
    """Whether each firm has a source in common with another."""
    used = loadings != 0
    users = np.bincount(sources[used], minlength=sources.max() + 1)
    return np.asarray((used & (users[sources] > 1)).any(axis=1))


def neighbour_correlations(correlation: float | Array, firms: int) -> Array:
    """Correlation of each firm's diffusion with the next one's."""
    if not isinstance(correlation, np.ndarray):
        return np.full(firms - 1, correlation)
    if correlation.shape == (firms, firms):
        return np.clip(correlation.diagonal(1), -1, 1)
    loadings = correlation.reshape(firms, -1)
    return np.clip((loadings[:-1] * loadings[1:]).sum(axis=1), -1, 1)


def strongest(correlation: float | Array, firms: int) -> float:
    """The largest correlation between two firms, ignoring sign; for loadings, a bound on it."""
    if not isinstance(correlation, np.ndarray):
        return float(abs(correlation))
    if correlation.shape == (firms, firms):
        return float(np.abs(np.tril(correlation, -1)).max())
    lengths = np.linalg.norm(correlation.reshape(firms, -1), axis=1)
    return float(np.sort(lengths)[-2:].prod())


def _cholesky(matrix: Array) -> Array:
    """A pivoted factor, with as many columns as the matrix has rank."""
    factor, pivots, rank, _ = dpstrf(matrix, lower=1, tol=ROUNDING)
    loadings = np.tril(factor)[np.argsort(pivots), :rank]
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    return loadings[np.argmax(matrix >= 1 - 1e-14, axis=1)]  # twins get identical rows


def _contrasts(rho: float, firms: int) -> tuple[Array, Array]:
    """Equal negative correlation, which no common factor gives, from log2(firms) sources each.

    One source moves all firms together. Each of the others sets a run of 1, 2, 4, ... firms
    against the next run (a Haar basis).
    """
    i = np.arange(firms)[:, None]
    run = 2 ** np.arange((firms - 1).bit_length())
    start = i - i % (2 * run)
    left, right = np.minimum(run, firms - start), np.clip(firms - start - run, 0, run)
    sides = np.where(i < start + run, right, -left)
    contrasts = sides * np.sqrt((1 - rho) / np.maximum(left * right * (left + right), 1))
    together = np.full(firms, np.sqrt(max(1 + (firms - 1) * rho, 0) / firms))
    return np.c_[np.zeros(firms, int), start + run], np.c_[together, contrasts]
