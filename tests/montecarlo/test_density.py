import tracemalloc

import numpy as np
import pytest
from scipy import integrate, stats

import firstpassage as fp
from firstpassage.montecarlo.density import plain_cumulative, roughness
from firstpassage.montecarlo.estimates import DefaultTimes


@pytest.mark.parametrize("beta", [3, 4.5, 9])
def test_roughness_is_the_integral_it_stands_for(beta):
    def curvature(t, a=0.7):
        return stats.gamma.pdf(t, beta, scale=1 / a) * (
            ((beta - 1) / t - a) ** 2 - (beta - 1) / t**2
        )

    truth = integrate.quad(lambda t: curvature(t) ** 2, 0, np.inf)[0]
    assert roughness(0.7, beta) == pytest.approx(truth, rel=1e-7)


def test_the_plain_form_against_the_sum_over_every_point():
    sample = fp.sample_default_times(fp.paper.model("A", "B"), 10, 5000, 1, "unif")
    grid = np.linspace(0.1, 10, 23)
    found = fp.kernel_density(sample, grid, 1, edges="plain")
    h, s, w = found.bandwidth, sample.times[:, [1]], sample.weights[:, [1]]
    terms = w * np.exp(-((grid - s) ** 2) / (h**2 / 2)) / (np.sqrt(np.pi / 2) * h)
    areas = w * (stats.norm.cdf(grid, s, h / 2) - stats.norm.cdf(0, s, h / 2))
    for estimate, naive in (found.density, terms), (found.cumulative, areas):
        np.testing.assert_allclose(estimate.value, naive.mean(axis=0), rtol=5e-4)
        np.testing.assert_allclose(estimate.stderr, stats.sem(naive), rtol=2e-3)


@pytest.mark.parametrize("horizon", [2, 21])
def test_the_edges_against_the_solver_with_errors_that_match_the_scatter(horizon):
    model = fp.paper.model("B")
    times = np.array([0, 0.002, 0.01, 0.5, 0.99, 1]) * horizon
    samples = [fp.sample_default_times(model, horizon, 20_000, seed) for seed in range(60)]
    runs = [fp.kernel_density(sample, times) for sample in samples]
    for name, solve in ("density", fp.default_density), ("cumulative", fp.default_curve):
        truth = solve(model.firms[0], times, model.jump_rate)
        values = np.array([getattr(run, name).value for run in runs])
        stderr = np.mean([getattr(run, name).stderr for run in runs], axis=0)
        assert (abs(values.mean(axis=0) - truth) <= stderr).all()  # any bias is within the error
        np.testing.assert_allclose(values.std(axis=0, ddof=1), stderr, rtol=0.4)


@pytest.mark.parametrize("bandwidth", [0.1, 1, 1e6])
def test_a_straight_density_is_found_at_any_bandwidth(bandwidth):
    points = np.sqrt(1 + 3 * (np.arange(10_000) + 0.5) / 10_000)[:, None] - 1
    sample = DefaultTimes(points, np.ones_like(points), seed=0, horizon=1)
    times = np.linspace(0, 1, 21)
    found = fp.kernel_density(sample, times, bandwidth=bandwidth)
    np.testing.assert_allclose(found.density.value, (1 + times) / 1.5, rtol=1e-3)
    np.testing.assert_allclose(found.cumulative.value, (times + times**2 / 2) / 1.5, atol=1e-4)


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


@pytest.mark.parametrize("rating", ["Baa", "B"])
def test_a_searchs_quick_curve_is_the_papers_plain_one(rating):
    sample = fp.sample_default_times(fp.paper.model(rating), 21, 50_000, 1, "unif")
    years = np.array([20, 1, 7.5, 21])
    wanted = fp.kernel_density(sample, years, edges="plain").cumulative.value
    np.testing.assert_allclose(plain_cumulative(sample, years), wanted, rtol=1e-11)
