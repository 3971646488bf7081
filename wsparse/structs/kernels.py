"""How the fused CPU kernels are compiled, chosen and spread over threads."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

import numba
import torch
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


def run_threaded(function: Callable[..., None], items: int, *arguments: Any) -> None:
    """Call a kernel as `function(first, stride, *arguments)` on each of torch's threads.

    A call takes the items `range(first, items, stride)`. Plain threads over kernels that release
    the GIL obey `torch.set_num_threads`, and do not spin against torch's own pool.
    """
    threads = max(1, min(torch.get_num_threads(), items))
    pool = _pool(os.getpid())
    others = [pool.submit(function, first, threads, *arguments) for first in range(1, threads)]
    function(0, threads, *arguments)
    for other in others:
        other.result()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process: a forked child does not inherit its parent's threads."""
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="wsparse")
