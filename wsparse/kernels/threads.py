"""Spreading work over threads: the items of a CPU kernel, or whole parts of a text.

Plain threads over kernels that release the GIL obey `torch.set_num_threads`, and do not spin
against torch's own pool. They take items as they go, so none waits for a late or slow one.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from threading import Barrier, Event
from typing import Any, NamedTuple, TypeVar

import numba
import numpy as np
import torch
from numba import types
from numba.extending import intrinsic
from numpy import ndarray

# Threads take runs of items: writing to neighbouring rows would make them share cache lines.
_RUNS_A_THREAD = 64
_MOST_SIDE_BY_SIDE = 4  # each call takes memory, and all share the GIL

# Once it is set, as by Ctrl-C, the calls of `map_side_by_side` end at their next kernel.
_cancelled: ContextVar[Event | None] = ContextVar("cancelled", default=None)
_kernel_threads: ContextVar[int] = ContextVar("kernel_threads", default=0)  # 0 for torch's number

Item = TypeVar("Item")
Result = TypeVar("Result")


class Queue(NamedTuple):
    """A range of item numbers that threads share out. A kernel loops over `taken_from(queue)`."""

    items: int
    threads: int
    taken: ndarray  # one number: how many items are gone


def thread_count(items: int) -> int:
    """How many threads to use for so many items."""
    return max(1, min(_kernel_threads.get() or torch.get_num_threads(), items))


@contextmanager
def threads_for_kernels() -> Iterator[None]:
    """Keep torch to one thread in a step whose real work is in kernels.

    After an operation on a large tensor, torch's threads spin for milliseconds. They would take the
    cores from the kernel that comes next.
    """
    threads = torch.get_num_threads()
    token = _kernel_threads.set(_kernel_threads.get() or threads)
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
        _kernel_threads.reset(token)


def on_threads(threads: int, function: Callable[..., Any], *arguments: Any) -> None:
    """Call `function` on several threads at once. Any one call must be able to do all the work."""
    if (cancelled := _cancelled.get()) and cancelled.is_set():
        raise CancelledError
    others = [_pool(os.getpid()).submit(function, *arguments) for _ in range(1, threads)]
    function(*arguments)
    for other in others:
        if not other.cancel():
            other.result()


def run_threaded(function: Callable[..., Any], items: int, *arguments: Any) -> None:
    """Call a kernel as `function(queue, *arguments)` on each of torch's threads."""
    threads = thread_count(items)
    on_threads(threads, function, Queue(items, threads, np.zeros(1, np.int64)), *arguments)


def map_side_by_side(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Map `function` over `items` on several threads, which divide torch's threads among them.

    This keeps the cores busy through code that mixes kernels with NumPy, which uses only one.
    """
    threads, calls = torch.get_num_threads(), min(thread_count(len(items)), _MOST_SIDE_BY_SIDE)
    if calls == 1:
        return list(map(function, items))
    context, cancelled = copy_context(), Event()
    context.run(_cancelled.set, cancelled)
    with ThreadPoolExecutor(calls) as pool:
        try:
            _limit_threads(pool, calls, -(-threads // calls))
            return list(pool.map(lambda item: context.copy().run(function, item), items))
        finally:
            cancelled.set()


def _limit_threads(pool: ThreadPoolExecutor, workers: int, each: int) -> None:
    """Set torch's number of threads in each worker of `pool`.

    torch keeps a number for each thread. To set one also sets the default, so that is restored.
    """
    before, started = torch.get_num_threads(), Barrier(workers)

    def limit(_: int) -> None:
        torch.get_num_threads()  # a thread's first use of torch gives it the default
        torch.set_num_threads(each)
        started.wait()  # so that no worker takes two turns

    try:
        list(pool.map(limit, range(workers)))
    finally:
        started.abort()
        torch.set_num_threads(before)


@numba.njit  # Numba cannot call a generator that it has loaded from its cache
def taken_from(queue: Queue) -> Iterator[int]:
    """Yield item numbers from `queue`, each of which goes to only one thread."""
    run = max(1, queue.items // (queue.threads * _RUNS_A_THREAD))
    while True:
        start = _fetch_and_add(queue.taken.ctypes, run)
        if start >= queue.items:
            return
        for item in range(start, min(start + run, queue.items)):  # noqa: UP028  # not in Numba
            yield item


@intrinsic
def _fetch_and_add(typing: Any, pointer: Any, amount: Any) -> Any:
    """Atomically add to the number at `pointer`, and return what it was."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.atomic_rmw("add", *arguments, "acq_rel")

    return types.int64(types.CPointer(types.int64), types.int64), emit


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """The thread pool of a process. A forked child needs its own, as it inherits no threads."""
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="wsparse")
