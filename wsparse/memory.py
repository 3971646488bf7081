"""Steering the garbage collector and the allocator, where their habits cost time or memory."""

import ctypes
import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress


def release_freed_memory() -> None:
    """glibc keeps freed arrays for reuse, but the next stage may need other sizes or threads."""
    with suppress(AttributeError, OSError, TypeError):  # other C libraries have no such call
        ctypes.CDLL(None).malloc_trim(0)


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes many lasting objects. To look for cycles is a third of reading a text."""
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
