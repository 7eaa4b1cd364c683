import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

import firstpassage as fp

PDS, SIZES = np.array([0.002, 0.01, 0.05, 0.2]), np.array([800, 500, 500, 80])


def chances(factor, rho):
    return ndtr((ndtri(PDS) + rho**0.5 * factor[:, None]) / (1 - rho) ** 0.5)


def one_factor_history(rho, rng):
    defaults = pd.DataFrame(rng.binomial(SIZES, chances(rng.normal(size=20), rho)))
    return fp.observed_dependence(defaults, 0 * defaults + SIZES)


def test_the_44_years_against_the_plain_covariance_of_their_rates():
    history = fp.load_dependence()
    sizes = np.array([1000, 800, 600, 600, 90])
    rates = (fp.load_yearly_rates()[history.probability.index] * sizes).round() / sizes
    luck = (rates * (1 - rates)).mean() / (sizes - 1)
    spread = np.sqrt(rates.mean() * (1 - rates.mean()))
    plain = (rates.cov() - np.diag(luck)) / np.outer(spread, spread)
    np.testing.assert_allclose(history.correlation, plain)


def test_its_fifteen_cells_tell_shocks_from_diffusion():
    model, history = fp.load_model("sp_pooled_2024"), fp.load_dependence("sp_1981_2024")
    both = fp.calibrate_dependence(model, history)
    bounds = {"jump_share": (0.005, 0.006)}
    diffusion = fp.calibrate_dependence(replace(model, jump_share=1), history, bounds=bounds)
    assert len(both.points) == 15
    assert both.objective < 1 < diffusion.objective


@pytest.mark.parametrize(("rho", "most_warned"), [(0.055, 0.05), (0.15, 0.5), (0.4, 1)])
def test_on_skewed_years_the_errors_cover_or_say_that_they_do_not(rho, most_warned):
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    given = chances(nodes, rho)
    covariance = (given.T * weights / weights.sum()) @ given - np.outer(PDS, PDS)
    truth = covariance / np.sqrt(np.outer(PDS * (1 - PDS), PDS * (1 - PDS)))
    rng, runs, warned, misled = np.random.default_rng(2), 100, 0, np.zeros((4, 4))
    for _ in range(runs):
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = one_factor_history(rho, rng)
        warned += bool(caught)
        misled += 0 if caught else abs(found.correlation - truth) > 1.96 * found.stderr
    assert np.max(misled) / runs < 0.05 + 4 * np.sqrt(0.95 * 0.05 / runs)
    assert warned <= most_warned * runs


def test_a_tiny_cohort_sets_neither_the_pd_nor_the_correlation():
    defaults, sizes = pd.DataFrame({"B": [1] + [20] * 19}), pd.DataFrame({"B": [2] + [1000] * 19})
    history = fp.observed_dependence(defaults, sizes)
    assert pytest.approx(0.02, abs=0.0005) == history.probability.B
    assert abs(history.correlation.B.B) < 0.002
