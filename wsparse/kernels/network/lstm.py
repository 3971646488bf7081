"""A residual BiLSTM over normalised states, as a CPU kernel that skips the padding."""

from typing import Annotated, NamedTuple, Self

import numpy as np
from numpy import float32, ndarray
from torch import Tensor

from wsparse.kernels.compiling import borrowed, inner_kernel, kernel
from wsparse.kernels.network.activations import layer_norm, sigmoid, tanh
from wsparse.kernels.network.linear import ROWS, Weights, empty_tile, multiply, quantize, quantized
from wsparse.kernels.threads import Queue, run_threaded, taken_from

States = Annotated[ndarray, "batch node width"]
Lengths = Annotated[ndarray, "batch"]


class Lstm(NamedTuple):
    """One direction's layers. The gates are in torch's order: input, forget, cell, output."""

    of_input: Weights
    of_hidden: Weights  # with no bias, so that the first step can skip it

    @classmethod
    def of(cls, of_input: Tensor, of_hidden: Tensor, *biases: Tensor) -> Self:
        """Quantize the parameters of one direction of a `torch.nn.LSTM`."""
        bias = biases[0] + biases[1]
        return cls(quantized(of_input, bias), quantized(of_hidden, 0 * bias))


def add_bilstm(
    states: States, lengths: Lengths, rightward: Lstm, leftward: Lstm, gain: float
) -> None:
    """Add `gain * bilstm(layer_norm(states))` to the states of each sentence's root and words."""
    layer_norm(normalised := states.copy())
    for direction, lstm in enumerate((rightward, leftward)):
        arguments = (lstm, direction, float32(gain), normalised, lengths, states)
        run_threaded(_add_lstm, -(-len(states) // ROWS), *arguments)


@kernel
def _add_lstm(
    queue: Queue,
    lstm: Lstm,
    direction: int,
    gain: float,
    inputs: ndarray,
    lengths: ndarray,
    states: ndarray,
) -> None:
    """Read `ROWS` sentences at a time, and add to one direction's half of each state."""
    lstm, inputs, states = borrowed(lstm), borrowed(inputs), borrowed(states)
    size = states.shape[2] // 2
    read, recalled = empty_tile(lstm.of_input), empty_tile(lstm.of_hidden)
    gates = np.empty((ROWS, len(lstm.of_input.bias)), float32)
    cells, hidden = np.empty((ROWS, size), float32), np.empty(size, float32)
    for number in taken_from(queue):
        first = number * ROWS
        own = lengths[first : first + ROWS]
        cells[:] = 0
        for step in range(own.max() + 1):
            for row, length in enumerate(own):
                if step <= length:
                    quantize(inputs[first + row, length - step if direction else step], read, row)
            multiply(read, lstm.of_input, gates, False)
            if step:
                multiply(recalled, lstm.of_hidden, gates, True)
            for row, length in enumerate(own):
                if step <= length:
                    _apply_gates(gates[row], cells[row], hidden)
                    quantize(hidden, recalled, row)
                    state = states[first + row, length - step if direction else step]
                    half = state[direction * size :]
                    for at in range(size):
                        half[at] += gain * hidden[at]


@inner_kernel
def _apply_gates(gates: ndarray, cell: ndarray, hidden: ndarray) -> None:
    size = len(cell)
    input_gate, forget_gate = gates[:size], gates[size:]
    candidate, output_gate = gates[2 * size :], gates[3 * size :]
    for at in range(size):
        kept = sigmoid(forget_gate[at]) * cell[at]
        cell[at] = kept + sigmoid(input_gate[at]) * tanh(candidate[at])
    for at in range(size):
        hidden[at] = sigmoid(output_gate[at]) * tanh(cell[at])
