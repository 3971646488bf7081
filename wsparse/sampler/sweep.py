"""A sweep: each block in turn leaves the counts, is resampled, and goes back in."""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels import gibbs
from wsparse.kernels.gibbs.tensors import (
    Block,
    BlockState,
    Posterior,
    Rounds,
    Trees,
    empty_tallies,
    nothing_listed,
)
from wsparse.memory import release_freed_memory
from wsparse.sampler.exact_search import derivable_trees


class Sweeper:
    """It remembers where the trees are counted, so nothing else may change them."""

    def __init__(
        self, blocks: list[Block], trees: list[Trees], posterior: Posterior, exact_search: int
    ) -> None:
        sizes = [len(block.lengths) for block in blocks]
        self._accepted = posterior.counts.events.new_zeros(sum(sizes), dtype=torch.long)
        states = []
        for block, own, accepted in zip(blocks, trees, self._accepted.split(sizes), strict=True):
            cells = gibbs.cells_of(posterior, block, own)
            tallies = empty_tallies(block)._replace(accepted=accepted, cells=cells)
            listed = derivable_trees(block, exact_search) if exact_search else nothing_listed(block)
            states.append(BlockState(block, own, tallies, listed))
        release_freed_memory()
        self._sweep = gibbs.Sweep(states)
        self._is_listed = torch.cat(
            [self._accepted[:0] > 0, *(state.listed.first_trees.diff() > 0 for state in states)]
        )

    def sweep(self, posterior: Posterior, number: int) -> Annotated[Tensor, ""]:
        """Returns how many sentences took a whole new tree. An exact draw is always taken."""
        self._accepted.zero_()
        self._sweep(posterior, Rounds(number, number + 1))
        return self._accepted.masked_fill_(self._is_listed, 1).sum()

    def log_weight(self, posterior: Posterior) -> Annotated[Tensor, ""]:
        return self._sweep.log_weight(posterior)
