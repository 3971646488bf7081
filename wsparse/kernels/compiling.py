"""How the CPU kernels are compiled by Numba, and cached on disk."""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.registry import cpu_target
from numba.extending import register_jitable

from wsparse.kernels.linking import KernelCompiler, PartCompiler, ShortLoopCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise; infinities and NaN keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_OPTIONS = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
_NEVER_CALLED = ("reference", "cuda", "dispatch")  # by a CPU kernel


def kernel(function: Function) -> Function:
    """Compile `function` when Python first calls it, and cache it on disk."""
    return _cached(function, pipeline_class=KernelCompiler)


def short_loop_kernel(function: Function) -> Function:
    """A `kernel` whose loops LLVM neither unrolls nor vectorises.

    A loop of a few turns spends longer on choosing among its unrolled versions than they save, and
    they take long to compile. Like an `inner_kernel`, it may allocate nothing.
    """
    return _cached(function, pipeline_class=ShortLoopCompiler, _nrt=False)


def _cached(function: Function, **options: Any) -> Function:
    compiled = numba.njit(**_OPTIONS, **options, no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError):  # no folder is writable, so every process compiles for itself
        compiled._cache = _CacheOfAllSources(function)
    return compiled


def inner_kernel(function: Function) -> Function:
    """A function for kernels to call. It is compiled as part of them, and stays plain Python.

    It may allocate nothing, as it goes without reference counts. Counting references to arrays is
    atomic: in a hot loop it is slow, and threads fight over it.
    """
    options = {"pipeline_class": PartCompiler, "no_cfunc_wrapper": True, "_nrt": False}
    return register_jitable(**_OPTIONS, **options)(function)


def load_compiler() -> None:
    """Do now what Numba does before its first kernel, so that forked children inherit it."""
    cpu_target.typing_context.refresh()
    cpu_target.target_context.refresh()


def awaits_caching(compiled: Any) -> bool:
    """Whether a `kernel` has a cache on disk, with no code in it yet."""
    store = compiled._cache
    return isinstance(store, _CacheOfAllSources) and not store._cache_file._load_index()


@contextmanager
def loading_after(compiled: Any, wait: Callable[[], object]) -> Iterator[None]:
    """Call `wait` before a `kernel` looks in its cache, which another process is filling."""
    compiled._cache.wait = wait
    try:
        yield
    finally:
        compiled._cache.wait = None


class _CacheOfAllSources(FunctionCache):
    """Numba's own cache looks only at a kernel's file, and misses a change to one that it calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        own = hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).hexdigest()
        stamp = own, _sources_digest()
        self._cache_file = IndexDataCacheFile(self._cache_path, self._impl.filename_base, stamp)
        self.wait: Callable[[], object] | None = None

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self.wait:
            self.wait()
        return super().load_overload(signature, context)


@cache
def _sources_digest() -> str:
    package, digest = Path(__file__).parent, hashlib.sha256()
    for file in sorted(package.rglob("*.py")):
        if not any(part.startswith(_NEVER_CALLED) for part in file.relative_to(package).parts):
            digest.update(file.read_bytes())
    return digest.hexdigest()
