import tracemalloc

import numpy as np
import pytest
from scipy import integrate, stats

import firstpassage as fp
from firstpassage.montecarlo.density import roughness


@pytest.mark.parametrize("beta", [3, 4.5, 9])
def test_roughness_is_the_integral_it_stands_for(beta):
    def curvature(t, a=0.7):
        return stats.gamma.pdf(t, beta, scale=1 / a) * (
            ((beta - 1) / t - a) ** 2 - (beta - 1) / t**2
        )

    truth = integrate.quad(lambda t: curvature(t) ** 2, 0, np.inf)[0]
    assert roughness(0.7, beta) == pytest.approx(truth, rel=1e-7)


def test_against_the_sum_over_every_point():
    sample = fp.sample_default_times(fp.paper.model("A", "B"), 10, 5000, 1, "unif")
    grid = np.linspace(0.1, 10, 23)
    found = fp.kernel_density(sample, grid, 1)
    h, s, w = found.bandwidth, sample.times[:, [1]], sample.weights[:, [1]]
    terms = w * np.exp(-((grid - s) ** 2) / (h**2 / 2)) / (np.sqrt(np.pi / 2) * h)
    areas = w * (stats.norm.cdf(grid, s, h / 2) - stats.norm.cdf(0, s, h / 2))
    for estimate, naive in (found.density, terms), (found.cumulative, areas):
        np.testing.assert_allclose(estimate.value, naive.mean(axis=0), rtol=5e-4)
        np.testing.assert_allclose(estimate.stderr, stats.sem(naive), rtol=2e-3)


def test_no_matrix_of_points_by_grid():
    sample = fp.sample_default_times(fp.paper.model("B"), 21, 500_000, 1)
    tracemalloc.start()
    fp.kernel_density(sample, np.linspace(0, 21, 500))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * sample.times.nbytes


def test_an_empty_sample_is_an_error():
    with pytest.raises(ValueError, match="no default"):
        fp.kernel_density(fp.sample_default_times(fp.Model([fp.Firm(0)]), 1, 10), [1])
