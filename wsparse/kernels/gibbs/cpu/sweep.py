"""A whole sweep as one CPU kernel, so that no thread waits for Python between two blocks.

Threads share the sentences of a block. The one that finishes last updates the counts and opens the
next block. The others hold no work while they wait, so they may leave and come back.
"""

import time
from collections.abc import Iterable
from typing import Any

import numpy as np
from numba.typed import List
from numpy import ndarray

from wsparse.kernels.compiling import kernel
from wsparse.kernels.gibbs.cpu.moves import resample
from wsparse.kernels.gibbs.cpu.scoring import add_counts
from wsparse.kernels.gibbs.tensors import Rounds, Settings
from wsparse.kernels.threads import Queue, fetch_and_add, on_threads, thread_count

# A thread looks for the next block for about a millisecond. Then the machine may be short of cores.
_LOOKS = 200_000
_NAP_SECONDS = 1e-4


def kernel_list(items: Iterable[Any]) -> Any:
    """A list that kernels read with no conversion. Numba's own ways to make one are not cached."""
    first, *others = items
    made = _list_of(first)
    for item in others:
        _append(made, item)
    return made


def sweep(
    parts: Any, sizes: list[int], counts: Any, label_tables: Any, settings: Settings, rounds: Rounds
) -> None:
    """`parts` is a `kernel_list` of each block with its trees and tallies.

    The first block is out of the counts already.
    """
    threads = thread_count(max(sizes))
    opened, progress = np.zeros(1, np.int64), np.zeros((len(sizes), 2, 1), np.int64)

    def work() -> None:
        while not _go_on(parts, opened, progress, threads, counts, label_tables, settings, rounds):
            time.sleep(_NAP_SECONDS)

    on_threads(threads, work)


@kernel
def _go_on(
    parts: Any,
    opened: ndarray,
    progress: ndarray,
    threads: int,
    counts: Any,
    label_tables: Any,
    settings: Settings,
    rounds: Rounds,
) -> bool:
    """Work until the sweep is over, or the wait for a block is long. Returns whether it is over."""
    seen, looks = -1, 0
    while looks < _LOOKS:
        number = fetch_and_add(opened, 0)
        if number == len(parts):
            return True
        if number == seen:
            looks += 1
            continue
        seen, looks = number, 0
        block, trees, tallies = parts[number]
        size, taken, finished = len(block.lengths), progress[number, 0], progress[number, 1]
        queue = Queue(size, threads, taken)
        moved = resample(queue, block, trees, tallies, counts, label_tables, settings, rounds)
        if moved and fetch_and_add(finished, moved) + moved == size:
            add_counts(tallies.cells, counts, 1.0)
            if number + 1 < len(parts):
                add_counts(parts[number + 1][2].cells, counts, -1.0)
            fetch_and_add(opened, 1)
    return False


@kernel
def _list_of(item: Any) -> Any:
    made = List()
    made.append(item)
    return made


@kernel
def _append(made: Any, item: Any) -> None:
    made.append(item)
