"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import DTypeLike

from ..._checks import Array

Compiled = Any  # numba's dispatcher, whose annotations lack the private parts that are used here

#: Paths advanced together: enough to fill the vector units, few enough to stay in cache.
CHUNK = 512
ROW = CHUNK + 16  # with room to round a loop up to whole vectors

# No fast-math: kernels use only IEEE operations in a fixed order, whatever the processor.
_njit: Callable[..., Compiled] = partial(numba.njit, nogil=True, error_model="numpy")


def aligned(size: int, kind: DTypeLike = np.float64) -> Array:
    """An array that starts on a cache line, so that no vector straddles two, with room after it
    to round a loop up to whole vectors."""
    spare = np.empty(size + 96, kind)
    return spare[(-spare.ctypes.data & 63) // spare.itemsize :][:size]


def rows(count: int, kind: DTypeLike = np.float64) -> Array:
    """Scratch space for `count` chunks."""
    return aligned(count * ROW, kind).reshape(count, ROW)


def _known(**options: bool) -> dict[str, bool]:
    """Those of some options that this numba takes. They only bring speed, and some are private."""
    known = {}
    for name, value in options.items():
        with suppress(Exception):
            from numba.core.compiler import Flags

            probe = _njit(**{name: value})(lambda: None)
            probe.targetdescr.options.parse_as_flags(Flags(), probe.targetoptions)
            known[name] = value
    return known


_INLINED = _known(forceinline=True, no_cfunc_wrapper=True)
_UNCOUNTED = _known(_nrt=False, no_cfunc_wrapper=True)


def kernel(function: Callable[..., object]) -> Compiled:
    """Compile a function that Python calls, with a cache on disk if one can be had.

    NumPy or the stack supplies all its arrays, so it skips atomic reference counts.
    """
    compiled = _njit(**_UNCOUNTED)(function)
    # There may be nowhere to write, or numba may have moved the private names that `cache` needs.
    with suppress(Exception):
        from .cache import DIGEST, ForgivingCache

        function.__qualname__ += f"_{DIGEST}"
        compiled._cache = ForgivingCache(function)
    return compiled


def check_enabled() -> None:
    if getattr(numba.config, "DISABLE_JIT", False):
        raise ValueError("this needs numba's compiler: unset NUMBA_DISABLE_JIT")


def scalar(function: Callable[..., object]) -> Compiled:
    """Compile a formula that LLVM must inline, so that the loop around it can be vectorised.

    Called from Python, it stays plain Python.
    """
    return register_jitable(error_model="numpy", **_INLINED)(function)


def loop(function: Callable[..., object]) -> Compiled:
    """Compile a step of a kernel. Only a kernel can call it."""
    return register_jitable(error_model="numpy", **_UNCOUNTED)(function)


#: Copy a function's body into its caller, so that its `local` arrays last as long as the caller.
pasted: Compiled = _njit(inline="always")
