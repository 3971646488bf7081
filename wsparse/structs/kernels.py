"""How the fused CPU kernels are compiled and chosen."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numba
from torch import Tensor

Function = TypeVar("Function", bound=Callable[..., Any])

_torch_only = ContextVar("torch_only", default=False)
# Sums may be reordered, so that they vectorise; infinities and NaN keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_OPTIONS = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache it on disk."""
    return _compiled(function)


def inner_kernel(function: Function) -> Function:
    """A `kernel` that allocates nothing, and so can go without reference counts.

    Counting references to arrays is atomic: in a hot loop it is slow, and threads fight over it.
    """
    return _compiled(function, _nrt=False)


def _compiled(function: Function, **options: bool) -> Function:
    try:
        return numba.njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # no folder is writable, so every process compiles for itself
        return numba.njit(**_OPTIONS, **options)(function)


def use_kernel(tensor: Tensor) -> bool:
    """Whether work on `tensor` goes to a fused kernel, rather than to the torch version."""
    return tensor.device.type == "cpu" and not _torch_only.get()


@contextmanager
def torch_only() -> Iterator[None]:
    """Run the torch versions on the CPU too, as tests and benchmarks do."""
    token = _torch_only.set(True)
    try:
        yield
    finally:
        _torch_only.reset(token)
