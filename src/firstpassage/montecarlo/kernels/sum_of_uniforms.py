"""The sum-of-uniforms method: a uniform number with a chosen correlation to another.

This is the paper's section 3.1, and equations (3) and (4) of the book's section 3.
"""

import numpy as np

from ..._checks import Array
from .jit import kernel, scalar


@scalar
def follow(previous: float, fresh: float, signed_width: float) -> float:
    """Add c times a `fresh` uniform to the `previous` one, and map the sum back to uniform."""
    c = min(abs(signed_width), 1e100)
    z = (1 - previous if np.signbit(signed_width) else previous) + c * fresh
    short, long = min(c, 1.0), max(c, 1.0)  # the sum's density is a trapezoid
    rest = 1 + c - z
    if z < short:
        area = z * z
    elif z > long:
        area = 2 * c - rest * rest
    else:
        area = (2 * z - short) * short
    return area / (2 * c) if c > 0 else z


@kernel
def chain(y: Array, widths: Array) -> Array:
    """Tie each column of independent uniforms to the one before, in place."""
    for row in y:
        for k in range(len(widths)):
            row[k + 1] = follow(row[k], row[k + 1], widths[k])
    return y
