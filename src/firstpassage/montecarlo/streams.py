"""Random numbers with addresses.

There is no generator state. A draw is a hash of a 64-bit *key*, which says where we are (path,
interval, half of an interval), plus a *salt*, which says what is drawn and for whom. So firms
that are simulated one after another still see the same jump instants and common factors, and
any path can be replayed alone. All of it is branch-free arithmetic, which LLVM vectorises.
"""

import math
from typing import Any

import numpy as np

from .._checks import Array
from .jit import kernel, scalar, wide_vectors

U64 = np.uint64
Key = Any  # an unsigned 64-bit integer

#: Added to a key to move on by one interval: 2**64 over the golden ratio, as in SplitMix64.
NEXT = U64(0x9E3779B97F4A7C15)

#: What a draw is for.
WAIT, DIFFUSION, JUMP, CROSSING, TIME_NORMAL, TIME_UNIFORM = range(6)

_ONE = U64(0x3FF0000000000000)  # the bits of 1.0
_ROOT_HALF = U64(0x3FE6A09E667F3BCD)  # the bits of sqrt(1/2)
_MANTISSA = U64(2**52 - 1)
_ATANH = tuple(2 / (2 * k + 1) for k in range(7))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8))


@scalar
def mix(key: Key) -> Key:
    """SplitMix64's output function: a bijection that scrambles all 64 bits."""
    key = (key ^ (key >> U64(30))) * U64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> U64(27))) * U64(0x94D049BB133111EB)
    return key ^ (key >> U64(31))


@scalar
def salt(purpose: int, owner: int) -> Key:
    """The salt of one kind of draw, for one firm or factor."""
    return mix(U64(8 * owner + purpose + 1) * NEXT)


@scalar
def halves(key: Key) -> tuple[Key, Key]:
    """Keys of the two halves of an interval."""
    return key * U64(3) + U64(0xD1B54A32D192ED03), key * U64(3) + U64(0x8CB92BA72F3D8DD7)


@scalar
def _as_float(bits: Key) -> Any:
    return U64(bits).view(np.float64)


@scalar
def uniform(key: Key) -> float:
    """A uniform number strictly between 0 and 1, from 52 bits."""
    return _as_float(mix(key) >> U64(12) | _ONE) - (1 - 2.0**-53)


@scalar
def log(x: float) -> float:
    """Logarithm of a positive, normal float, to 2e-12 relative."""
    shifted = np.float64(x).view(U64) + (_ONE - _ROOT_HALF)
    exponent = _as_float(shifted >> U64(52) | U64(0x4330000000000000)) - (2.0**52 + 1023)
    m = _as_float((shifted & _MANTISSA) + _ROOT_HALF)  # x = m * 2**exponent, with m near 1
    s = (m - 1) / (m + 1)
    q, c = s * s, _ATANH
    series = c[0] + q * (c[1] + q * (c[2] + q * (c[3] + q * (c[4] + q * (c[5] + q * c[6])))))
    return exponent * math.log(2) + s * series


@scalar
def sin(x: float) -> float:
    """Sine on [-pi/2, pi/2], to 1e-11."""
    q, c = x * x, _SINE
    tail = c[4] + q * (c[5] + q * (c[6] + q * c[7]))
    return x * (c[0] + q * (c[1] + q * (c[2] + q * (c[3] + q * tail))))


@scalar
def exponential(key: Key) -> float:
    """A standard exponential number."""
    return -log(uniform(key))


@scalar
def normal_from_bits(bits: Key) -> float:
    """Box-Muller, with 40 bits for the radius and 24 for the angle. It reaches +-7.5."""
    radius = _as_float(bits >> U64(24) << U64(12) | _ONE) - (1 - 2.0**-41)
    angle = _as_float(bits << U64(40) >> U64(12) | _ONE) - (1.5 - 2.0**-25)
    return math.sqrt(-2 * log(radius)) * sin(math.pi * angle)


@scalar
def normal(key: Key) -> float:
    """A standard normal number."""
    return normal_from_bits(mix(key))


@kernel
def path_keys(seed_key: Key, first: int, count: int) -> Array:
    """Keys of the paths numbered from `first`."""
    wide_vectors()
    keys = np.empty(count, U64)
    for i in range(count):
        keys[i] = mix(seed_key + U64(first + i) * NEXT)
    return keys
