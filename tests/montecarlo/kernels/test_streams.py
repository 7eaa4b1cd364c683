"""The hand-written generator and special functions."""

from functools import cache

import numba
import numpy as np
import pytest
from scipy import stats

from firstpassage.montecarlo import blocks
from firstpassage.montecarlo.kernels import streams
from firstpassage.montecarlo.kernels.jit import CHUNK

U64 = np.uint64
LEVEL = 1e-4  # of each statistical test


@cache
def vectorised(function):
    return numba.njit(lambda values: np.array([function(value) for value in values]))


def each(function, values):
    return vectorised(function)(values)


@numba.njit
def normals(keys, owner=0):
    out = np.empty(len(keys), np.float32)
    for first in range(0, len(keys), CHUNK):
        streams.normals(keys[first:], streams.DIFFUSION, owner, out[first:], CHUNK)
    return out.astype(np.float64)


@numba.njit
def exponentials(keys):
    out = np.empty(len(keys), np.float32)
    streams.exponentials(keys, streams.salt(streams.WAIT, 0), out, len(keys))
    return out.astype(np.float64)


@numba.njit
def normal_of(bits):
    level, angle = streams.level_and_angle(bits)
    return streams.radius_at(level) * streams.side(angle, 0)


def keys(count, seed=1, first=0):
    return np.concatenate(list(blocks.slabs(seed, first, count, 1)))


@numba.njit("uint64(int64, int64)")
def salt(purpose, owner):
    return streams.salt(purpose, owner)


def test_the_hash_is_splitmix64():
    # The first outputs of the reference implementation, seeded with 1234567.
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert streams.path_keys(U64(1234567), 1, 3).tolist() == expected


def test_log_and_sine_are_good_to_single_precision():
    x = np.r_[np.geomspace(1e-37, 1, 200_001), np.linspace(0.4, 1, 200_001)].astype(np.float32)
    np.testing.assert_allclose(each(streams.log, x), np.log(x.astype(float)), rtol=4e-7)
    x = np.linspace(-np.pi / 2, np.pi / 2, 200_001).astype(np.float32)
    np.testing.assert_allclose(each(streams.sin, x), np.sin(x.astype(float)), rtol=3e-7)


def test_extreme_bits_give_finite_numbers():
    for bits in 0, 2**23, 2**64 - 1, 2**64 - 2**23:
        assert abs(normal_of(U64(bits))) < 8.6
    assert normal_of(U64(2**23)) < -7.4


@pytest.mark.parametrize(("function", "law"), [(normals, stats.norm), (exponentials, stats.expon)])
def test_distribution_and_tails(function, law):
    tails = np.geomspace(1e-7, 1e-3, 9)
    levels = np.r_[0, tails, np.linspace(0.01, 0.99, 99), 1 - tails[::-1], 1]
    edges, size = law.ppf(levels), 2**21
    draws = (function(keys(size, first=k * size)) for k in range(48))
    counts = sum(np.histogram(values, edges)[0] for values in draws)
    assert stats.chisquare(counts, 48 * size * np.diff(levels)).pvalue > LEVEL


def test_one_normal_equals_the_vector_version():
    some = keys(CHUNK)
    assert (each(streams.normal, some + U64(salt(streams.DIFFUSION, 0))) == normals(some)).all()


def test_related_addresses_give_independent_numbers():
    size = 2**20
    base = keys(size)
    left, right = streams.halves(base)
    wait, noise, neighbour = (U64(salt(*use)) for use in [(0, 0), (1, 0), (0, 1)])
    related = [
        base + wait,
        base + noise,
        base + neighbour,
        base + streams.NEXT + wait,
        left + wait,
        right + wait,
        keys(size, first=1) + wait,  # the next path
        keys(size, first=size) + wait,  # the next block
        keys(size, seed=2) + wait,
    ]
    draws = [each(streams.uniform, addresses) for addresses in related]
    pvalues = []
    for zoom in 32, 32 * 2**24:  # the leading bits, and those of Box-Muller's angle
        cells = [(u * zoom % 32).astype(int) for u in draws]
        for i, j in zip(*np.tril_indices(len(cells), -1), strict=True):
            pvalues.append(stats.chisquare(np.bincount(32 * cells[i] + cells[j])).pvalue)
    assert min(pvalues) > LEVEL / len(pvalues)
    assert stats.kstest(pvalues, "uniform").pvalue > LEVEL


def test_the_exponential_function():
    x = np.r_[np.linspace(-700, 700, 100_001), np.linspace(-1, 1, 1001)]
    np.testing.assert_allclose(each(streams.exp, x), np.exp(x), rtol=1e-15)
    assert each(streams.exp, np.array([-np.inf, 0])).tolist() == [0, 1]


def test_the_two_normals_of_a_point_have_the_same_law_and_are_independent():
    some = keys(2**20)
    first, second = (stats.norm.cdf(normals(some, owner)) for owner in (2, 3))
    counts = np.histogram2d(first, second, 40, [[0, 1]] * 2)[0]
    assert stats.chisquare(counts.ravel()).pvalue > LEVEL


def test_normals_drawn_together_are_those_drawn_apart():
    some, together = keys(CHUNK), np.empty((3, CHUNK), np.float32)
    numba.njit(lambda k, out: streams.all_normals(k, streams.DIFFUSION, 3, out, CHUNK))(
        some, together
    )
    assert (together == [normals(some, owner) for owner in range(3)]).all()
