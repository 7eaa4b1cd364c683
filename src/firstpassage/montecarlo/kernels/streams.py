"""Random numbers with addresses.

There is no generator state. A draw is a hash of a 64-bit *key*, which says where we are (path,
interval, half of an interval), plus a *salt*, which says what is drawn and for whom. So firms
that are simulated one after another still see the same jump instants and common factors, and
any path can be replayed alone. All of it is branch-free arithmetic, which LLVM vectorises.

Normal and exponential draws are computed in single precision, which is twice as fast and moves
them by about 1e-7: it would take 1e14 paths to see that. Their tails are kept, since small
uniforms keep all their digits. Positions, times and sums are in double precision, though
the test of a crossing is made in single.
"""

import math
from typing import Any

import numpy as np

from ..._checks import Array
from .intrinsics import local, many_lanes
from .jit import kernel, loop, scalar

U64, F32 = np.uint64, np.float32
# numba keeps these types through arithmetic, where NumPy's type stubs would widen them.
Key = Any  # an unsigned 64-bit integer
Single = Any  # a number in single precision
Angle = Any  # a 32-bit integer, whose range is one turn

#: Added to a key to move on by one interval: 2**64 over the golden ratio, as in SplitMix64.
NEXT = U64(0x9E3779B97F4A7C15)

#: What a draw is for. Normal numbers are owned by pairs, and so need purposes of their own.
WAIT, DIFFUSION, NORMAL_JUMP, CROSSING, TIME_NORMAL, TIME_UNIFORM, REACH, OTHER_JUMP = range(8)

_ONE = U64(0x3FF0000000000000)  # the bits of 1.0
_QUARTER_TURN = 2**30
_ROOT_HALF = 0x3F3504F3  # the bits of sqrt(1/2) in single precision
_ATANH = tuple(F32(2 / (2 * k + 1)) for k in range(4))
_EXP = tuple(1 / math.factorial(k) for k in range(12, -1, -1))
#: In two parts, so that a whole number times the first is exact.
_LOG_2 = (0.693145751953125, 1.4286068203094173e-06)
_SINE = tuple(F32((-1) ** k / math.factorial(2 * k + 1)) for k in range(6))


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
def _fraction(bits: Key) -> float:
    """The top 52 bits as the digits of a number from 1 to 2, less a hair under 1."""
    return U64(bits >> U64(12) | _ONE).view(np.float64) - (1 - 2.0**-53)


@scalar
def uniform(key: Key) -> float:
    """A uniform number strictly between 0 and 1, from 52 bits."""
    return _fraction(mix(key))


@scalar
def log(x: float) -> Single:
    """Logarithm of a number from 1e-37 to 1, in single precision."""
    shifted = np.int32(F32(x).view(np.int32) - _ROOT_HALF)
    m = np.int32((shifted & 0x7FFFFF) + _ROOT_HALF).view(F32)  # x = m * 2**exponent, m near 1
    s = (m - F32(1)) / (m + F32(1))
    q, c = s * s, _ATANH
    exponent = F32(np.int32(shifted >> 23))
    return exponent * F32(math.log(2)) + s * (c[0] + q * (c[1] + q * (c[2] + q * c[3])))


@scalar
def exp(x: float) -> float:
    """The exponential in double precision. Unlike a library's, it has the same bits everywhere."""
    if x < -708:
        return 0.0
    x = min(x, 708.0)
    k = np.floor(x * (1 / math.log(2)) + 0.5)
    rest = (x - k * _LOG_2[0]) - k * _LOG_2[1]
    total = 0.0
    for c in _EXP:
        total = total * rest + c
    return total * np.int64((np.int64(k) + 1023) << 52).view(np.float64)


@scalar
def sin(x: Single) -> Single:
    """Sine on [-pi/2, pi/2], in single precision."""
    q, c = x * x, _SINE
    return x * (c[0] + q * (c[1] + q * (c[2] + q * (c[3] + q * (c[4] + q * c[5])))))


@scalar
def level_and_angle(bits: Key) -> tuple[Single, Angle]:
    """Box-Muller's two inputs: a level from the top bits, and an angle from the last 24."""
    return F32(_fraction(bits)), np.int32(bits << U64(8))


@scalar
def radius_at(level: Single) -> Single:
    return np.sqrt(F32(-2) * log(level))


@scalar
def side(angle: Angle, half: int) -> Single:
    """The cosine of an angle for `half` 0, and its sine for `half` 1."""
    turned = F32(np.int32(angle - half * _QUARTER_TURN))
    return sin((F32(_QUARTER_TURN) - abs(turned)) * F32(math.pi / 2 / _QUARTER_TURN))


@scalar
def normal(key: Key) -> float:
    """One standard normal number."""
    level, angle = level_and_angle(mix(key))
    return np.float64(radius_at(level) * side(angle, 0))


@scalar
def padded(n: int) -> int:
    """Round up to whole vectors. Spare lanes cost less than finishing one number at a time."""
    return (n + 15) & ~15


@loop
def uniforms(key: Array, salt: Key, out: Array, n: int) -> None:
    """Uniform numbers above 0, into a single-precision array of whole chunks."""
    many_lanes()
    for i in range(padded(n)):
        out[i] = uniform(key[i] + salt)


@loop
def exponentials(key: Array, salt: Key, out: Array, n: int) -> None:
    """Standard exponential numbers, likewise."""
    many_lanes()
    uniforms(key, salt, out, n)
    for i in range(padded(n)):  # a loop with no 64-bit value in it has twice the lanes
        out[i] = -log(out[i])


@loop
def points(key: Array, salt: Key, radius: Array, angle: Array, n: int) -> None:
    """Standard normal points in the plane, by Box and Muller. Each holds two normal numbers."""
    many_lanes()
    for i in range(padded(n)):
        radius[i], angle[i] = level_and_angle(mix(key[i] + salt))
    for i in range(padded(n)):
        radius[i] = radius_at(radius[i])


@loop
def coordinates(radius: Array, angle: Array, half: int, out: Array, n: int) -> None:
    """One of the two normal numbers in each of some `points`."""
    many_lanes()
    for i in range(padded(n)):
        out[i] = radius[i] * side(angle[i], half)


@loop
def normals(key: Array, purpose: int, owner: int, out: Array, n: int) -> None:
    """One firm's or factor's standard normal numbers. Owners 2k and 2k + 1 share their points."""
    radius, angle = local(F32), local(np.int32)
    points(key, salt(purpose, owner >> 1), radius, angle, n)
    coordinates(radius, angle, owner & 1, out, n)


@loop
def all_normals(key: Array, purpose: int, owners: int, out: Array, n: int) -> None:
    """What `normals` gives to each of the first `owners`, a row for each, at half the cost."""
    radius, angle = local(F32), local(np.int32)
    for owner in range(owners):
        if owner & 1 == 0:
            points(key, salt(purpose, owner >> 1), radius, angle, n)
        coordinates(radius, angle, owner & 1, out[owner], n)


def path_keys(seed_key: Key, first: int, count: int) -> Array:
    """Keys of the paths numbered from `first`."""
    keys = np.empty(count, U64)
    _fill_keys(seed_key, first, keys)
    return keys


@kernel
def _fill_keys(seed_key: Key, first: int, keys: Array) -> None:
    many_lanes()
    state = seed_key + U64(first) * NEXT
    for i in range(len(keys)):
        keys[i] = mix(state)
        state += NEXT
