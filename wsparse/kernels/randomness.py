"""Counter-based random numbers (SplitMix64; Steele, Lea and Flood, 2014).

They are alike in torch and in kernels. A number depends on its stream and its index alone. So
results do not depend on batching, threads or device, and a checkpoint needs no generator state.
"""

from numpy import int64, uint64
from torch import Tensor

from wsparse.kernels.compiling import inner_kernel

# Written as signed numbers, since torch has no unsigned arithmetic.
_STEP = 0x9E3779B97F4A7C15 - 2**64
_FIRST_FACTOR = 0xBF58476D1CE4E5B9 - 2**64
_SECOND_FACTOR = 0x94D049BB133111EB - 2**64


def _shifted(bits: Tensor, places: int) -> Tensor:
    """A logical shift to the right, which torch lacks."""
    return (bits >> places).bitwise_and_((1 << (64 - places)) - 1)


def substreams(streams: Tensor, index: Tensor | int) -> Tensor:
    """Derive an independent stream from each of `streams`, one for each value of `index`."""
    offset = index * _STEP if isinstance(index, Tensor) else (index * _STEP + 2**63) % 2**64 - 2**63
    bits = streams + offset
    bits.bitwise_xor_(_shifted(bits, 30)).mul_(_FIRST_FACTOR)
    bits.bitwise_xor_(_shifted(bits, 27)).mul_(_SECOND_FACTOR)
    return bits.bitwise_xor_(_shifted(bits, 31))


def uniforms(streams: Tensor, index: Tensor | int) -> Tensor:
    """The uniform number in [0, 1) at `index` of each stream."""
    return _shifted(substreams(streams, index), 11).double() * 2.0**-53


@inner_kernel
def substream(stream: int, index: int) -> int:
    """`substreams` for one stream, in a kernel."""
    bits = uint64(stream + index * _STEP)
    bits = (bits ^ (bits >> uint64(30))) * uint64(_FIRST_FACTOR)
    bits = (bits ^ (bits >> uint64(27))) * uint64(_SECOND_FACTOR)
    return int64(bits ^ (bits >> uint64(31)))  # type: ignore[return-value]


@inner_kernel
def uniform(stream: int, index: int) -> float:
    """`uniforms` for one stream, in a kernel."""
    return float(int64(uint64(substream(stream, index)) >> uint64(11))) * 2.0**-53
