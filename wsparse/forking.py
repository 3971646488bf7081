"""Processing the parts of a long text in child processes, which do not share Python's GIL.

A forked child inherits the model and its part, so only its output is copied. This is for commands
alone: a library must not fork the program that calls it.
"""

import multiprocessing
import signal
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Generic, TypeVar

from wsparse.memory import keep_freed_memory

Part = TypeVar("Part")

CAN_FORK = sys.platform == "linux"  # elsewhere the system's own libraries do not survive a fork


def map_in_children(
    work: Callable[[Part], bytes], parts: Iterable[Part], children: int
) -> Iterator[bytes]:
    """Yield `work(part)` for each part in order, running up to `children` processes at once."""
    running: deque[_Child[Part]] = deque()
    try:
        for part in parts:
            if len(running) == children:
                yield running[0].output()
                running.popleft()
            running.append(_Child(work, part))
        for child in running:
            yield child.output()
    finally:
        for child in running:
            child.end()


class _Child(Generic[Part]):
    def __init__(self, work: Callable[[Part], bytes], part: Part) -> None:
        self._work, self._part = work, part
        context = multiprocessing.get_context("fork")
        self._receiver, self._sender = context.Pipe(duplex=False)
        self._process = context.Process(target=self._run, daemon=True)
        # Python warns of other threads, but those of torch and of the kernels are idle.
        with self._sender, suppress(OSError), warnings.catch_warnings(action="ignore"):
            self._process.start()

    def _run(self) -> None:
        import torch

        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its children
        self._receiver.close()
        torch.set_num_threads(1)  # the parent's pool of threads is not inherited
        keep_freed_memory()
        with suppress(Exception):
            self._sender.send_bytes(self._work(self._part))

    def output(self) -> bytes:
        """Return the child's result. If it has none, redo the work here, so errors are raised."""
        try:
            return self._receiver.recv_bytes()
        except (EOFError, OSError):
            pass
        finally:
            self.end()
        return self._work(self._part)

    def end(self) -> None:
        if self._process.pid:
            self._process.kill()
            self._process.join()
        self._receiver.close()
