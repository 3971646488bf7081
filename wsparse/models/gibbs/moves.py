"""Metropolis-Hastings moves on the trees of a block, in torch.

A round proposes a whole projective tree for each sentence, then a few changes of one word's slot.
Those are how crossing arcs come and go. `moves_kernel` makes the same moves from the same numbers.
"""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.models.gibbs import scoring
from wsparse.models.gibbs.scoring import PerNode, PerSentence
from wsparse.models.gibbs.tensors import (
    LEAST_APPEAL,
    MOVE_DRAWS,
    SLOT_DRAWS,
    TREE_DRAWS,
    Block,
    Counts,
    Grammar,
    Rounds,
    Settings,
    Tallies,
    Trees,
)
from wsparse.structs import eisner, eisner_chart
from wsparse.structs.eisner_kernel import SMALLEST_TOTAL
from wsparse.structs.randomness import substreams, uniforms


@torch.inference_mode()  # its many small operators then skip the bookkeeping for gradients
def resample(
    block: Block,
    trees: Trees,
    tallies: Tallies,
    counts: Counts,
    grammar: Grammar,
    settings: Settings,
    rounds: Rounds,
) -> None:
    """Move `trees` in place."""
    accepted, visits, cells = tallies
    proposal = _Proposal(block, counts, settings)
    residual = scoring.residual(block, trees, counts, grammar, settings)

    def consider(
        proposed: Trees, possible: PerSentence, log_odds: Tensor | float, uniform: PerSentence
    ) -> PerSentence:
        proposed_residual = scoring.residual(block, proposed, counts, grammar, settings)
        taken = possible & accepts(proposed_residual - residual + log_odds, uniform)
        for old, new in zip((*trees, residual), (*proposed, proposed_residual), strict=True):
            torch.where(taken if old.ndim == 1 else taken[:, None], new, old, out=old)
        return taken

    for number in range(rounds.first, rounds.stop):
        streams = substreams(block.streams, number)
        draws = _draws(streams, MOVE_DRAWS, 1 + 3 * settings.local_moves)
        forced = rounds.fresh and number == rounds.first
        # Eisner cannot propose a tree with crossings, so a move away from one has no way back.
        possible = proposal.usable if forced else proposal.usable & (trees.crossings == 0)
        log_odds = torch.inf if forced else 0.0
        accepted += consider(proposal.whole_trees(streams), possible, log_odds, draws[:, 0])
        for move in range(settings.local_moves):
            which, where, uniform = draws[:, 1 + 3 * move : 4 + 3 * move].unbind(1)
            consider(*proposal.one_change(trees, which, where), uniform)
        if len(visits) and number >= 0:
            visits.scatter_add_(1, trees.slots, visits.new_ones(trees.slots.shape))
    cells.copy_(scoring.cells_of(block, trees, grammar, settings))


def accepts(log_ratio: PerSentence, uniform: PerSentence) -> PerSentence:
    return uniform < log_ratio.exp()


def _draws(streams: PerSentence, kind: int, count: int) -> Annotated[Tensor, "batch count"]:
    return uniforms(substreams(streams, kind)[:, None], torch.arange(count, device=streams.device))


class _Proposal:
    """The part of the posterior that factors over arcs."""

    def __init__(self, block: Block, counts: Counts, settings: Settings) -> None:
        self.block, self.settings = block, settings
        batch, nodes = block.frame_rows.shape
        self.node = torch.arange(nodes, device=block.lengths.device)
        self.is_word = (self.node > 0) & (self.node <= block.lengths[:, None])
        self.dependents, self.heads = block.dependents.long(), block.heads.long()
        self.is_fallback = block.labels == 0
        self.scores = scoring.slot_scores(block, counts, settings)

        best = self.scores.new_full((batch, nodes), -torch.inf)
        best.scatter_reduce_(1, self.dependents, self.scores, "amax")
        weights = (self.scores - best.gather(1, self.dependents)).exp_()
        totals = torch.zeros_like(best).scatter_add_(1, self.dependents, weights)
        is_slot = block.dependents.bool().double()
        weights.div_(totals.gather(1, self.dependents))
        roots = weights.rsqrt().reciprocal_()  # several times quicker than sqrt on a CPU
        self.weights, self.appeal = weights.mul_(is_slot), roots.add_(LEAST_APPEAL).mul_(is_slot)

        self.closeness = scoring.fallback_scores(self.node[:, None], self.node, settings).exp_()
        self.first_slots = block.first_slots[:, :-1] * self.is_word
        arcs = self.closeness[:, :, None] * self.weights.gather(1, self.first_slots).T.contiguous()
        cells = self.dependents.add(self.heads, alpha=nodes)
        arcs.view(-1, batch).scatter_add_(0, cells.T, (self.weights * ~self.is_fallback).T)
        self.arcs = arcs
        self.chart = eisner_chart.fill(arcs, block.lengths, eisner_chart.REAL)
        self.usable = self.chart.rooted.sum(0) >= SMALLEST_TOTAL

    def whole_trees(self, streams: PerSentence) -> Trees:
        nodes, lengths = len(self.node), self.block.lengths
        heads = eisner.draw_tree(self.chart, lengths, _draws(streams, TREE_DRAWS, 2 * nodes))
        heads *= self.is_word & self.usable[:, None]
        slots = self._slots_under(heads, _draws(streams, SLOT_DRAWS, nodes))
        return Trees(slots, heads, torch.zeros_like(lengths))

    def _slots_under(self, heads: PerNode, draws: PerNode) -> PerNode:
        """For each word, draw one of the slots that give it its head."""
        cells = heads * len(self.node) + self.node
        totals = self.arcs.flatten(0, 1).gather(0, cells.T).T
        fit = torch.where(
            self.is_fallback,
            self.closeness.take(cells).gather(1, self.dependents),
            self.block.heads == heads.short().gather(1, self.dependents),
        )
        # Each word's shares sum to 1, so those of word d run from d - 1 to d.
        shares = fit.mul_(self.weights).div_(totals.gather(1, self.dependents)).nan_to_num_(0, 0, 0)
        slots = torch.searchsorted(shares.cumsum_(1), self.node - 1 + draws, right=True)
        return slots.clamp_(self.first_slots, self.block.first_slots[:, 1:] - 1) * self.is_word

    def one_change(
        self, trees: Trees, which: PerSentence, where: PerSentence
    ) -> tuple[Trees, PerSentence, PerSentence]:
        """The trees with one word in another slot, which of them are trees, and the log odds."""
        running = self.appeal.scatter(1, trees.slots, 0.0).cumsum_(1)
        total = running[:, -1:]
        slot = torch.searchsorted(running, total * which[:, None], right=True) % running.shape[1]
        word = self.dependents.gather(1, slot)
        old_slot, old_head = trees.slots.gather(1, word), trees.heads.gather(1, word)
        any_head = self.block.lengths[:, None] + 1
        to_fallback, from_fallback = (self.is_fallback.gather(1, s) for s in (slot, old_slot))
        drawn_head = (where[:, None] * any_head).long() * (word > 0)
        head = torch.where(to_fallback, drawn_head, self.heads.gather(1, slot))
        heads = trees.heads.scatter(1, word, head)
        is_tree = (
            scoring.reaches_root(heads) & ((word > 0) & ((head == 0) == (old_head == 0)))[:, 0]
        )

        both_heads = torch.stack([head, old_head])
        others = scoring.spans_of(trees.heads, self.is_word)
        spans = torch.minimum(both_heads, word), torch.maximum(both_heads, word)
        crossed = scoring.crosses(*spans, *others).sum(2)
        added = crossed[0] - crossed[1]

        both_slots = torch.cat([slot, old_slot], 1)
        fallbacks = torch.cat([to_fallback, from_fallback], 1)
        appeal = self.appeal.gather(1, both_slots)
        offered = torch.cat([total, total - appeal[:, :1] + appeal[:, 1:]], 1)
        chance = appeal / offered / torch.where(fallbacks, any_head, 1)
        distance = scoring.fallback_scores(both_heads[:, :, 0].T, word, self.settings)
        odds = self.scores.gather(1, both_slots) + fallbacks * distance - chance.log()
        penalty = added.double() * (self.settings.crossing_penalty * self.settings.coldness)
        proposed = Trees(trees.slots.scatter(1, word, slot), heads, trees.crossings + added)
        return proposed, is_tree, odds[:, 0] - odds[:, 1] - penalty
