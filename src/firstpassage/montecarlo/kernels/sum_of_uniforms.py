"""The sum-of-uniforms method: a uniform number with a chosen correlation to another.

This is the paper's section 3.1, and equations (3) and (4) of the book's section 3.
"""

import numpy as np

from ..._checks import Array
from .jit import kernel, scalar
from .streams import F32, Single


@scalar
def follow(previous: Single, fresh: Single, signed_width: Single) -> Single:
    """Add c times a `fresh` uniform to the `previous` one, and map the sum back to uniform."""
    one, two = F32(1), F32(2)  # so that single precision stays single
    c = min(abs(signed_width), F32(1e15))
    z = (one - previous if np.signbit(signed_width) else previous) + c * fresh
    short, long = min(c, one), max(c, one)  # the sum's density is a trapezoid
    rest = one + c - z
    if z < short:
        area = z * z
    elif z > long:
        area = two * c - rest * rest
    else:
        area = (two * z - short) * short
    return area / (two * c) if c > 0 else z


@kernel
def chain(y: Array, widths: Array) -> None:
    """Tie each column of independent uniforms to the one before, in place."""
    for row in y:
        for k in range(len(widths)):
            row[k + 1] = follow(row[k], row[k + 1], widths[k])
