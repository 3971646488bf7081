"""The sampler's steps in torch: `scoring` weighs trees, and `moves` changes them."""

from collections.abc import Sequence
from typing import Annotated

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
    Trees,
    own_trees,
)
from wsparse.kernels.randomness import substreams, uniforms

__all__ = ["Sweep", "add_counts", "cells_of", "resample"]


def draw_listed(posterior: Posterior, state: BlockState, sweep: int) -> None:
    """Replace the tree of each listed sentence by an exact draw, by the Gumbel-max trick."""
    block, trees, tallies, listed = state
    number = torch.arange(len(listed.rows), device=listed.rows.device)
    streams = substreams(substreams(block.streams, sweep), LIST_DRAWS)[listed.rows]
    scores = log_weights(posterior, block, listed.rows, listed.trees)
    scores -= (-uniforms(streams, number).log()).log()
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
        for state in self._states:
            block, trees, tallies, listed = state
            add_counts(tallies.cells, posterior.counts, -1.0)
            resample(posterior, block, trees, tallies, rounds)
            if len(listed.rows):
                draw_listed(posterior, state, rounds.first)
            add_counts(tallies.cells, posterior.counts, 1.0)

    def log_weights(self, posterior: Posterior) -> Annotated[Tensor, "sentence"]:
        return torch.cat([log_weights(posterior, *own_trees(*each[:2])) for each in self._states])
