"""The generator of `kernels.randomness` for Warp. Uniforms keep the 24 bits of a float32."""

import warp as wp

_STEP = wp.uint64(0x9E3779B97F4A7C15)
_FIRST_FACTOR = wp.uint64(0xBF58476D1CE4E5B9)
_SECOND_FACTOR = wp.uint64(0x94D049BB133111EB)
_LAST_BIT = wp.float64(2.0**-53)


@wp.func
def substream(stream: wp.uint64, index: int) -> wp.uint64:
    bits = stream + wp.uint64(wp.int64(index)) * _STEP
    bits = (bits ^ (bits >> wp.uint64(30))) * _FIRST_FACTOR
    bits = (bits ^ (bits >> wp.uint64(27))) * _SECOND_FACTOR
    return bits ^ (bits >> wp.uint64(31))


@wp.func
def uniform(stream: wp.uint64, index: int) -> float:
    return wp.float32(wp.int32(substream(stream, index) >> wp.uint64(40))) / 16777216.0


@wp.func
def gumbel(stream: wp.uint64, index: int) -> wp.float64:
    """A Gumbel variate. It uses all 53 bits, since the far tail wins a draw among many."""
    quantile = wp.float64(substream(stream, index) >> wp.uint64(11)) * _LAST_BIT
    return -wp.log(-wp.log(quantile))
