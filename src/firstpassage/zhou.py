"""Zhou's closed forms for firms with no jumps and no drift relative to their barriers.

``z`` is a firm's distance to default divided by its volatility, and ``rho`` is the asset
correlation. Arguments broadcast against each other, and Series are paired by their labels, except
that ``z1`` and ``z2`` describe two firms and go by position.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf, erfc, ive, log_ndtr

from ._alignment import apart, together
from ._checks import Array, number, numbers

__all__ = ["any_default_probability", "default_correlation", "default_probability"]

# Trapezoid rule in log v for the corner integral; its error is about exp(-pi**2 / (2 * step)).
_STEP = 0.125
_NODES = np.exp(np.arange(-20, 2.4, _STEP))


def default_probability(z: ArrayLike, t: ArrayLike) -> Array:
    """Probability that one firm has defaulted by time `t`: ``2 N(-z / sqrt(t))``.

    Returns
    -------
    array
        Fractions, in the shape of the arguments broadcast together.

    Examples
    --------
    >>> print(fp.zhou.default_probability(2.10, [1, 10]).round(3))
    [0.036 0.507]
    """
    z, t = together(z=z, t=t)
    return erfc(_standardised("z", z, t) / math.sqrt(2))


def any_default_probability(z1: ArrayLike, z2: ArrayLike, rho: ArrayLike, t: ArrayLike) -> Array:
    """Probability that at least one of two firms has defaulted by time `t`.

    Returns
    -------
    array
        Fractions, in the shape of the arguments broadcast together.

    Examples
    --------
    >>> print(fp.zhou.any_default_probability(2.10, 2.10, rho=0.4, t=10).round(3))
    0.696
    """
    z1, z2, rho, t = together(z1=z1, z2=apart(z1, z2), rho=rho, t=t)
    correlation = default_correlation(z1, z2, rho, t)
    p1, p2 = default_probability(z1, t), default_probability(z2, t)
    return p1 + p2 - p1 * p2 - correlation * np.sqrt(p1 * (1 - p1)) * np.sqrt(p2 * (1 - p2))


def default_correlation(z1: ArrayLike, z2: ArrayLike, rho: ArrayLike, t: ArrayLike) -> Array:
    """Correlation of two firms' default indicators at time `t`; zero, its limit, at ``t = 0``.

    It keeps its relative accuracy when defaults are extremely rare.

    Returns
    -------
    array
        Fractions, in the shape of the arguments broadcast together.

    Examples
    --------
    >>> print(fp.zhou.default_correlation(2.10, 2.10, rho=0.4, t=[1, 10]).round(4))
    [0.1246 0.2437]
    """
    z1, z2, rho, t = together(z1=z1, z2=apart(z1, z2), rho=rho, t=t)
    d1, d2 = _standardised("z1", z1, t), _standardised("z2", z2, t)
    return np.vectorize(_correlation, otypes=[float])(d1, d2, rho)[()]


def _standardised(name: str, z: ArrayLike, t: ArrayLike) -> Array:
    distance = numbers(name, z)
    if (distance <= 0).any():
        raise ValueError(f"{name} must be above 0, got {distance.min():g}")
    with np.errstate(divide="ignore"):
        return distance / np.sqrt(numbers("t", t, 0))


def _correlation(d1: float, d2: float, rho: float) -> float:
    """The correlation, for distances already divided by the square root of time."""
    rho = max(number("rho", rho, -1, 1), -1 + 1e-14)  # continuous at -1, where the wedge closes
    if rho == 1 and d1 == d2:
        return 1.0
    if rho == 0 or max(d1, d2) > 1e6:
        return 0.0
    log_p1, log_p2 = math.log(2) + log_ndtr(-np.array([d1, d2]))
    s1, s2 = erf(np.array([d1, d2]) / math.sqrt(2))
    scale = (log_p1 + log_p2) / 2  # probabilities are carried in units of exp(scale)
    if rho == 1:
        return math.exp(-abs(log_p1 - log_p2) / 2) * math.sqrt(min(s1, s2) / max(s1, s2))

    # Decorrelated, the pair is a planar Brownian motion in a wedge whose sides are the barriers.
    sine = math.sqrt((1 - rho) * (1 + rho))
    wedge = math.atan2(sine, -rho)
    angles = math.atan2(d2 * sine, d1 - rho * d2), math.atan2(d1 * sine, d2 - rho * d1)
    radius = math.hypot(d2, (d1 - rho * d2) / sine)
    if radius < 2:  # defaults are likely, and it is survival that must not be found by subtraction
        covariance = (_both_survive(radius, angles[0], wedge) - s1 * s2) * math.exp(-scale)
    else:
        covariance = sum(_side(radius, angle, wedge, scale) for angle in angles) - math.exp(scale)
    return covariance / math.sqrt(s1 * s2)


def _both_survive(radius: float, angle: float, wedge: float) -> float:
    """Zhou's Bessel series, as in the book's chapter on the model. `radius` is over root t."""
    n = np.arange(1, 60, 2)
    order = n * math.pi / wedge
    x = radius**2 / 4
    bessel = ive((order + 1) / 2, x) + ive((order - 1) / 2, x)
    return radius * math.sqrt(2 / math.pi) * float(np.sum(np.sin(order * angle) / n * bessel))


def _side(radius: float, angle: float, wedge: float, scale: float) -> float:
    """One side's share of the joint default probability, in units of exp(scale).

    The Bessel series, rewritten as mirror images plus an integral for the wedge's corner. The
    first image is the firm's own default probability, so it cancels on paper, not in floats.
    """
    reach = math.asin(min(1.0, math.sqrt(1600 - 2 * scale) / radius))  # later images underflow
    images = np.arange(1, min(math.ceil((reach - angle) / wedge), 100_000))
    signs = np.where(images % 2, 1.0, -1.0)
    if angle >= math.pi / 2:
        images, signs = np.zeros(1, int), np.ones(1)
    mirrored = 2 * signs @ np.exp(log_ndtr(-radius * np.sin(angle + images * wedge)) - scale)

    # The sine changes sign just as an image appears. Taking its sign from the count of images
    # keeps the two in step under rounding.
    count = math.ceil((math.pi / 2 - angle) / wedge)
    k = math.pi / wedge
    v = _NODES
    sine = abs(math.sin(k * (angle - math.pi / 2)))
    turn = np.arctan2(np.sinh(np.minimum(k * np.arcsinh(v / radius), 700)), sine)
    integral = _STEP * np.sum(turn * np.exp(-(v**2) / 2) * v**2 / np.hypot(radius, v))
    corner = math.sqrt(2 / math.pi**3) * math.exp(-(radius**2) / 2 - scale) * integral
    return float(mirrored + (corner if count % 2 else -corner))
