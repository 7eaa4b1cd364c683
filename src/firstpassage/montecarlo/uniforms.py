"""The sum-of-uniforms method: a uniform number with a chosen correlation to another."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, numbers
from .jit import scalar


def width(correlation: ArrayLike) -> Array:
    """The width c that gives a correlation, carrying its sign: inf at 0, and 0 at +-1."""
    signed = numbers("correlation", correlation)
    rho = np.abs(signed)
    if (rho > 1).any():
        raise ValueError("correlation must be between -1 and 1")
    with np.errstate(divide="ignore", over="ignore"):  # the root of rho = 1/c - 0.3/c**2
        wide = (1 + np.sqrt(1 - 1.2 * np.minimum(rho, 0.7))) / (2 * rho)
    # The root in [0, 1] of rho = 1 - 0.5 c**2 + 0.2 c**3, in trigonometric form.
    angle = 2 / 3 * np.arcsin(np.sqrt(2.16 * (1 - np.maximum(rho, 0.7))))
    narrow = 5 / 6 * (1 - np.cos(angle) + np.sqrt(3) * np.sin(angle))
    return np.copysign(np.where(rho <= 0.7, wide, narrow), signed)


@scalar
def follow(previous: float, fresh: float, signed_width: float) -> float:
    """Add c times a `fresh` uniform to the `previous` one, and map the sum back to uniform."""
    c = min(abs(signed_width), 1e100)
    z = (1 - previous if np.signbit(signed_width) else previous) + c * fresh
    short, long = min(c, 1.0), max(c, 1.0)  # the sum's density is a trapezoid
    rest = 1 + c - z
    area = z * z if z < short else 2 * c - rest * rest if z > long else (2 * z - short) * short
    return area / (2 * c) if c > 0 else z
