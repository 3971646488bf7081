"""The sampler's steps as Numba kernels, a sentence at a time."""

from collections.abc import Sequence
from typing import Annotated, Any

from torch import Tensor

from wsparse.kernels.gibbs.cpu import moves, scoring, sweep
from wsparse.kernels.gibbs.reference import cells_of, draw_listed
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
)
from wsparse.kernels.threads import run_threaded

__all__ = ["Sweep", "add_counts", "cells_of", "draw_listed", "log_weights", "resample"]


def add_counts(cells: Cells, counts: Counts, sign: float) -> None:
    scoring.add_counts(cells.numpy(), as_arrays(counts), sign)


def resample(
    posterior: Posterior, block: Block, trees: Trees, tallies: Tallies, rounds: Rounds
) -> None:
    arrays = (*map(as_arrays, (block, trees, tallies)), *_arrays_of(posterior))
    run_threaded(moves.resample, len(block.lengths), *arrays, rounds)


def log_weights(
    posterior: Posterior, block: Block, rows: Annotated[Tensor, "tree"], trees: Trees
) -> Annotated[Tensor, "tree"]:
    totals = posterior.counts.events.new_empty(len(rows))
    arrays = (as_arrays(block), rows.numpy(), as_arrays(trees), *_arrays_of(posterior))
    run_threaded(scoring.log_weights, len(rows), *arrays, totals.numpy())
    return totals


class Sweep:
    def __init__(self, states: Sequence[BlockState]) -> None:
        self._first_cells = states[0].tallies.cells
        self._sizes = [len(state.block.lengths) for state in states]
        self._arrays = sweep.kernel_list(tuple(map(as_arrays, state)) for state in states)

    def __call__(self, posterior: Posterior, rounds: Rounds) -> None:
        add_counts(self._first_cells, posterior.counts, -1.0)
        sweep.sweep(self._arrays, self._sizes, *_arrays_of(posterior), rounds)


def _arrays_of(posterior: Posterior) -> tuple[Any, Any, Any]:
    return as_arrays(posterior.counts), as_arrays(posterior.label_tables), posterior.settings
