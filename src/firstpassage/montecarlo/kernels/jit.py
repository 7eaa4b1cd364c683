"""How kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numba
from numba.core import cgutils
from numba.core.compiler import Flags
from numba.extending import intrinsic

from .cache import DIGEST, ForgivingCache

#: Paths advanced together: enough to fill the vector units, few enough to stay in cache.
CHUNK = 512

# No fast-math: kernels use only IEEE operations in a fixed order, whatever the processor.
_njit: Any = partial(numba.njit, nogil=True, error_model="numpy")


def _known(**options: Any) -> dict[str, Any]:
    """Those of some options that this numba takes. They only bring speed, and some are private."""
    known = {}
    for name, value in options.items():
        with suppress(Exception):
            probe = numba.njit(**{name: value})(lambda: None)
            probe.targetdescr.options.parse_as_flags(Flags(), probe.targetoptions)
            known[name] = value
    return known


_INLINED = _known(forceinline=True, no_cfunc_wrapper=True)
_UNCOUNTED = _known(_nrt=False, no_cfunc_wrapper=True)


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function that Python calls, with a cache on disk."""
    function.__qualname__ += f"_{DIGEST}"
    compiled = _njit(**options)(function)
    with suppress(RuntimeError, OSError):  # nowhere to write, not even the user's cache folder
        compiled._cache = ForgivingCache(function)
    return compiled


def scalar(function: Callable[..., Any]) -> Any:
    """Compile a formula that LLVM must inline, so that the loop around it can be vectorised."""
    return _njit(**_INLINED)(function)


def loop(function: Callable[..., Any]) -> Any:
    """Compile a step of a kernel. It allocates nothing, so it skips atomic reference counts."""
    return _njit(**_UNCOUNTED)(function)


def _wide_vectors(typing_context: Any) -> Any:
    """Let the calling function use 512-bit registers, which LLVM avoids unless asked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's own `add` admits only attributes without a value.
        if isinstance(builder.function.attributes, set):
            set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return numba.void(), generate


def _stack_floats(typing_context: Any) -> Any:
    """A pointer to CHUNK single-precision floats on the calling function's stack."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = cgutils.alloca_once(builder, context.get_data_type(numba.float32), CHUNK)
        pointer.align = 64
        return pointer

    return numba.types.CPointer(numba.float32)(), generate


wide_vectors: Any = intrinsic(_wide_vectors)
stack_floats: Any = intrinsic(_stack_floats)
