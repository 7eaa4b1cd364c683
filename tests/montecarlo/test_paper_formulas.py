import naive
import numpy as np
import pytest
from scipy import integrate, stats

import firstpassage as fp
from firstpassage.montecarlo import coupling
from firstpassage.montecarlo.kernels import bridge


@pytest.mark.parametrize("end", [0.8, 0.01, -0.5])
def test_the_density_is_the_papers_and_integrates_to_the_probability(end):
    t, setting = np.linspace(0.1, 2.9, 15), (0.6, end, 0.5, 3)
    truth = naive.crossing_density(t, 0.6, end, -0.2, 0.5, 3)
    np.testing.assert_allclose(fp.bridge_crossing_density(t, *setting), truth)
    area = integrate.quad(fp.bridge_crossing_density, 0, 3, setting, points=[2.99])[0]
    assert area == pytest.approx(fp.bridge_crossing_probability(*setting))


@pytest.mark.parametrize("end", [0.8, -0.3])
def test_crossing_times_are_inverse_gaussian(end):
    rng = np.random.default_rng(1)
    draws = zip(rng.normal(size=50_000), rng.random(50_000), strict=True)
    share = np.array([bridge.crossing_fraction(0.6, end, 0.75, z, u) for z, u in draws])
    shape = 0.6**2 / 0.75
    law = stats.invgauss(0.6 / abs(end) / shape, scale=shape)
    assert stats.kstest(share / (1 - share), law.cdf).pvalue > 1e-4


def test_widths_solve_the_papers_equations():
    rho = np.linspace(0.001, 1, 1000)
    c = coupling.width(rho)
    with np.errstate(divide="ignore", invalid="ignore"):
        back = np.where(c >= 1, 1 / c - 0.3 / c**2, 1 - 0.5 * c**2 + 0.2 * c**3)
    np.testing.assert_allclose(back, rho)
    assert coupling.width(0) == np.inf


def test_a_chain_is_uniform_with_the_correlations_asked_for():
    wanted = [-1, -0.9, -0.7, -0.2, 0, 1e-12, 0.4, 0.7, 0.85, 1]
    y = fp.sum_of_uniforms(wanted, 400_000, seed=1)
    np.testing.assert_allclose(np.corrcoef(y.T).diagonal(1), wanted, atol=4 / len(y) ** 0.5)
    assert stats.kstest(y, "uniform").pvalue.min() > 1e-5
    with pytest.raises(ValueError, match="between -1 and 1"):
        fp.sum_of_uniforms(1.1, 10)
