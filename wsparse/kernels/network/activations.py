"""Activation functions and layer normalisation, in forms that the compiler can vectorise."""

import numpy as np
from numpy import float32, ndarray

from wsparse.kernels.compiling import borrowed, inner_kernel, kernel
from wsparse.kernels.threads import Queue, run_threaded, taken_from

# Lambert's continued fraction for tanh, cut after nine terms, as a ratio of polynomials in x².
# It reaches 1 at `_SATURATED`, and errs by less than 1e-5.
_NUMERATOR = tuple(map(float32, (1, 990, 135135, 4729725, 34459425)))
_DENOMINATOR = tuple(map(float32, (45, 13860, 945945, 16216200, 34459425)))
_SATURATED = float32(6.297)
# A minimax fit in x² of artanh(erf(x / √2)) / x, with which the GELU errs by less than 3e-5.
_ERF = tuple(map(float32, (-0.00035151687, 0.037005647, 0.79750788)))
_VARIANCE_FLOOR = float32(1e-5)  # as in torch
_HALF = float32(0.5)


def layer_norm(states: ndarray) -> None:
    """Normalise along the last axis of a contiguous array, in place."""
    rows = states.reshape(-1, states.shape[-1])
    run_threaded(_normalise_rows, len(rows), rows)


def gelu(states: ndarray) -> None:
    """Apply the GELU to a contiguous array, in place."""
    rows = states.reshape(-1, states.shape[-1])
    run_threaded(_gelu_rows, len(rows), rows)


@kernel
def _normalise_rows(queue: Queue, rows: ndarray) -> None:
    rows = borrowed(rows)
    for row in taken_from(queue):
        _normalise(rows[row])


@kernel
def _gelu_rows(queue: Queue, rows: ndarray) -> None:
    rows = borrowed(rows)
    for row in taken_from(queue):
        apply_gelu(rows[row])


@inner_kernel
def _normalise(values: ndarray) -> None:
    mean = variance = float32(0)
    for at in range(len(values)):
        mean += values[at]
    mean /= float32(len(values))
    for at in range(len(values)):
        variance += (values[at] - mean) * (values[at] - mean)
    factor = float32(1) / np.sqrt(variance / float32(len(values)) + _VARIANCE_FLOOR)
    for at in range(len(values)):
        values[at] = (values[at] - mean) * factor


@inner_kernel
def apply_gelu(values: ndarray) -> None:
    for at in range(len(values)):
        x = _clamped(values[at])
        erf = tanh(x * ((_ERF[0] * x * x + _ERF[1]) * x * x + _ERF[2]))
        values[at] *= _HALF + _HALF * erf


@inner_kernel
def sigmoid(x: float32) -> float32:
    return _HALF + _HALF * tanh(_HALF * x)


@inner_kernel
def tanh(x: float32) -> float32:
    x = _clamped(x)
    return x * _quartic(_NUMERATOR, x * x) / _quartic(_DENOMINATOR, x * x)


@inner_kernel
def _clamped(x: float32) -> float32:
    x = _SATURATED if x > _SATURATED else x
    return -_SATURATED if x < -_SATURATED else x


@inner_kernel
def _quartic(terms: tuple[float32, ...], x: float32) -> float32:
    return (((terms[0] * x + terms[1]) * x + terms[2]) * x + terms[3]) * x + terms[4]
