"""The steps of the collapsed Gibbs sampler of Cerisara, Lorenzo and Kral (2013).

Section 3.2 of the paper gives the model, and section 3.3 the inference. A tree's weight is the
Dirichlet-multinomial predictive probability of its dependents and frames, given the counts of all
other sentences. Trees are proposed from Eisner's chart, and accepted by Metropolis-Hastings. Start
at `tensors`, which defines the terms, and then read `reference`.
"""

from collections.abc import Sequence
from types import ModuleType
from typing import Annotated, Any

from torch import Tensor

from wsparse.kernels.dispatch import implementation
from wsparse.kernels.gibbs.tensors import (
    Block,
    BlockState,
    Cells,
    Counts,
    Posterior,
    Rounds,
    Tallies,
    Trees,
)

__all__ = ["Sweep", "add_counts", "cells_of", "resample"]


def cells_of(posterior: Posterior, block: Block, trees: Trees) -> Cells:
    """The indices in `Counts` of each word's event, context and frame."""
    return implementation(__name__, block.lengths).cells_of(posterior, block, trees)


def add_counts(cells: Cells, counts: Counts, sign: float) -> None:
    """Put some trees into the counts, or with a negative `sign` take them out."""
    implementation(__name__, cells).add_counts(cells, counts, sign)


def resample(
    posterior: Posterior, block: Block, trees: Trees, tallies: Tallies, rounds: Rounds
) -> None:
    """Run `rounds` of Metropolis-Hastings moves on `trees`, in place."""
    implementation(__name__, block.lengths).resample(posterior, block, trees, tallies, rounds)


class Sweep:
    """One pass over the corpus: each block leaves the counts, is resampled, and goes back in."""

    def __init__(self, states: Sequence[BlockState]) -> None:
        self._states = states
        self._prepared: dict[ModuleType, Any] = {}

    def __call__(self, posterior: Posterior, rounds: Rounds) -> None:
        if self._states:
            self._back_end(posterior)(posterior, rounds)

    def log_weight(self, posterior: Posterior) -> Annotated[Tensor, ""]:
        """The summed log weight of the current trees of all blocks."""
        if not self._states:
            return posterior.counts.events.new_zeros(())
        return self._back_end(posterior).log_weights(posterior).sum()

    def _back_end(self, posterior: Posterior) -> Any:
        module = implementation(__name__, posterior.counts.events)
        if module not in self._prepared:
            self._prepared[module] = module.Sweep(self._states)
        return self._prepared[module]
