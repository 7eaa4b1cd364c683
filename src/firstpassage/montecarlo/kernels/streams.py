"""Random numbers with addresses.

There is no generator state. A draw is a hash of a 64-bit *key*, which says where we are (path,
interval, half of an interval), plus a *salt*, which says what is drawn and for whom. So firms
that are simulated one after another still see the same jump instants and common factors, and
any path can be replayed alone. All of it is branch-free arithmetic, which LLVM vectorises.

Normal and exponential draws are computed in single precision, which is twice as fast and moves
them by about 1e-7: it would take 1e14 paths to see that. Their tails are kept, since small
uniforms keep all their digits. Positions, times and sums are in double precision.
"""

import math
from typing import Any

import numpy as np

from ..._checks import Array
from .intrinsics import many_lanes, stack_floats
from .jit import entry, loop, scalar

U64, F32 = np.uint64, np.float32
# numba keeps these types through arithmetic, where NumPy's type stubs would widen them.
Key = Any  # an unsigned 64-bit integer
Single = Any  # a number in single precision

#: Added to a key to move on by one interval: 2**64 over the golden ratio, as in SplitMix64.
NEXT = U64(0x9E3779B97F4A7C15)

#: What a draw is for.
WAIT, DIFFUSION, JUMP, CROSSING, TIME_NORMAL, TIME_UNIFORM, REACH = range(7)

_ONE = U64(0x3FF0000000000000)  # the bits of 1.0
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
def polar(bits: Key) -> tuple[Single, Single]:
    """Box-Muller's two inputs: a level from the top bits, and an angle from the last 24."""
    return F32(_fraction(bits)), F32(np.int32(bits << U64(8)))


@scalar
def box_muller(level: Single, angle: Single) -> Single:
    return np.sqrt(F32(-2) * log(level)) * sin(angle * F32(math.pi / 2**32))


@scalar
def normal(key: Key) -> float:
    """One standard normal number: the same as `normals` gives."""
    level, angle = polar(mix(key))
    return np.float64(box_muller(level, angle))


@scalar
def _padded(n: int) -> int:
    """Round up to whole vectors. Spare lanes cost less than finishing one number at a time."""
    return (n + 15) & ~15


@loop
def exponentials(key: Array, salt: Key, out: Array, n: int) -> None:
    """Standard exponential numbers, into a single-precision array of whole chunks."""
    many_lanes()
    for i in range(_padded(n)):
        out[i] = uniform(key[i] + salt)
    for i in range(_padded(n)):  # a loop with no 64-bit value in it has twice the lanes
        out[i] = -log(out[i])


@loop
def exponential_pairs(key: Array, salt: Key, first: Array, second: Array, n: int) -> None:
    """What `exponentials` gives, and a partner from the same hash with its halves swapped."""
    many_lanes()
    for i in range(_padded(n)):
        bits = mix(key[i] + salt)
        first[i], second[i] = _fraction(bits), _fraction(bits << U64(32) | bits >> U64(32))
    for i in range(_padded(n)):
        first[i], second[i] = -log(first[i]), -log(second[i])


@loop
def normals(key: Array, salt: Key, out: Array, n: int) -> None:
    """Standard normal numbers, into a single-precision array of whole chunks."""
    many_lanes()
    angle = stack_floats()
    for i in range(_padded(n)):
        out[i], angle[i] = polar(mix(key[i] + salt))
    for i in range(_padded(n)):
        out[i] = box_muller(out[i], angle[i])


@loop
def normal_pairs(key: Array, salt: Key, first: Array, second: Array, n: int) -> None:
    """What `normals` gives, and the independent partner of each, which costs only a cosine."""
    many_lanes()
    sign = stack_floats()
    for i in range(_padded(n)):
        bits = mix(key[i] + salt)
        first[i], second[i] = polar(bits)
        sign[i] = F32(1) if bits & U64(1 << 24) else F32(-1)  # the angle covers only half a turn
    for i in range(_padded(n)):
        radius = np.sqrt(F32(-2) * log(first[i]))
        turn = second[i] * F32(math.pi / 2**32)
        first[i] = radius * sin(turn)
        second[i] = radius * sign[i] * sin(F32(math.pi / 2) - abs(turn))


def path_keys(seed_key: Key, first: int, count: int) -> Array:
    """Keys of the paths numbered from `first`."""
    keys = np.empty(count, U64)
    _fill_keys(seed_key, first, keys)
    return keys


@entry
def _fill_keys(seed_key: Key, first: int, keys: Array) -> None:
    many_lanes()
    for i in range(len(keys)):
        keys[i] = mix(seed_key + U64(first + i) * NEXT)
