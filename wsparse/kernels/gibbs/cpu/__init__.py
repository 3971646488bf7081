"""The sampler's steps as Numba kernels, a sentence at a time."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
import torch
from numpy import ndarray
from torch import Tensor

from wsparse.kernels.compiling import kernel
from wsparse.kernels.gibbs.cpu import scoring, sweep
from wsparse.kernels.gibbs.reference import cells_of
from wsparse.kernels.gibbs.tensors import (
    Block,
    BlockState,
    Cells,
    Counts,
    Posterior,
    Rounds,
    Tallies,
    Trees,
    as_arrays,
    nothing_listed,
)
from wsparse.kernels.threads import Queue, on_threads, thread_count

__all__ = ["Sweep", "add_counts", "cells_of", "resample"]


def add_counts(cells: Cells, counts: Counts, sign: float) -> None:
    _add_counts(cells.numpy(), as_arrays(counts), sign)


@kernel
def _add_counts(cells: ndarray, counts: Any, sign: float) -> None:
    scoring.add_counts(cells, counts, sign)


def resample(
    posterior: Posterior, block: Block, trees: Trees, tallies: Tallies, rounds: Rounds
) -> None:
    state = as_arrays(BlockState(block, trees, tallies, nothing_listed(block)))
    sweep.Turns([state], counted=False).resample(_arrays_of(posterior), rounds)


def _log_weights(
    posterior: Posterior, parts: Sequence[tuple[Any, ndarray, Any]]
) -> Annotated[Tensor, "tree"]:
    """Threads go through all the blocks without waiting for each other."""
    totals, shared = [np.empty(len(rows)) for _, rows, _ in parts], _arrays_of(posterior)
    threads = thread_count(sum(map(len, totals)))
    queues = [Queue(len(each), threads, np.zeros(1, np.int64)) for each in totals]

    def work() -> None:
        seen = scoring.empty_sentence_counts(shared[0])
        for queue, part, own in zip(queues, parts, totals, strict=True):
            scoring.log_weights(queue, scoring.empty_scratch(part[0]), seen, *part, *shared, own)

    on_threads(threads, work)
    return torch.from_numpy(np.concatenate(totals))


class Sweep:
    def __init__(self, states: Sequence[BlockState]) -> None:
        self._first_cells = states[0].tallies.cells
        self._states = list(map(as_arrays, states))
        self._turns = sweep.Turns(self._states, counted=True)

    def __call__(self, posterior: Posterior, rounds: Rounds) -> None:
        add_counts(self._first_cells, posterior.counts, -1.0)
        self._turns.resample(_arrays_of(posterior), rounds)

    def log_weights(self, posterior: Posterior) -> Annotated[Tensor, "sentence"]:
        trees = [(x.block, np.arange(len(x.block.lengths)), x.trees) for x in self._states]
        return _log_weights(posterior, trees)


def _arrays_of(posterior: Posterior) -> tuple[Any, Any, Any]:
    return as_arrays(posterior.counts), as_arrays(posterior.label_tables), posterior.settings
