"""Arithmetic on weights, by their type: float32 holds a weight, and float64 its logarithm."""

import warp as wp

# ruff: noqa: F811 (Warp overloads a function that is defined twice)
# mypy: disable-error-code="no-redef"


@wp.func
def plus(one: wp.float32, other: wp.float32) -> wp.float32:
    return one + other


@wp.func
def plus(one: wp.float64, other: wp.float64) -> wp.float64:
    high, low = wp.max(one, other), wp.min(one, other)
    if wp.isinf(low):
        return high
    return high + wp.log(wp.float64(1.0) + wp.exp(low - high))


@wp.func
def times(one: wp.float32, other: wp.float32) -> wp.float32:
    return one * other


@wp.func
def times(one: wp.float64, other: wp.float64) -> wp.float64:
    return one + other


@wp.func
def over(one: wp.float32, other: wp.float32) -> wp.float32:
    return one / other


@wp.func
def over(one: wp.float64, other: wp.float64) -> wp.float64:
    return one - other


@wp.func
def from_log(score: wp.float32) -> wp.float32:
    return wp.exp(score)


@wp.func
def from_log(score: wp.float64) -> wp.float64:
    return score


@wp.func
def to_log(weight: wp.float32) -> wp.float64:
    return wp.float64(wp.log(weight))


@wp.func
def to_log(weight: wp.float64) -> wp.float64:
    return weight


@wp.func
def to_number(weight: wp.float32) -> wp.float32:
    return weight


@wp.func
def to_number(weight: wp.float64) -> wp.float64:
    return wp.exp(weight)


@wp.func
def from_number(number: wp.float32) -> wp.float32:
    return number


@wp.func
def from_number(number: wp.float64) -> wp.float64:
    return wp.log(number)
