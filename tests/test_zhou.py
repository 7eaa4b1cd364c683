import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firstpassage import zhou


def bessel_series(z1, z2, rho, t):
    """Zhou's formula as printed, with digits enough to survive its cancellation."""
    with mp.workdps(130):
        z1, z2, rho, t = map(mp.mpf, (z1, z2, rho, t))
        alpha, theta = mp.acos(-rho), mp.atan2(z2 * mp.sqrt(1 - rho**2), z1 - rho * z2)
        r, total, n = z2 / mp.sin(theta), 0, 1
        x, size = r**2 / (4 * t), 1
        while size > mp.mpf(10) ** -125:
            order = n * mp.pi / alpha
            size = mp.exp(-x) * (mp.besseli((order + 1) / 2, x) + mp.besseli((order - 1) / 2, x))
            total, n = total + mp.sin(order * theta) / n * size, n + 2
        either = 1 - 2 * r / mp.sqrt(2 * mp.pi * t) * total
        p1, p2 = (2 * mp.ncdf(-z / mp.sqrt(t)) for z in (z1, z2))
        correlation = (p1 + p2 - p1 * p2 - either) / mp.sqrt(p1 * (1 - p1) * p2 * (1 - p2))
        return float(correlation), float(either)


@pytest.mark.parametrize("rho", [-0.95, -0.5, -0.01, 1e-4, 0.4, 0.5, 0.95])
@pytest.mark.parametrize(
    ("z1", "z2", "t"),
    [(13.4, 13.4, 1), (13.4, 2, 1), (8.06, 6.46, 2), (2, 1, 1), (2.1, 3.73, 10), (0.01, 0.02, 20)],
)
def test_against_the_series_in_high_precision(z1, z2, t, rho):
    correlation, either = bessel_series(z1, z2, rho, t)
    assert zhou.default_correlation(z1, z2, rho, t) == pytest.approx(correlation, rel=1e-8, abs=0)
    assert zhou.any_default_probability(z1, z2, rho, t) == pytest.approx(either, rel=1e-8, abs=0)


def test_reference_values():
    found = zhou.default_correlation([8.06, 8.06, 6.46], [8.06, 6.46, 6.46], 0.4, 1)
    np.testing.assert_allclose(found, [1.203801e-7, 9.002479e-7, 2.146173e-5], rtol=1e-6)


@pytest.mark.parametrize("limit", [-1, 0, 1])
def test_the_limits_of_rho_are_continuous(limit):
    near = zhou.default_correlation(2, 3, limit - np.copysign(1e-9, limit), 4)
    assert zhou.default_correlation(2, 3, limit, 4) == pytest.approx(near, abs=1e-7)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.floats(0.01, 60), st.floats(0.01, 60), st.floats(-1, 1), st.floats(0, 100))
def test_correlation_is_symmetric_bounded_and_signed_like_rho(z1, z2, rho, t):
    value = zhou.default_correlation(z1, z2, rho, t)
    assert value == pytest.approx(zhou.default_correlation(z2, z1, rho, t), abs=1e-9)
    assert -1e-9 <= value * np.sign(rho) <= 1 + 1e-9


@pytest.mark.parametrize("arguments", [(0, 1, 0.4, 1), (1, 1, 1.1, 1), (1, 1, 0.4, -1)])
def test_bad_input(arguments):
    with pytest.raises(ValueError, match="must be"):
        zhou.default_correlation(*arguments)
