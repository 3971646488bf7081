"""The decorators that compile CPU kernels with Numba and cache them on disk."""

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba import types
from numba.core import event  # documented as Numba's "Event API"
from numba.extending import intrinsic, overload, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

# Sums may be reordered, so that they vectorise; infinities and NaN keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_OPTIONS = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
_NOT_CPU_SOURCES = ("reference", "cuda", "dispatch")

log = logging.getLogger(__name__)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, at its first call, and cache it on disk.

    Numba's cache misses a change to a function in another file, and has no option for a key of
    one's own. It names its files after the function, so the name gets a digest of all CPU kernels.
    """
    function.__qualname__ += f"_{_sources_digest()}"
    try:
        return numba.njit(**_OPTIONS, cache=True)(function)
    except RuntimeError:  # no folder is writable, so every process compiles for itself
        return numba.njit(**_OPTIONS)(function)


def inner_kernel(function: Function) -> Function:
    """Let kernels call a function. It is inlined into them, and stays plain Python elsewhere.

    Inlining lets Numba drop most of the reference counting of the arrays that are passed to it.
    """
    return register_jitable(**_OPTIONS, forceinline=True)(function)


def borrowed(value: Value) -> Value:
    """Views of an array, or of the arrays in nested tuples, for which no references are counted.

    Counting is atomic, so it is slow in a hot loop, above all on arrays that threads share. A view
    does not keep its array alive: borrow only a kernel's arguments, which its caller holds.
    """
    return value


@overload(borrowed, jit_options={"forceinline": True})
def _compile_borrowed(value):  # type: ignore[no-untyped-def]  # it must match the lambdas
    if isinstance(value, types.Array) and value.layout == "C":
        return lambda value: numba.carray(_pointer(value.ctypes.data), value.shape, value.dtype)
    if isinstance(value, types.BaseNamedTuple):
        return lambda value: type(value)(*borrowed(value[:]))
    if isinstance(value, types.BaseTuple) and len(value):
        return lambda value: (borrowed(value[0]),) + borrowed(value[1:])  # noqa: RUF005
    return lambda value: value


@intrinsic
def _pointer(typing: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(address), emit


@cache
def _sources_digest() -> str:
    package, digest = Path(__file__).parent, hashlib.sha256()
    for file in sorted(package.rglob("*.py")):
        if not any(part.startswith(_NOT_CPU_SOURCES) for part in file.relative_to(package).parts):
            digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


class _CompilationNotice(event.Listener):
    """Logs one line, the first time that a `kernel` is not found in the cache."""

    given = False

    def on_start(self, compilation: event.Event) -> None:
        name = compilation.data["dispatcher"].py_func.__qualname__
        if not self.given and name.endswith(_sources_digest()):
            self.given = True
            log.info("compiling the CPU kernels; later runs will be quicker")

    def on_end(self, compilation: event.Event) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
