"""Several numbers as one value in a kernel: sixteen of float32 or int32, or four of float64.

Numba vectorises long loops, but will not keep a short row in a register from one loop to the next.
LLVM maps these values to the vector registers of whatever CPU it compiles for.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload,
    register_model,
    type_callable,
)
from numpy import ndarray

from wsparse.kernels.compiling import inner_kernel

LANES = 16
DOUBLE_LANES = 4  # with more, the short rows of a sentence would leave most of them idle


class _LanesType(types.Type):
    def __init__(self, number: ir.Type, count: int) -> None:
        super().__init__(f"Lanes({count} {number})")
        self.vector = ir.VectorType(number, count)


singles, doubles = _LanesType(ir.FloatType(), LANES), _LanesType(ir.DoubleType(), DOUBLE_LANES)
integers = _LanesType(ir.IntType(32), LANES)
_LANES_OF = {types.float32: singles, types.int32: integers, types.float64: doubles}


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.vector)


def load(array: ndarray, index: Any) -> Any:
    """The lanes that begin at `array[index]`. Nothing checks that they end within the array.

    The array is contiguous. A 32-bit one is indexed by rows of lanes, a float64 one by a tuple.
    """


def store(array: ndarray, index: Any, value: Any) -> None:
    """Write lanes to where `load` reads them."""


@overload(load, jit_options={"forceinline": True}, strict=False)
def _compile_load(array: Any, index: Any) -> Any:
    if array.dtype.bitwidth == 32:
        return lambda array, index: _load(array.ctypes, index * LANES)
    return lambda array, index: _load(array.ctypes, _flat_index(array.shape, index))


@overload(store, jit_options={"forceinline": True}, strict=False)
def _compile_store(array: Any, index: Any, value: Any) -> Any:
    if array.dtype.bitwidth == 32:
        return lambda array, index, value: _store(array.ctypes, index * LANES, value)
    return lambda array, index, value: _store(array.ctypes, _flat_index(array.shape, index), value)


@inner_kernel
def _flat_index(shape: tuple[int, ...], index: tuple[int, ...]) -> int:
    flat = 0
    for axis in range(len(index)):
        flat = flat * shape[axis] + index[axis]
    return flat


def _address(builder: Any, lanes: _LanesType, start: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(start, [offset]), lanes.vector.as_pointer())


@intrinsic
def _load(typing: Any, start: Any, offset: Any) -> Any:
    lanes = _LANES_OF[start.dtype]

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(builder, lanes, *arguments), align=4)

    return lanes(types.CPointer(start.dtype), types.intp), emit


@intrinsic
def _store(typing: Any, start: Any, offset: Any, value: Any) -> Any:
    lanes = _LANES_OF[start.dtype]

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(builder, lanes, *arguments[:2]), align=4)

    return types.void(types.CPointer(start.dtype), types.intp, lanes), emit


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
spread_integer = _spreading(types.int32)


@intrinsic
def add_pair_products(typing: Any, total: Any, one: Any, other: Any) -> Any:
    """Read each lane of `one` and `other` as two int16, and add their dot product to `total`.

    On x86, LLVM makes the products and their sum one instruction, `pmaddwd`.
    """
    halves, widened = (ir.VectorType(ir.IntType(bits), 2 * LANES) for bits in (16, 32))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        factors = (builder.sext(builder.bitcast(each, halves), widened) for each in arguments[1:])
        products = builder.mul(*factors)
        even, odd = (
            builder.shuffle_vector(products, products, integers.vector([*range(at, 2 * LANES, 2)]))
            for at in (0, 1)
        )
        return builder.add(arguments[0], builder.add(even, odd))

    return integers(integers, integers, integers), emit


@intrinsic
def as_floats(typing: Any, whole: Any) -> Any:
    """Lanes of int32, converted to float32."""
    return singles(integers), lambda _, builder, __, lanes: builder.sitofp(lanes[0], singles.vector)


@intrinsic
def where_above(typing: Any, value: Any, bound: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then if value > bound else otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return value(value, value, value, value), emit


@inner_kernel
def larger(one: Any, other: Any) -> Any:
    """The maximum in each lane."""
    return where_above(one, other, one, other)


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
