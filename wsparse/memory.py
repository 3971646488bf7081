"""Control of the garbage collector and the allocator, where their defaults cost time or memory."""

import ctypes
import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress


def release_freed_memory() -> None:
    """Return freed memory to the system. glibc keeps it, but the next stage may not reuse it."""
    with suppress(AttributeError, OSError, TypeError):  # other C libraries have no such call
        ctypes.CDLL(None).malloc_trim(0)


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
