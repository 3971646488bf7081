"""Several floats as one value in a kernel: sixteen of float32, or four of float64.

Numba vectorises long loops, but will not keep a short row in a register from one loop to the next.
LLVM maps these values to the vector registers of whatever CPU it compiles for.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
DOUBLE_LANES = 4  # with more, the short rows of a sentence would leave most of them idle


class _LanesType(types.Type):
    def __init__(self, number: ir.Type, count: int) -> None:
        super().__init__(f"Lanes({count} {number})")
        self.vector = ir.VectorType(number, count)


singles, doubles = _LanesType(ir.FloatType(), LANES), _LanesType(ir.DoubleType(), DOUBLE_LANES)
_LANES_OF = {types.float32: singles, types.float64: doubles}


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.vector)


def _index_type(index: Any) -> Any:
    return (
        types.UniTuple(types.intp, len(index)) if isinstance(index, types.BaseTuple) else types.intp
    )


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    pointer = _LANES_OF[kind.dtype].vector.as_pointer()
    if index == types.intp:
        return builder.gep(builder.bitcast(array.data, pointer), [arguments[1]])
    indices = cgutils.unpack_tuple(builder, arguments[1])
    return builder.bitcast(
        cgutils.get_item_pointer(context, builder, kind, array, indices), pointer
    )


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The lanes that begin at `array[index]`. Nothing checks that they end within the array.

    The array is contiguous. The index is a tuple, or else a row of an array as wide as the lanes.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _LANES_OF[array.dtype](array, _index_type(index)), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(array, _index_type(index), _LANES_OF[array.dtype]), emit


def _spreading(number_type: Any) -> Any:
    lanes = _LANES_OF[number_type]

    @intrinsic
    def spread(typing: Any, number: Any) -> Any:
        """The same number in every lane."""

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            first = builder.insert_element(lanes.vector(None), arguments[0], ir.IntType(32)(0))
            zeros = ir.VectorType(ir.IntType(32), lanes.vector.count)(None)
            return builder.shuffle_vector(first, first, zeros)

        return lanes(number_type), emit

    return spread


spread, spread_double = _spreading(types.float32), _spreading(types.float64)


@intrinsic
def where_above(typing: Any, value: Any, bound: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then if value > bound else otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return value(value, value, value, value), emit


@intrinsic
def larger(typing: Any, one: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        call = ir.FunctionType(singles.vector, [singles.vector] * 2)
        maximum = cgutils.get_or_insert_function(builder.module, call, f"llvm.maxnum.v{LANES}f32")
        return builder.call(maximum, arguments, fastmath=("nnan",))

    return singles(singles, singles), emit


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @type_callable(operation)
    def result_type(context: Any) -> Any:
        return lambda left, right: left if left == right and isinstance(left, _LanesType) else None

    @lower_builtin(operation, _LanesType, _LanesType)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=("contract",))


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.mul, "fmul")
