"""Control of the garbage collector and the allocator, where their defaults cost time or memory."""

import ctypes
import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_TRIM_THRESHOLD, _MMAP_MAX = -1, -4  # options of glibc's `mallopt`
_HEAP_BYTES = 2**29  # more than a part of a text takes; only what is used becomes resident

_keeps_freed_memory = False


def release_freed_memory() -> None:
    """Return freed memory to the system. glibc keeps it, but the next stage may not reuse it."""
    if not _keeps_freed_memory:
        with suppress(AttributeError, OSError, TypeError):  # other C libraries have no such call
            ctypes.CDLL(None).malloc_trim(0)


def keep_freed_memory() -> None:
    """Make a short-lived process reuse its memory, since each fresh page costs a fault."""
    import numpy as np  # here, so that `--help` goes without it

    global _keeps_freed_memory
    _keeps_freed_memory = True
    with suppress(AttributeError, OSError, TypeError, MemoryError):
        ctypes.CDLL(None).mallopt(_MMAP_MAX, 0)
        ctypes.CDLL(None).mallopt(_TRIM_THRESHOLD, 2 * _HEAP_BYTES)
        # NumPy asks for huge pages for a large array. The heap keeps them once that is freed.
        np.empty(_HEAP_BYTES, np.uint8)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause garbage collection, which otherwise takes a third of the time of reading a text."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            if not gc.get_freeze_count():  # age the new objects at once, with no pass over them
                gc.freeze()
                gc.unfreeze()
            gc.enable()
