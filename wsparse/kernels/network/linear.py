"""A linear layer whose products are taken in 16-bit integers, as a CPU kernel.

Each row of the input and each output's weights are scaled to one Euclidean norm, and rounded. By
the Cauchy-Schwarz inequality no sum can then overflow 32 bits. The error is about one part in
10,000, as in the float16 in which weights are stored, and depends on no other row.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
import torch
from numpy import float32, ndarray
from torch import Tensor
from torch.nn.functional import pad

from wsparse.kernels.compiling import borrowed, inner_kernel, kernel
from wsparse.kernels.lanes import (
    LANES,
    add_pair_products,
    as_floats,
    load,
    spread,
    spread_integer,
    store,
)
from wsparse.kernels.network.activations import apply_gelu
from wsparse.kernels.threads import Queue, run_threaded, taken_from

Rows = Annotated[ndarray, "... width"]

ROWS = 4  # multiplied at once: their sums and a row of weights fit AVX2's registers
_NORM = 32_000.0  # a little under the largest int16, whatever the rounding
_LEAST_NORM = 1e-20  # so that a row of zeros has a scale


class Weights(NamedTuple):
    """A layer's weights, in the order in which the kernel reads them. Outputs are padded."""

    pairs: Annotated[ndarray, "block input_pair lane"]  # two int16 in each int32
    scales: Annotated[ndarray, "output"]
    bias: Annotated[ndarray, "output"]


class Tile(NamedTuple):
    """A thread's `ROWS` quantized rows of input."""

    numbers: Annotated[ndarray, "row input"]
    pairs: Annotated[ndarray, "row input_pair"]  # the same memory
    scales: Annotated[ndarray, "row"]


def quantized(
    weight: Annotated[Tensor, "output input"], bias: Annotated[Tensor, "output"]
) -> Weights:
    spare = -len(weight) % LANES
    weight = pad(weight.detach(), (0, weight.shape[1] % 2, 0, spare))
    scales = weight.norm(dim=1).clamp(min=_LEAST_NORM) / _NORM
    pairs = (weight / scales[:, None]).round().short().contiguous().view(torch.int32)
    blocks = pairs.unflatten(0, (-1, LANES)).mT.contiguous()
    return Weights(blocks.numpy(), scales.numpy(), pad(bias.detach(), (0, spare)).numpy())


def linear(inputs: Rows, weights: Weights, with_gelu: bool = False) -> Rows:
    """Apply the layer to the last axis. The outputs are padded with zeros to whole lanes."""
    rows = np.ascontiguousarray(inputs).reshape(-1, inputs.shape[-1])
    outputs = np.empty((-(-len(rows) // ROWS), ROWS, len(weights.bias)), float32)
    run_threaded(_linear, len(outputs), rows, weights, with_gelu, outputs)
    shape = (*inputs.shape[:-1], len(weights.bias))
    return outputs.reshape(-1, shape[-1])[: len(rows)].reshape(shape)


@kernel
def _linear(
    queue: Queue, inputs: ndarray, weights: Weights, with_gelu: bool, outputs: ndarray
) -> None:
    tile, weights = empty_tile(weights), borrowed(weights)
    inputs, outputs = borrowed(inputs), borrowed(outputs)
    for number in taken_from(queue):
        for row in range(min(ROWS, len(inputs) - number * ROWS)):
            quantize(inputs[number * ROWS + row], tile, row)
        multiply(tile, weights, outputs[number], False)
        if with_gelu:
            for row in range(ROWS):
                apply_gelu(outputs[number, row])


@inner_kernel
def empty_tile(weights: Weights) -> Tile:
    pairs = np.zeros((ROWS, weights.pairs.shape[1]), np.int32)
    return Tile(pairs.view(np.int16), pairs, np.zeros(ROWS, float32))


@inner_kernel
def quantize(values: ndarray, tile: Tile, row: int) -> None:
    """Put `values` into a row of the tile."""
    squares = float32(0)
    for at in range(len(values)):
        squares += values[at] * values[at]
    tile.scales[row] = max(np.sqrt(squares), float32(_LEAST_NORM)) / float32(_NORM)
    factor = float32(1) / tile.scales[row]
    for at in range(len(values)):
        tile.numbers[row, at] = np.int16(np.rint(values[at] * factor))


@inner_kernel
def multiply(tile: Tile, weights: Weights, outputs: ndarray, adds: bool) -> None:
    """Apply the layer to the tile's rows. The results replace `outputs`, or are added to them."""
    blocks, pairs, _ = weights.pairs.shape
    for block in range(blocks):
        first = second = third = fourth = spread_integer(0)
        for pair in range(pairs):
            lanes = load(weights.pairs, block * pairs + pair)
            first = add_pair_products(first, lanes, spread_integer(tile.pairs[0, pair]))
            second = add_pair_products(second, lanes, spread_integer(tile.pairs[1, pair]))
            third = add_pair_products(third, lanes, spread_integer(tile.pairs[2, pair]))
            fourth = add_pair_products(fourth, lanes, spread_integer(tile.pairs[3, pair]))
        _write(first, tile, weights, outputs, 0, block, adds)
        _write(second, tile, weights, outputs, 1, block, adds)
        _write(third, tile, weights, outputs, 2, block, adds)
        _write(fourth, tile, weights, outputs, 3, block, adds)


@inner_kernel
def _write(
    sums: Any, tile: Tile, weights: Weights, outputs: ndarray, row: int, block: int, adds: bool
) -> None:
    place = row * len(weights.pairs) + block
    scale = load(weights.scales, block) * spread(tile.scales[row])
    result = as_floats(sums) * scale + load(weights.bias, block)
    store(outputs, place, result + load(outputs, place) if adds else result)
