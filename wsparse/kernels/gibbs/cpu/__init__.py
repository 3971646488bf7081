"""The sampler's steps as Numba kernels. Threads share the sentences of one block at a time."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
import torch
from torch import Tensor

from wsparse.kernels.compiling import borrowed, kernel
from wsparse.kernels.gibbs.cpu import scoring
from wsparse.kernels.gibbs.cpu.exact_search import draw_listed
from wsparse.kernels.gibbs.cpu.moves import Workspace, move_sentence, prepare, workspace_for
from wsparse.kernels.gibbs.reference import cells_of
from wsparse.kernels.gibbs.tensors import (
    Block,
    BlockState,
    Cells,
    Counts,
    Posterior,
    Rounds,
    Settings,
    Tallies,
    Trees,
    as_arrays,
    nothing_listed,
)
from wsparse.kernels.threads import Queue, on_threads, taken_from, thread_count

__all__ = ["Sweep", "add_counts", "cells_of", "resample"]


def add_counts(cells: Cells, counts: Counts, sign: float) -> None:
    scoring.add_counts(cells.numpy(), as_arrays(counts), sign)


def resample(
    posterior: Posterior, block: Block, trees: Trees, tallies: Tallies, rounds: Rounds
) -> None:
    sweep = Sweep([BlockState(block, trees, tallies, nothing_listed(block))])
    sweep.resample(0, _arrays_of(posterior), rounds)


class Sweep:
    """The blocks of a text as arrays, with the scratch space that each thread needs for them."""

    def __init__(self, states: Sequence[BlockState]) -> None:
        self._states = list(map(as_arrays, states))
        if not any(len(state.listed.rows) for state in states):
            # Numba then leaves the exact search out, and compiles sooner.
            self._states = [state._replace(listed=None) for state in self._states]
        self._workspaces: list[list[Workspace]] = []  # [thread][block]

    def __call__(self, posterior: Posterior, rounds: Rounds) -> None:
        shared = _arrays_of(posterior)
        for number, state in enumerate(self._states):
            scoring.add_counts(state.tallies.cells, shared[0], -1.0)
            self.resample(number, shared, rounds)
            scoring.add_counts(state.tallies.cells, shared[0], 1.0)

    def resample(self, number: int, shared: tuple[Any, Any, Settings], rounds: Rounds) -> None:
        """Resample the trees of one block, under counts that do not include them."""
        state = self._states[number]
        threads = thread_count(len(state.block.lengths))
        while len(self._workspaces) < threads:
            seen = scoring.empty_sentence_counts(shared[0])
            self._workspaces.append([workspace_for(each.block, seen) for each in self._states])
        unclaimed = [each[number] for each in self._workspaces[:threads]]
        queue = Queue(len(state.block.lengths), threads, np.zeros(1, np.int64))
        arguments: Any = (*state, *shared, rounds)
        on_threads(threads, lambda: _resample(queue, unclaimed.pop(), *arguments))

    def log_weights(self, posterior: Posterior) -> Annotated[Tensor, "sentence"]:
        """Each current tree's log weight. Threads go through the blocks without waiting."""
        totals = [np.empty(len(state.block.lengths)) for state in self._states]
        shared, threads = _arrays_of(posterior), thread_count(sum(map(len, totals)))
        queues = [Queue(len(each), threads, np.zeros(1, np.int64)) for each in totals]

        def work() -> None:
            seen = scoring.empty_sentence_counts(shared[0])
            for queue, (block, trees, *_), own in zip(queues, self._states, totals, strict=True):
                scratch = scoring.empty_scratch(block)
                scoring.log_weights(queue, scratch, seen, block, trees, *shared, own)

        on_threads(threads, work)
        return torch.from_numpy(np.concatenate(totals))


def _arrays_of(posterior: Posterior) -> tuple[Any, Any, Settings]:
    return as_arrays(posterior.counts), as_arrays(posterior.label_tables), posterior.settings


@kernel
def _resample(
    queue: Queue,
    work: Workspace,
    block: Any,
    trees: Any,
    tallies: Any,
    listed: Any,
    counts: Any,
    label_tables: Any,
    settings: Settings,
    rounds: Rounds,
) -> None:
    work, block, trees = borrowed(work), borrowed(block), borrowed(trees)
    tallies, counts, label_tables = borrowed(tallies), borrowed(counts), borrowed(label_tables)
    prepare(work, settings)
    for row in taken_from(queue):
        if listed is not None:  # noqa: SIM102  # Numba prunes only a plain test
            if listed.first_trees[row] < listed.first_trees[row + 1]:
                state = block, trees, tallies, borrowed(listed)
                draw_listed(row, work, state, counts, label_tables, settings, rounds.first)
                continue
        move_sentence(row, work, block, trees, tallies, counts, label_tables, settings, rounds)
