"""The sampler's steps in torch: `scoring` weighs trees, and `moves` changes them."""

from collections.abc import Sequence

import torch
from torch import Tensor

from wsparse.kernels.gibbs.reference import moves
from wsparse.kernels.gibbs.reference.moves import resample
from wsparse.kernels.gibbs.reference.scoring import add_counts, cells_of, log_weights
from wsparse.kernels.gibbs.tensors import (
    LIST_DRAWS,
    BlockState,
    Posterior,
    Rounds,
    TreeList,
    Trees,
)
from wsparse.kernels.randomness import substreams, uniforms

__all__ = ["Sweep", "add_counts", "cells_of", "draw_listed", "log_weights", "resample"]


def draw_listed(
    posterior: Posterior, state: BlockState, listed: TreeList, log_weights: Tensor, sweep: int
) -> None:
    """By the Gumbel-max trick."""
    block, trees, tallies = state
    number = torch.arange(len(listed.rows), device=listed.rows.device)
    streams = substreams(substreams(block.streams, sweep), LIST_DRAWS)[listed.rows]
    scores = log_weights - (-uniforms(streams, number).log()).log()
    best = scores.new_full(block.lengths.shape, -torch.inf)
    best.scatter_reduce_(0, listed.rows, scores, "amax")
    winners = torch.where(scores == best[listed.rows], number, -1)
    winner = torch.full_like(block.lengths, -1).scatter_reduce_(0, listed.rows, winners, "amax")
    moves.replace(trees, Trees(*(tensor[winner] for tensor in listed.trees)), winner >= 0)
    tallies.cells.copy_(cells_of(posterior, block, trees))


class Sweep:
    def __init__(self, states: Sequence[BlockState]) -> None:
        self._states = states

    def __call__(self, posterior: Posterior, rounds: Rounds) -> None:
        for block, trees, tallies in self._states:
            add_counts(tallies.cells, posterior.counts, -1.0)
            resample(posterior, block, trees, tallies, rounds)
            add_counts(tallies.cells, posterior.counts, 1.0)
