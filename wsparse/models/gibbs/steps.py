"""The three things done to a block, each by the fused kernel on the CPU and in torch elsewhere."""

from typing import Annotated, Any, NamedTuple

from torch import Tensor

from wsparse.models.gibbs import moves, moves_kernel, scoring, scoring_kernel
from wsparse.models.gibbs.tensors import Block, Counts, Grammar, Rounds, Settings, Trees, as_arrays
from wsparse.structs.kernels import run_threaded, use_kernel


class Posterior(NamedTuple):
    counts: Counts
    grammar: Grammar
    settings: Settings

    def _for_kernel(self) -> tuple[Any, Any, Settings]:
        return as_arrays(self.counts), as_arrays(self.grammar), self.settings

    def add(self, block: Block, trees: Trees, sign: float) -> None:
        """Put the trees into the counts, or with a negative `sign` take them out."""
        if use_kernel(block.lengths):
            scoring_kernel.add_counts(as_arrays(block), as_arrays(trees), *self._for_kernel(), sign)
        else:
            scoring.add_counts(block, trees, *self, sign)

    def resample(
        self,
        block: Block,
        trees: Trees,
        rounds: Rounds,
        visits: Annotated[Tensor, "batch slot"] | None = None,
    ) -> Annotated[Tensor, "batch"]:
        """Move the trees in place, and return how many whole-tree proposals each accepted."""
        accepted = block.lengths.new_zeros(len(block.lengths))
        visits = block.log_priors[:0] if visits is None else visits
        if use_kernel(block.lengths):
            arrays = (as_arrays(block), as_arrays(trees), *self._for_kernel())
            tallies = (accepted.numpy(), visits.numpy())
            run_threaded(moves_kernel.resample, len(accepted), *arrays, rounds, *tallies)
        else:
            moves.resample(block, trees, *self, rounds, accepted, visits)
        return accepted

    def log_weights(
        self, block: Block, rows: Annotated[Tensor, "tree"], trees: Trees
    ) -> Annotated[Tensor, "tree"]:
        """The log weight of each tree as the parse of the sentence in its row of `block`."""
        if use_kernel(rows):
            totals = self.counts.events.new_empty(len(rows))
            arrays = (as_arrays(block), rows.numpy(), as_arrays(trees), *self._for_kernel())
            run_threaded(scoring_kernel.log_weights, len(rows), *arrays, totals.numpy())
            return totals
        block = Block(*(tensor[rows] for tensor in block))
        scores = scoring.slot_scores(block, self.counts, self.settings)
        arcs = scoring.arc_scores(block, trees, scores, self.settings)
        return arcs + scoring.residual(block, trees, *self)
