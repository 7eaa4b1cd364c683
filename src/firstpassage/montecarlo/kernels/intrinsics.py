"""What numba cannot say, written in LLVM's own terms.

numba and llvmlite have no type annotations for their code generators, hence `Any`.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from .jit import CHUNK, ROW

LANES = 16


def instruction_set(context: Any) -> str:
    """The best that numba is compiling for: "avx512vl", "avx2" or "plain"."""
    features = str(context.codegen().magic_tuple())
    return next((name for name in ("avx512vl", "avx2") if f"+{name}" in features), "plain")


def _hinting(lanes: int) -> Any:
    """An intrinsic that has the calling function's later loops take `lanes` values at a time.

    Left to itself, LLVM would take one register's worth, and a hash's long chain of steps then
    leaves most of the processor idle. It would also unroll each loop, which only adds to the time
    to compile. Several lanes let LLVM reorder a sum, so no such loop may add up floats.
    """

    def hint(typing_context: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            module, word = builder.module, ir.IntType(32)
            width = min(lanes, 4) if instruction_set(context) == "plain" else lanes
            hints = [
                module.add_metadata(["llvm.loop.vectorize.width", word(width)]),
                module.add_metadata(["llvm.loop.interleave.count", word(1)]),
                module.add_metadata(["llvm.loop.unroll.disable"]),
            ]

            def branch(target: Any) -> Any:
                jump = ir.IRBuilder.branch(builder, target)
                if target.is_terminated:  # it goes back, and so closes a loop
                    loop = ir.MDValue(module, [], name=str(len(module.metadata)))
                    loop.operands = (loop, *hints)  # LLVM wants a loop's node to start with itself
                    jump.set_metadata("llvm.loop", loop)
                return jump

            builder.branch = branch
            # LLVM avoids 512-bit registers unless asked, and llvmlite's own `add` cannot ask.
            if isinstance(builder.function.attributes, set):
                set.add(builder.function.attributes, '"prefer-vector-width"="512"')
            return context.get_dummy_value()

        return numba.void(), generate

    return intrinsic(hint)


def _local(typing_context: Any, kind: Any) -> Any:
    """An array for one chunk, on the calling function's stack. It must not outlive the call."""
    array_type = numba.types.Array(kind.dtype, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        element = context.get_data_type(kind.dtype)
        data = cgutils.alloca_once(builder, element, ROW)
        data.align = 64
        size = context.get_constant(numba.intp, context.get_abi_sizeof(element))
        array = context.make_array(array_type)(context, builder)
        shape = [size.type(CHUNK)]
        context.populate_array(
            array, data=data, shape=shape, strides=[size], itemsize=size, meminfo=None
        )
        return array._getvalue()

    return array_type(kind), generate


one_lane, many_lanes = _hinting(1), _hinting(LANES)
local: Any = intrinsic(_local)
