"""A sweep: each block in turn leaves the counts, is resampled, and goes back in."""

from functools import cached_property
from typing import Annotated, Any, NamedTuple

import torch
from torch import Tensor

from wsparse.models.gibbs import sweep_kernel
from wsparse.models.gibbs.exact_search import derivable_trees, draw_listed
from wsparse.models.gibbs.scoring import cells_of
from wsparse.models.gibbs.steps import Posterior
from wsparse.models.gibbs.tensors import Block, Rounds, Tallies, Trees, as_arrays, empty_tallies
from wsparse.structs.kernels import use_kernel


class _Part(NamedTuple):
    block: Block
    trees: Trees
    tallies: Tallies


class Sweeper:
    """It remembers where the trees are counted, so nothing else may change them."""

    def __init__(
        self, blocks: list[Block], trees: list[Trees], posterior: Posterior, exact_search: int
    ) -> None:
        sizes = self._sizes = [len(block.lengths) for block in blocks]
        self._accepted = posterior.counts.events.new_zeros(sum(sizes), dtype=torch.long)
        self._parts = []
        for block, own, accepted in zip(blocks, trees, self._accepted.split(sizes), strict=True):
            cells = cells_of(block, own, posterior.grammar, posterior.settings)
            tallies = empty_tallies(block)._replace(accepted=accepted, cells=cells)
            self._parts.append(_Part(block, own, tallies))
        self._lists = [derivable_trees(block, exact_search) for block in blocks if exact_search]

    def sweep(self, posterior: Posterior, number: int) -> Annotated[Tensor, ""]:
        """Returns how many whole-tree proposals were accepted."""
        rounds = Rounds(number, number + 1)
        self._accepted.zero_()
        if use_kernel(self._accepted) and self._parts and not self._lists:
            posterior.add(self._parts[0].tallies.cells, -1.0)
            sweep_kernel.sweep(self._arrays, self._sizes, *posterior.for_kernel(), rounds)
            return self._accepted.sum()
        for index, (block, trees, tallies) in enumerate(self._parts):
            posterior.add(tallies.cells, -1.0)
            posterior.resample(block, trees, tallies, rounds)
            if self._lists:
                draw_listed(posterior, block, self._lists[index], trees, number)
                tallies.cells.copy_(cells_of(block, trees, posterior.grammar, posterior.settings))
            posterior.add(tallies.cells, 1.0)
        return self._accepted.sum()

    @cached_property
    def _arrays(self) -> Any:
        return sweep_kernel.kernel_list(tuple(map(as_arrays, part)) for part in self._parts)
