"""How the CPU kernels are compiled by Numba, and cached on disk."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise; infinities and NaN keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}
_OPTIONS = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
_NEVER_CALLED = ("reference", "cuda", "dispatch")  # by a CPU kernel


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache it on disk."""
    return _compiled(function)


def inner_kernel(function: Function) -> Function:
    """A `kernel` that allocates nothing, and so can go without reference counts.

    Counting references to arrays is atomic: in a hot loop it is slow, and threads fight over it.
    """
    return _compiled(function, _nrt=False)


def _compiled(function: Function, **options: bool) -> Function:
    compiled = numba.njit(**_OPTIONS, **options)(function)
    with suppress(RuntimeError):  # no folder is writable, so every process compiles for itself
        compiled._cache = _CacheOfAllSources(function)
    return compiled


class _CacheOfAllSources(FunctionCache):
    """Numba's own cache looks only at a kernel's file, and misses a change to one that it calls."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        own = hashlib.sha256(Path(inspect.getfile(function)).read_bytes()).hexdigest()
        stamp = own, _sources_digest()
        self._cache_file = IndexDataCacheFile(self._cache_path, self._impl.filename_base, stamp)


@cache
def _sources_digest() -> str:
    package, digest = Path(__file__).parent, hashlib.sha256()
    for file in sorted(package.rglob("*.py")):
        if not any(part.startswith(_NEVER_CALLED) for part in file.relative_to(package).parts):
            digest.update(file.read_bytes())
    return digest.hexdigest()
