"""The sampler's steps in torch: `scoring` weighs trees, and `moves` changes them."""

from collections.abc import Sequence
from typing import Annotated

from torch import Tensor

from wsparse.kernels.gibbs.reference import moves, scoring
from wsparse.kernels.gibbs.reference.scoring import add_counts
from wsparse.kernels.gibbs.tensors import (
    Block,
    BlockState,
    Cells,
    Posterior,
    Rounds,
    Tallies,
    Trees,
)

__all__ = ["Sweep", "add_counts", "cells_of", "log_weights", "resample"]


def cells_of(posterior: Posterior, block: Block, trees: Trees) -> Cells:
    return scoring.cells_of(block, trees, posterior.label_tables, posterior.settings)


def resample(
    posterior: Posterior, block: Block, trees: Trees, tallies: Tallies, rounds: Rounds
) -> None:
    moves.resample(block, trees, tallies, *posterior, rounds)


def log_weights(
    posterior: Posterior, block: Block, rows: Annotated[Tensor, "tree"], trees: Trees
) -> Annotated[Tensor, "tree"]:
    block = block.of_rows(rows)
    scores = scoring.slot_scores(block, posterior.counts, posterior.settings)
    arcs = scoring.arc_scores(block, trees, scores, posterior.settings)
    return arcs + scoring.residual(block, trees, *posterior)


class Sweep:
    def __init__(self, states: Sequence[BlockState]) -> None:
        self._states = states

    def __call__(self, posterior: Posterior, rounds: Rounds) -> None:
        for block, trees, tallies in self._states:
            add_counts(tallies.cells, posterior.counts, -1.0)
            resample(posterior, block, trees, tallies, rounds)
            add_counts(tallies.cells, posterior.counts, 1.0)
