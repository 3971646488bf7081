"""The three things done to a block, each by the fused kernel on the CPU and in torch elsewhere."""

from typing import Annotated, Any, NamedTuple

from torch import Tensor

from wsparse.models.gibbs import moves, moves_kernel, scoring, scoring_kernel
from wsparse.models.gibbs.tensors import (
    Block,
    Cells,
    Counts,
    Grammar,
    Rounds,
    Settings,
    Tallies,
    Trees,
    as_arrays,
)
from wsparse.structs.kernels import use_kernel
from wsparse.structs.threads import run_threaded


class Posterior(NamedTuple):
    counts: Counts
    grammar: Grammar
    settings: Settings

    def for_kernel(self) -> tuple[Any, Any, Settings]:
        return as_arrays(self.counts), as_arrays(self.grammar), self.settings

    def add(self, cells: Cells, sign: float) -> None:
        """Put some trees into the counts, or with a negative `sign` take them out."""
        if use_kernel(cells):
            scoring_kernel.add_counts(cells.numpy(), as_arrays(self.counts), sign)
        else:
            scoring.add_counts(cells, self.counts, sign)

    def resample(self, block: Block, trees: Trees, tallies: Tallies, rounds: Rounds) -> None:
        """Move the trees in place."""
        if use_kernel(block.lengths):
            arrays = (*map(as_arrays, (block, trees, tallies)), *self.for_kernel())
            run_threaded(moves_kernel.resample, len(block.lengths), *arrays, rounds)
        else:
            moves.resample(block, trees, tallies, *self, rounds)

    def log_weights(
        self, block: Block, rows: Annotated[Tensor, "tree"], trees: Trees
    ) -> Annotated[Tensor, "tree"]:
        """The log weight of each tree as the parse of the sentence in its row of `block`."""
        if use_kernel(rows):
            totals = self.counts.events.new_empty(len(rows))
            arrays = (as_arrays(block), rows.numpy(), as_arrays(trees), *self.for_kernel())
            run_threaded(scoring_kernel.log_weights, len(rows), *arrays, totals.numpy())
            return totals
        block = block.of_rows(rows)
        scores = scoring.slot_scores(block, self.counts, self.settings)
        arcs = scoring.arc_scores(block, trees, scores, self.settings)
        return arcs + scoring.residual(block, trees, *self)
