"""Three things that numba cannot say, written in LLVM's own terms.

numba and llvmlite have no type annotations for their code generators, hence `Any`.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from .jit import CHUNK

LANES = 16


def instruction_set(context: Any) -> str:
    """The best that numba is compiling for: "avx512vl", "avx2" or "plain"."""
    features = str(context.codegen().magic_tuple())
    return next((name for name in ("avx512vl", "avx2") if f"+{name}" in features), "plain")


def _wide_vectors(typing_context: Any) -> Any:
    """Let the calling function use 512-bit registers, which LLVM avoids unless asked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's own `add` admits only attributes without a value.
        if isinstance(builder.function.attributes, set):
            set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return numba.void(), generate


def _many_lanes(typing_context: Any) -> Any:
    """As `wide_vectors`; and on AVX2, ask for `LANES` values in each pass of the later loops.

    LLVM would take one register's worth, and a hash's long chain of steps then leaves most of the
    processor idle. The hint lets LLVM reorder a sum, so no loop after it may add up floats.
    """
    signature, widen = _wide_vectors(typing_context)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        module, plain_branch = builder.module, builder.branch

        def branch(target: Any) -> Any:
            jump = plain_branch(target)
            if target.is_terminated:  # it goes back, and so closes a loop
                hint = module.add_metadata(["llvm.loop.vectorize.width", ir.IntType(32)(LANES)])
                loop = ir.MDValue(module, [], name=str(len(module.metadata)))
                loop.operands = (loop, hint)  # LLVM wants a loop's node to start with itself
                jump.set_metadata("llvm.loop", loop)
            return jump

        if instruction_set(context) == "avx2":
            builder.branch = branch
        return widen(context, builder, signature, arguments)

    return signature, generate


def _stack(kind: Any) -> Any:
    """An intrinsic that gives a pointer to CHUNK numbers on the calling function's stack."""

    def allocate(typing_context: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointer = cgutils.alloca_once(builder, context.get_data_type(kind), CHUNK)
            pointer.align = 64
            return pointer

        return numba.types.CPointer(kind)(), generate

    return intrinsic(allocate)


wide_vectors: Any = intrinsic(_wide_vectors)
many_lanes: Any = intrinsic(_many_lanes)
stack_floats, stack_doubles = _stack(numba.float32), _stack(numba.float64)
