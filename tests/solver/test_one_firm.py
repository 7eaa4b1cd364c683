import mpmath as mp
import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import firstpassage as fp


@pytest.mark.parametrize("rating", reference.DEFAULT_PROBABILITY)
def test_reference_values(rating):
    curve = fp.default_curve(fp.paper.model(rating).firms[0], reference.YEARS, 0.1)
    np.testing.assert_allclose(curve, reference.DEFAULT_PROBABILITY[rating], atol=1e-6, rtol=0)


@pytest.mark.parametrize("jump", [None, fp.NormalJump(0, 0)])  # closed form, then the solver
@pytest.mark.parametrize("drift", [-0.3, 0, 0.2])
def test_without_jumps(jump, drift):
    firm, t = fp.Firm(0.4, jump, x0=1.5, log_kappa=0.5, mu=drift + 1, gamma=1), np.arange(1, 21)
    rate, spread = int(jump is not None), 0.4 * np.sqrt(t)
    mirror = np.exp(-2 * drift / 0.16) * stats.norm.cdf((drift * t - 1) / spread)
    truth = stats.norm.cdf((-1 - drift * t) / spread) + mirror
    density = stats.norm.pdf((1 + drift * t) / spread) / (spread * t)
    np.testing.assert_allclose(fp.default_curve(firm, t, rate), truth, atol=1e-6, rtol=0)
    np.testing.assert_allclose(fp.default_density(firm, t, rate), density, atol=1e-6, rtol=0)


def kou_wang(firm, rate, t):
    """Kou and Wang's transform of the passage time, inverted by Stehfest's method."""
    law, poly = firm.jump, np.polynomial.Polynomial
    with mp.workdps(50):
        p, toward, away = map(mp.mpf, (1 - law.p_up, law.eta_down, law.eta_up))
        x = poly(np.array([mp.mpf(0), mp.mpf(1)], dtype=object))

        def transform(q):
            exponent = x * x * (mp.mpf(firm.sigma) ** 2 / 2) - x * firm.drift - rate - q
            quartic = exponent * (-x + toward) * (x + away)
            quartic += ((x + away) * (p * toward) + (-x + toward) * ((1 - p) * away)) * rate
            roots = mp.polyroots(list(quartic.coef), asc=True, maxsteps=500, extraprec=200)
            b1, b2 = sorted(root.real for root in roots)[2:]
            first = (toward - b1) * b2 * mp.exp(-firm.distance * b1)
            second = (b2 - toward) * b1 * mp.exp(-firm.distance * b2)
            return (first + second) / (toward * (b2 - b1) * q)

        return float(mp.invertlaplace(transform, t, method="stehfest", degree=30))


@pytest.mark.parametrize(
    ("firm", "rate"),
    [
        (fp.Firm(0.2, fp.DoubleExponentialJump(0.5, 1 / 0.03, 50), x0=0.3, mu=-0.1), 3),
        (fp.Firm(0.05, fp.DoubleExponentialJump(0.3, 2, 1), mu=0.2), 0.5),
        (fp.Firm(0.4, fp.DoubleExponentialJump(0.8, 0.5, 0.3), x0=0.1), 1),
        (fp.Firm(1e-6, fp.DoubleExponentialJump(0.4, 3, 2), mu=0.05), 1),
    ],
)
def test_kou_and_wang(firm, rate):
    truth = [kou_wang(firm, rate, t) for t in (0.1, 1, 20)]
    np.testing.assert_allclose(fp.default_curve(firm, [0.1, 1, 20], rate), truth, atol=1e-6, rtol=0)


@pytest.mark.parametrize(("drift", "truth"), reference.KOU.items())
def test_double_exponential_reference(drift, truth):
    firm = fp.Firm(0.2, fp.DoubleExponentialJump(0.5, 1 / 0.03, 50), x0=0.3, mu=drift)
    assert fp.default_curve(firm, 1, 3) == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (stats.norm(-0.8, 1.5), fp.NormalJump(-0.8, 1.5)),
        (stats.laplace(0, 0.5), fp.DoubleExponentialJump(0.5, 2, 2)),
        (stats.rv_discrete(values=([-0.7], [1]))(), fp.NormalJump(-0.7, 0)),
    ],
)
def test_scipy_laws_match_their_built_in_twins(theirs, ours):
    curves = [fp.default_curve(fp.Firm(0.3, law), [1, 5, 20], 0.5) for law in (theirs, ours)]
    np.testing.assert_allclose(*curves, atol=1e-6, rtol=0)


@pytest.mark.parametrize("sigma", [1e-3, 1e-7, 1e-200, 0])
def test_tiny_volatility(sigma):
    for jump in None, fp.NormalJump(-50, 1):
        survive = 1 if jump is None else np.exp(-1)
        for drift, truth in (-0.1, 1), (0, 1 - survive), (0.1, 1 - survive):
            firm = fp.Firm(sigma, jump, x0=0.05, mu=drift)
            assert fp.default_curve(firm, 1, int(bool(jump))) == pytest.approx(truth, abs=1e-6)


def test_fixed_jumps_that_land_on_the_barrier_default():
    firm = fp.Firm(0, fp.NormalJump(-0.5, 0), x0=1)
    assert fp.default_curve(firm, 5, 1) == pytest.approx(stats.gamma(2).cdf(5))
    assert fp.default_density(firm, 5, 1) == pytest.approx(stats.gamma(2).pdf(5))


def test_times_keep_their_order_and_shape():
    firm = fp.paper.model("B").firms[0]
    ordered = fp.default_curve(firm, [0, 1, 2, 10], 0.1)
    assert ordered[0] == 0
    np.testing.assert_allclose(
        fp.default_curve(firm, [[10, 1], [0, 2]], 0.1), ordered[[[3, 1], [0, 2]]]
    )


def test_density_is_the_slope_of_the_curve():
    firm, t = fp.paper.model("Ba").firms[0], np.array([0, 0.5, 3, 15])
    later, now = fp.default_curve(firm, [t + 1e-4, t], 0.1)
    np.testing.assert_allclose(fp.default_density(firm, t, 0.1), (later - now) / 1e-4, atol=2e-5)


def test_it_says_when_it_cannot_reach_the_tolerance():
    firm = fp.Firm(1e-4, fp.NormalJump(-0.3, 0), mu=-0.1)
    with pytest.warns(fp.AccuracyWarning, match="still differ by"):
        fp.default_curve(firm, [5, 8.001], 0.5)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.floats(0.05, 2), st.floats(-5, 2), st.floats(0.1, 3), st.floats(-0.1, 0.5), st.floats(0, 2)
)
def test_the_error_check_is_honest(sigma, mean, std, drift, rate):
    firm, t = fp.Firm(sigma, fp.NormalJump(mean, std), mu=drift), np.arange(1, 21)
    curve = fp.default_curve(firm, t, rate)
    assert np.diff(curve).min() > -1e-6
    np.testing.assert_allclose(curve, fp.default_curve(firm, t, rate, tolerance=2e-8), atol=1e-6)
