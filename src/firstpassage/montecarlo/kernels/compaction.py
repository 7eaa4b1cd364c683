"""Close up the flagged values of several arrays, eight at a time.

LLVM neither finds a good way to do this by itself nor imitates one, so each instruction set gets
its own. All three only move values, and so give the same bits.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from .intrinsics import instruction_set

WHOLE, WORDS = ir.IntType(64), ir.VectorType(ir.IntType(32), 8)


def _keep_eight(typing_context: Any, arrays: Any, flags: Any, i: Any, outs: Any, kept: Any) -> Any:
    """Append the flagged ones of each ``array[i : i + 8]`` to its ``out[:kept]``.

    Returns their number. All eight places after `kept` may be overwritten.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given, marks, first, targets, count = arguments

        def address(kind: Any, array: Any, position: Any) -> Any:
            return builder.gep(context.make_array(kind)(context, builder, array).data, [position])

        eight = _load(builder, address(flags, marks, first))
        mask = builder.icmp_unsigned("!=", eight, eight.type(None))
        store = {"avx512vl": _compress, "avx2": _permute, "plain": _plain}[instruction_set(context)]
        for k, kind in enumerate(arrays):
            values = _load(builder, address(kind, builder.extract_value(given, k), first))
            store(builder, values, mask, address(outs[k], builder.extract_value(targets, k), count))
        return builder.ctpop(_bits(builder, mask))

    return numba.int64(arrays, flags, numba.int64, outs, numba.int64), generate


def _compress(builder: Any, values: Any, mask: Any, place: Any) -> None:
    """AVX-512 has an instruction for this."""
    kind = values.type.element.intrinsic_name
    _store(builder, _call(builder, f"avx512.mask.compress.v8{kind}", values, values, mask), place)


def _permute(builder: Any, values: Any, mask: Any, place: Any) -> None:
    """AVX2 permutes eight 32-bit words, in an order that is looked up by the mask.

    Values of 64 bits go in two halves of four.
    """
    words = int(values.type.element.intrinsic_name[1:]) // 32  # in one value
    lanes = 8 // words
    table = _orders(builder.module, words)
    for start in range(0, 8, lanes):
        part = ir.VectorType(ir.IntType(32), lanes)(list(range(start, start + lanes)))
        bits = builder.and_(builder.lshr(_bits(builder, mask), WHOLE(start)), WHOLE(2**lanes - 1))
        order = builder.load(builder.gep(table, [WHOLE(0), bits]))
        source = builder.bitcast(builder.shuffle_vector(values, values, part), WORDS)
        _store(builder, _call(builder, "avx2.permd", source, order), place)
        place = builder.gep(place, [builder.ctpop(bits)])


def _orders(module: Any, words: int) -> Any:
    """For each mask, the positions of its flagged values' words, and then of the others."""
    if (name := f"orders_of_{words}") not in module.globals:
        masks = range(2 ** (8 // words))
        rows = [sorted(range(8), key=lambda k: not mask >> k // words & 1) for mask in masks]
        table = ir.ArrayType(WORDS, len(rows))([*map(WORDS, rows)])
        cgutils.global_constant(module, name, table)
    return module.globals[name]


def _plain(builder: Any, values: Any, mask: Any, place: Any) -> None:
    """Any other processor stores all eight, and steps on only after a flagged one."""
    for lane in map(WHOLE, range(8)):
        builder.store(builder.extract_element(values, lane), place)
        place = builder.gep(place, [builder.zext(builder.extract_element(mask, lane), WHOLE)])


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(8)), WHOLE)


def _load(builder: Any, place: Any) -> Any:
    vector = ir.VectorType(place.type.pointee, 8)
    return builder.load(builder.bitcast(place, vector.as_pointer()), align=1)


def _store(builder: Any, vector: Any, place: Any) -> None:
    builder.store(vector, builder.bitcast(place, vector.type.as_pointer()), align=1)


def _call(builder: Any, name: str, *values: Any) -> Any:
    form = ir.FunctionType(values[0].type, [value.type for value in values])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, form, f"llvm.x86.{name}"), values
    )


keep_eight: Any = intrinsic(_keep_eight)
