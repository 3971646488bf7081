"""The blocks of a sweep in turn, on threads that do not wait for Python between two blocks.

Threads share the sentences of a block. The one that finishes last updates the counts and opens the
next block. The others hold no work while they wait, so they may leave and come back.
"""

import time
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from wsparse.kernels.compiling import borrowed, kernel
from wsparse.kernels.gibbs.cpu.exact_search import draw_listed
from wsparse.kernels.gibbs.cpu.moves import Workspace, move_sentence, prepare, workspace_for
from wsparse.kernels.gibbs.cpu.scoring import add_counts, empty_sentence_counts
from wsparse.kernels.gibbs.tensors import Rounds, Settings
from wsparse.kernels.threads import Queue, fetch_and_add, on_threads, taken_from, thread_count

# A thread looks for the next block for about a millisecond. Then the machine may be short of cores.
_LOOKS = 200_000
_NAP_SECONDS = 1e-4


class _Turn(NamedTuple):
    number: int
    opened: ndarray  # one number: that of the block whose turn it is
    finished: ndarray  # one number: how many of this block's sentences are done
    # What enters and leaves the counts once they all are.
    entering: ndarray
    leaving: ndarray


class Turns:
    def __init__(self, states: Sequence[Any], counted: bool) -> None:
        """If the trees are `counted`, the first block's leave the counts before `resample`."""
        no_cells = states[0].tallies.cells[:, :0].copy()
        cells = [*(state.tallies.cells if counted else no_cells for state in states), no_cells]
        self._cells = list(pairwise(cells))
        # With None for the lists, Numba leaves the exact search out, and compiles sooner.
        has_lists = any(len(state.listed.rows) for state in states)
        self._states = [state if has_lists else state._replace(listed=None) for state in states]
        self._workspaces: list[list[Workspace]] = []  # [thread][block]

    def resample(self, posterior: tuple[Any, Any, Settings], rounds: Rounds) -> None:
        sizes = [len(state.block.lengths) for state in self._states]
        threads, opened = thread_count(max(sizes)), np.zeros(1, np.int64)
        queues = [Queue(size, threads, np.zeros(1, np.int64)) for size in sizes]
        turns = [_Turn(n, opened, np.zeros(1, np.int64), *x) for n, x in enumerate(self._cells)]
        while len(self._workspaces) < threads:
            seen = empty_sentence_counts(posterior[0])
            self._workspaces.append([workspace_for(state.block, seen) for state in self._states])
        unclaimed = self._workspaces[:threads]

        def work() -> None:
            for queue, turn, own, state in zip(
                queues, turns, unclaimed.pop(), self._states, strict=True
            ):
                arguments: Any = (queue, turn, own, *state, *posterior, rounds)
                while not _take_turn(*arguments):
                    time.sleep(_NAP_SECONDS)

        on_threads(threads, work)


@kernel
def _take_turn(
    queue: Queue,
    turn: _Turn,
    work: Workspace,
    block: Any,
    trees: Any,
    tallies: Any,
    listed: Any,
    counts: Any,
    label_tables: Any,
    settings: Settings,
    rounds: Rounds,
) -> bool:
    """Resample the sentences that this thread gets. Returns False if the wait for them is long."""
    looks = 0
    while fetch_and_add(turn.opened, 0) < turn.number:
        looks += 1
        if looks == _LOOKS:
            return False
    work, block, trees, tallies = (
        borrowed(work),
        borrowed(block),
        borrowed(trees),
        borrowed(tallies),
    )
    counts, label_tables = borrowed(counts), borrowed(label_tables)
    prepare(work, settings)
    moved = 0
    for row in taken_from(queue):
        moved += 1
        if listed is not None:  # noqa: SIM102  # Numba prunes only a plain test
            if listed.first_trees[row] < listed.first_trees[row + 1]:
                state = block, trees, tallies, listed
                draw_listed(row, work, state, counts, label_tables, settings, rounds.first)
                continue
        move_sentence(row, work, block, trees, tallies, counts, label_tables, settings, rounds)
    if moved and fetch_and_add(turn.finished, moved) + moved == queue.items:
        add_counts(turn.entering, counts, 1.0)
        add_counts(turn.leaving, counts, -1.0)
        fetch_and_add(turn.opened, 1)
    return True
