"""The hand-written generator and special functions."""

import numba
import numpy as np
import pytest
from scipy import stats

from firstpassage.montecarlo import blocks
from firstpassage.montecarlo.kernels import streams
from firstpassage.montecarlo.kernels.jit import CHUNK

U64 = np.uint64
LEVEL = 1e-4  # of each statistical test


@numba.njit
def each(function, values):
    return np.array([function(value) for value in values])


@numba.njit
def in_chunks(function, keys, salt):
    out = np.empty(len(keys), np.float32)
    for first in range(0, len(keys), CHUNK):
        function(keys[first:], salt, out[first:], CHUNK)
    return out.astype(np.float64)


def keys(count, seed=1, first=0):
    return np.concatenate(list(blocks.slabs(seed, first, count, 1)))


def salt(purpose=0, owner=0):
    return U64(streams.salt(purpose, owner))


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
        assert abs(streams.box_muller(*map(np.float32, streams.polar(U64(bits))))) < 8.6
    assert streams.box_muller(*map(np.float32, streams.polar(U64(2**23)))) < -7.4


@pytest.mark.parametrize(
    ("function", "law"), [(streams.normals, stats.norm), (streams.exponentials, stats.expon)]
)
def test_distribution_and_tails(function, law):
    tails = np.geomspace(1e-7, 1e-3, 9)
    levels = np.r_[0, tails, np.linspace(0.01, 0.99, 99), 1 - tails[::-1], 1]
    edges, size = law.ppf(levels), 2**21
    draws = (in_chunks(function, keys(size, first=k * size), salt()) for k in range(48))
    counts = sum(np.histogram(values, edges)[0] for values in draws)
    assert stats.chisquare(counts, 48 * size * np.diff(levels)).pvalue > LEVEL


def test_one_normal_equals_the_vector_version():
    some = keys(CHUNK)
    assert (each(streams.normal, some + salt()) == in_chunks(streams.normals, some, salt())).all()


def test_related_addresses_give_independent_numbers():
    size = 2**20
    base = keys(size)
    left, right = streams.halves(base)
    related = [
        base + salt(),
        base + salt(1),
        base + salt(0, 1),
        base + streams.NEXT + salt(),
        left + salt(),
        right + salt(),
        keys(size, first=1) + salt(),  # the next path
        keys(size, first=size) + salt(),  # the next block
        keys(size, seed=2) + salt(),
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


@pytest.mark.parametrize(
    ("pairs", "singles", "law"),
    [
        (streams.normal_pairs, streams.normals, stats.norm),
        (streams.exponential_pairs, streams.exponentials, stats.expon),
    ],
)
def test_a_spare_partner_has_the_same_law_and_is_independent(pairs, singles, law):
    some = keys(2**20)
    first, second = np.empty((2, len(some)), np.float32)
    for k in range(0, len(some), CHUNK):
        pairs(some[k:], salt(), first[k:], second[k:], CHUNK)
    assert (first == in_chunks(singles, some, salt())).all()
    counts = np.histogram2d(law.cdf(first), law.cdf(second), 40, [[0, 1]] * 2)[0]
    assert stats.chisquare(counts.ravel()).pvalue > LEVEL
