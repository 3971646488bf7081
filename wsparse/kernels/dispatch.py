"""The one place that chooses which implementation of an algorithm runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

import torch
from torch import Tensor

from wsparse.errors import require

# The module of each back end, in an algorithm's package.
MODULES = {"torch": "reference", "numba": "cpu", "warp": "cuda"}
INSTALL_WARP = "install wsparse with the extra `cuda`"
_wanted = ContextVar("kernels", default="auto")


@cache
def has_warp() -> bool:
    return find_spec("warp") is not None


def backend_on(device: torch.device) -> str:
    """The name of the back end for `device`. One that was asked for by name is never replaced."""
    wanted = _wanted.get()
    if wanted == "auto":
        if device.type == "cpu":
            return "numba"
        return "warp" if device.type == "cuda" and has_warp() else "torch"
    require(wanted != "warp" or has_warp(), f"kernels=warp needs NVIDIA Warp: {INSTALL_WARP}")
    require(wanted != "numba" or device.type == "cpu", "kernels=numba runs only with device=cpu")
    return wanted


def backend_for(tensor: Tensor) -> str:
    """The name of the back end for the device of `tensor`."""
    return backend_on(tensor.device)


def implementation(algorithm: str, tensor: Tensor) -> ModuleType:
    """Import the `reference`, `cpu` or `cuda` module of the package `algorithm`, for `tensor`."""
    return import_module(f"{algorithm}.{MODULES[backend_for(tensor)]}")


@contextmanager
def using(backend: str) -> Iterator[None]:
    """Run `backend` within the block: "numba", "warp", "torch", or "auto" to go by the device."""
    token = _wanted.set(backend)
    try:
        yield
    finally:
        _wanted.reset(token)
