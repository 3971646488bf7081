"""Weights as a float32 times a power of two, for charts whose items span any range.

Consumer GPUs are up to 64 times slower in float64. Logarithms in float32 would cost an exponential
a term, and lose digits as they grow. These numbers keep seven digits at any size, and a term of a
sum costs a few integer operations.
"""

import math
from typing import Any

import warp as wp

# Zero's exponent is far below that of any tree's weight, and two of them still add up in an int32.
_ZERO_EXPONENT = -(10**9)
_LOWEST_EXPONENT = -9e8
_BIAS, _FRACTION_BITS = 127, 23  # of a float32
_LOG_2 = math.log(2)


@wp.struct
class Scaled:
    mantissa: float
    exponent: int


@wp.func
def zero() -> Scaled:
    return Scaled(0.0, _ZERO_EXPONENT)


@wp.func
def one() -> Scaled:
    return Scaled(1.0, 0)


@wp.func
def _power_of_two(exponent: int) -> float:
    """`2**exponent`, built from its bits; 0 where it would underflow."""
    return wp.cast(wp.max(exponent + _BIAS, 0) << _FRACTION_BITS, wp.float32)


@wp.func
def normalised(number: Scaled) -> Scaled:
    """The same number with a mantissa in [1, 2), as it must have before it is a factor."""
    if number.mantissa == 0.0:
        return zero()
    mantissa = number.mantissa
    shift = (wp.cast(mantissa, wp.int32) >> _FRACTION_BITS) - _BIAS
    return Scaled(mantissa * _power_of_two(-shift), number.exponent + shift)


@wp.func
def times(first: Scaled, second: Scaled) -> Scaled:
    return normalised(Scaled(first.mantissa * second.mantissa, first.exponent + second.exponent))


@wp.func
def product_in_units(first: Scaled, second: Scaled, exponent: int) -> float:
    """`first * second / 2**exponent`, which must not be huge."""
    shift = first.exponent + second.exponent - exponent
    return first.mantissa * second.mantissa * _power_of_two(shift)


@wp.func
def plus_product(total: Scaled, first: Scaled, second: Scaled) -> Scaled:
    """`total + first * second`, not normalised."""
    exponent = wp.max(total.exponent, first.exponent + second.exponent)
    kept = total.mantissa * _power_of_two(total.exponent - exponent)
    return Scaled(kept + product_in_units(first, second, exponent), exponent)


@wp.func
def scaled_exp(score: Any, factors: int) -> Scaled:
    """`exp(score)` for a score of 0 or less, which is to be one of so many `factors` of a product.

    A finite score has a floor, so that the product fits: two million nats for 300 factors.
    """
    if wp.isinf(score):
        return zero()
    floor = type(score)(_LOWEST_EXPONENT / wp.float32(factors))
    bits = wp.max(score / type(score)(_LOG_2), floor)
    whole = wp.floor(bits)
    return Scaled(wp.exp(wp.float32(bits - whole) * _LOG_2), wp.int32(whole))


@wp.func
def scaled_log(number: Scaled) -> wp.float64:
    return wp.float64(wp.log(number.mantissa)) + wp.float64(number.exponent) * wp.float64(_LOG_2)
