"""A sweep: each block in turn leaves the counts, is resampled, and goes back in."""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels import gibbs
from wsparse.kernels.gibbs.tensors import Block, BlockState, Posterior, Rounds, Trees, empty_tallies
from wsparse.sampler.exact_search import derivable_trees


class Sweeper:
    """It remembers where the trees are counted, so nothing else may change them."""

    def __init__(
        self, blocks: list[Block], trees: list[Trees], posterior: Posterior, exact_search: int
    ) -> None:
        sizes = [len(block.lengths) for block in blocks]
        self._accepted = posterior.counts.events.new_zeros(sum(sizes), dtype=torch.long)
        self._states = []
        for block, own, accepted in zip(blocks, trees, self._accepted.split(sizes), strict=True):
            cells = gibbs.cells_of(posterior, block, own)
            tallies = empty_tallies(block)._replace(accepted=accepted, cells=cells)
            self._states.append(BlockState(block, own, tallies))
        self._plain_sweep = gibbs.Sweep(self._states)
        self._lists = [derivable_trees(block, exact_search) for block in blocks if exact_search]

    def sweep(self, posterior: Posterior, number: int) -> Annotated[Tensor, ""]:
        """Returns how many whole-tree proposals were accepted."""
        rounds = Rounds(number, number + 1)
        self._accepted.zero_()
        if not self._lists:
            self._plain_sweep(posterior, rounds)
        for state, listed in zip(self._states, self._lists, strict=False):
            block, trees, tallies = state
            gibbs.add_counts(tallies.cells, posterior.counts, -1.0)
            gibbs.resample(posterior, block, trees, tallies, rounds)
            gibbs.draw_listed(posterior, state, listed, number)
            gibbs.add_counts(tallies.cells, posterior.counts, 1.0)
        return self._accepted.sum()
