"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
from numba.core import cgutils
from numba.extending import intrinsic

#: Paths advanced together: enough to fill the vector units, few enough to stay in cache.
CHUNK = 512

# No fast-math: kernels use only IEEE operations in a fixed order, whatever the processor.
_njit: Any = partial(numba.njit, nogil=True, error_model="numpy")

_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:10]


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function that Python calls, with a cache on disk."""
    # numba notices an edit to a kernel's own file but not to the helpers it calls. It names
    # cache files after the qualified name, so a digest of this folder there covers both.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return _njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write: neither the install nor the user's cache folder
        return _njit(**options)(function)


def scalar(function: Callable[..., Any]) -> Any:
    """Compile a formula that LLVM must inline, so that the loop around it can be vectorised."""
    return _njit(forceinline=True, no_cfunc_wrapper=True)(function)


def loop(function: Callable[..., Any]) -> Any:
    """Compile a step of a kernel. It allocates nothing, so it skips atomic reference counts."""
    return _njit(_nrt=False, no_cfunc_wrapper=True)(function)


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
