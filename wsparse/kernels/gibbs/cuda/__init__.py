"""The sampler's steps as CUDA kernels, with a block of threads to a sentence.

This file launches them. Start at `kernels.gibbs_resample`, which is built from `proposals` and
`scoring`. They make the same moves from the same numbers as the other back ends, but in float32,
so the chains diverge where rounding changes a choice.
"""

from collections.abc import Sequence
from typing import Annotated, Any

import torch
import warp as wp
from torch import Tensor

from wsparse.kernels.cuda.launching import launch, launch_each, within_budget
from wsparse.kernels.gibbs.cuda import kernels
from wsparse.kernels.gibbs.cuda.proposals import SLOT_ROWS
from wsparse.kernels.gibbs.cuda.sentence import CELLS_A_COLUMN, TABLES, struct_of
from wsparse.kernels.gibbs.tensors import (
    Block,
    BlockState,
    Cells,
    Counts,
    Posterior,
    Rounds,
    Tallies,
    Trees,
    own_trees,
)


def cells_of(posterior: Posterior, block: Block, trees: Trees) -> Cells:
    cells = block.events.new_zeros(len(Counts._fields), *trees.slots.shape)
    _launch_on_trees(kernels.gibbs_cells, block, trees, posterior, cells)
    return cells


def add_counts(cells: Cells, counts: Counts, sign: float) -> None:
    _add_counts(cells, struct_of(counts), sign)


def resample(
    posterior: Posterior, block: Block, trees: Trees, tallies: Tallies, rounds: Rounds
) -> None:
    _Resampler(block, trees, tallies)(struct_of(posterior), rounds)


def log_weights(
    posterior: Posterior, block: Block, rows: Annotated[Tensor, "tree"], trees: Trees
) -> Annotated[Tensor, "tree"]:
    totals = posterior.counts.events.new_empty(len(rows))
    _launch_on_trees(kernels.gibbs_log_weights, block, trees, posterior, rows, totals)
    return totals


def _draw_listed(posterior: Posterior, state: BlockState, sweep: int) -> None:
    block, trees, tallies, listed = state
    weights = log_weights(posterior, block, listed.rows, listed.trees)
    others = sweep, struct_of(listed.trees), listed.first_trees, weights, tallies.cells
    _launch_on_trees(kernels.gibbs_draw_listed, block, trees, posterior, *others)


class Sweep:
    """A sweep as three launches a block, or five with listed trees. None waits for the host."""

    def __init__(self, states: Sequence[BlockState]) -> None:
        self._blocks = [(state, _Resampler(*state[:3])) for state in states]

    def __call__(self, posterior: Posterior, rounds: Rounds) -> None:
        struct = struct_of(posterior)
        for state, resample in self._blocks:
            _add_counts(state.tallies.cells, struct.counts, -1.0)
            resample(struct, rounds)
            if len(state.listed.rows):
                _draw_listed(posterior, state, rounds.first)
            _add_counts(state.tallies.cells, struct.counts, 1.0)

    def log_weights(self, posterior: Posterior) -> Annotated[Tensor, "sentence"]:
        trees = (own_trees(state.block, state.trees) for state, _ in self._blocks)
        return torch.cat([log_weights(posterior, *each) for each in trees])


class _Resampler:
    """Launches `gibbs_resample` on one block. It keeps the structs, which are slow to build."""

    def __init__(self, block: Block, trees: Trees, tallies: Tallies) -> None:
        self._structs, self._state = (struct_of(block), struct_of(trees)), (block, trees, tallies)

    def __call__(self, posterior: Any, rounds: Rounds) -> None:
        block, trees, tallies = self._state
        (batch, nodes), device = trees.slots.shape, trees.slots.device
        sizes = (TABLES, CELLS_A_COLUMN * (nodes + 1)), (kernels.CHART, 2 * nodes**2)
        slots = block.base_scores.new_empty(SLOT_ROWS * len(block.labels))
        for run in within_budget(batch, sum(space.overflow_bytes(cells) for space, cells in sizes)):
            blocks = run.stop - run.start
            overflows = (space.overflow(blocks, cells, device) for space, cells in sizes)
            arguments = *self._structs, posterior, *rounds, *tallies, *overflows, slots
            launch(kernels.gibbs_resample, blocks, run.start, *arguments)


def _add_counts(cells: Cells, counts: Any, sign: float) -> None:
    launch_each(kernels.gibbs_add_counts, tuple(cells.shape[1:]), cells, counts, sign)


def _launch_on_trees(
    kernel: wp.Kernel, block: Block, trees: Trees, posterior: Posterior, *others: Any
) -> None:
    count, nodes = trees.slots.shape
    structs, cells = tuple(map(struct_of, (block, trees, posterior))), CELLS_A_COLUMN * (nodes + 1)
    for run in within_budget(count, TABLES.overflow_bytes(cells)):
        blocks = run.stop - run.start
        overflow = TABLES.overflow(blocks, cells, trees.slots.device)
        launch(kernel, blocks, run.start, *structs, *others, overflow)
