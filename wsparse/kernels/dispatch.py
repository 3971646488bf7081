"""The one place that chooses which implementation of an algorithm runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from types import ModuleType

from torch import Tensor

_MODULES = {"torch": "reference", "numba": "cpu"}  # of each back end, in an algorithm's package
_wanted = ContextVar("kernels", default="auto")


def backend_for(tensor: Tensor) -> str:
    """The back end that works on `tensor`."""
    return "numba" if tensor.device.type == "cpu" and _wanted.get() != "torch" else "torch"


def implementation(algorithm: str, tensor: Tensor) -> ModuleType:
    """The module of the package `algorithm` for `tensor`. Its modules have the same functions."""
    return import_module(f"{algorithm}.{_MODULES[backend_for(tensor)]}")


@contextmanager
def using(backend: str) -> Iterator[None]:
    """Run `backend` within the block, as tests and benchmarks do."""
    token = _wanted.set(backend)
    try:
        yield
    finally:
        _wanted.reset(token)
