"""A Brownian bridge and a barrier at zero.

Throughout, `a` and `b` are the distances to the barrier at the two ends of the bridge, and
`variance` is sigma**2 times its length. Drift plays no part once both ends are known.
"""

import math

from .jit import scalar
from .streams import F32, Single, exp

IMPOSSIBLE = 21.0  # a crossing less likely than exp(-21), or under 1e-9, is never drawn


@scalar
def crossing_probability(a: float, b: float, variance: float) -> float:
    """Probability that the bridge touches the barrier: 1 minus the paper's equation 12."""
    return 1.0 if min(a, b) <= 0 else exp(-2 * a * b / variance)


@scalar
def remoteness(a: float, b: float, steepness: float, span: Single) -> Single:
    """Minus the logarithm of `crossing_probability`, for a bridge of length `span`.

    It is zero or less for a bridge that has surely crossed.
    """
    return F32(max(a, 0.0) * b * steepness) / span


@scalar
def steepness(sigma: float) -> float:
    """2 / sigma**2, kept finite."""
    return min(2 / sigma**2, 1e200)


@scalar
def crossing_density(fraction: float, a: float, b: float, variance: float) -> float:
    """Density of the first crossing, given that there is one, at a `fraction` of the length.

    Times `crossing_probability`, and over the length, it is g of the paper's equations 10 and 11.
    """
    spread = 2 * variance * fraction * (1 - fraction)
    miss = a * (1 - fraction) - abs(b) * fraction
    return a / fraction * exp(-miss * miss / spread) / math.sqrt(math.pi * spread)


@scalar
def crossing_fraction(a: float, b: float, variance: float, normal: float, uniform: float) -> float:
    """Draw from `crossing_density`.

    fraction / (1 - fraction) is inverse Gaussian with mean a / |b| and shape a**2 / variance.
    The usual two-root sampler is arranged here to stay finite when b or the variance is zero.
    """
    ab, y = a * abs(b), normal * normal * variance
    w = ab + y / 2 + math.sqrt(y * (ab + y / 4))
    early = uniform * (w + ab) <= w
    fraction = (a * a if early else w) / (w + (a * a if early else b * b))
    return fraction if a > 0 else 0.0
