"""Metropolis-Hastings moves on the trees of a block, in torch.

A round proposes a whole projective tree for each sentence, then a few changes of one word's slot.
Those are how crossing arcs come and go. The kernels make the same moves from the same numbers.
"""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels.eisner import SMALLEST_TOTAL
from wsparse.kernels.eisner.reference import chart as eisner_chart
from wsparse.kernels.eisner.reference import draw_tree
from wsparse.kernels.gibbs.reference import scoring
from wsparse.kernels.gibbs.reference.scoring import PerNode, PerSentence, lookup
from wsparse.kernels.gibbs.tensors import (
    LEAST_APPEAL,
    MOVE_DRAWS,
    SLOT_DRAWS,
    TREE_DRAWS,
    Block,
    Counts,
    LabelTables,
    Rounds,
    Settings,
    Tallies,
    Trees,
)
from wsparse.kernels.padding import word_mask
from wsparse.kernels.randomness import substreams, uniforms


@torch.inference_mode()  # its many small operators then skip the bookkeeping for gradients
def resample(
    block: Block,
    trees: Trees,
    tallies: Tallies,
    counts: Counts,
    label_tables: LabelTables,
    settings: Settings,
    rounds: Rounds,
) -> None:
    """Move `trees` in place."""
    accepted, visits, cells = tallies
    proposal = _Proposal(block, counts, settings)
    residual = scoring.residual(block, trees, counts, label_tables, settings)

    def consider(
        proposed: Trees, possible: PerSentence, log_odds: Tensor | float, uniform: PerSentence
    ) -> PerSentence:
        proposed_residual = scoring.residual(block, proposed, counts, label_tables, settings)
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
            places = block.places(trees.slots).flatten()
            visits.scatter_add_(0, places, visits.new_ones(len(places)))
    cells.copy_(scoring.cells_of(block, trees, label_tables, settings))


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
        self.is_word = word_mask(block.lengths, nodes)
        self.words = block.dependents.int().add_(block.rows, alpha=nodes)  # among all nodes
        self.is_fallback = block.labels == 0
        self.scores = scoring.slot_scores(block, counts, settings)

        words, best = self.words.long(), self.scores.new_full((batch * nodes,), -torch.inf)
        best.scatter_reduce_(0, words, self.scores, "amax")
        weights = (self.scores - lookup(best, self.words)).exp_()
        totals = torch.zeros_like(best).scatter_add_(0, words, weights)
        weights.div_(lookup(totals, self.words))
        roots = weights.rsqrt().reciprocal_()  # several times quicker than sqrt on a CPU
        self.appeal = roots.add_(LEAST_APPEAL)
        self.weights = weights.index_fill_(0, block.starts, 0.0)

        self.closeness = scoring.fallback_scores(self.node[:, None], self.node, settings).exp_()
        self.fallbacks = block.places(block.first_slots[:, :-1] * self.is_word)
        self.arcs = arcs = self.closeness[:, :, None] * lookup(weights, self.fallbacks.T)
        cells = block.dependents.long().add_(block.heads, alpha=nodes).mul_(batch).add_(block.rows)
        arcs.view(-1).scatter_add_(0, cells, weights * ~self.is_fallback)
        self.chart = eisner_chart.fill(arcs, block.lengths, eisner_chart.REAL)
        self.usable = self.chart.rooted.sum(0) >= SMALLEST_TOTAL

    def whole_trees(self, streams: PerSentence) -> Trees:
        nodes, lengths = len(self.node), self.block.lengths
        heads = draw_tree(self.chart, lengths, _draws(streams, TREE_DRAWS, 2 * nodes))
        heads *= self.is_word & self.usable[:, None]
        slots = self._slots_under(heads, _draws(streams, SLOT_DRAWS, nodes))
        return Trees(slots, heads, torch.zeros_like(lengths))

    def _slots_under(self, heads: PerNode, draws: PerNode) -> PerNode:
        """For each word, draw one of the slots that give it its head."""
        cells = heads * len(self.node) + self.node
        totals = self.arcs.flatten(0, 1).gather(0, cells.T).T
        fit = torch.where(
            self.is_fallback,
            lookup(self.closeness.take(cells).flatten(), self.words),
            self.block.heads == lookup(heads.short().flatten(), self.words),
        )
        shares = fit.mul_(self.weights).div_(lookup(totals.flatten(), self.words))
        running = shares.nan_to_num_(0, 0, 0).cumsum_(0)
        before = lookup(running, self.fallbacks - self.is_word.long())
        places = torch.searchsorted(running, before.add_(draws), right=True)
        places.clamp_(self.fallbacks, self.block.places(self.block.first_slots[:, 1:] - 1))
        return places.sub_(self.block.starts[:, None]).mul_(self.is_word)

    def one_change(
        self, trees: Trees, which: PerSentence, where: PerSentence
    ) -> tuple[Trees, PerSentence, PerSentence]:
        """The trees with one word in another slot, which of them are trees, and the log odds."""
        block, start = self.block, self.block.starts[:, None]
        in_use, last = block.places(trees.slots), block.places(block.first_slots[:, -1:] - 1)
        running = self.appeal.index_fill(0, in_use.flatten(), 0.0).cumsum_(0)
        before = running.take(start)
        total = running.take(last) - before
        place = torch.searchsorted(running, before.addcmul_(total, which[:, None]), right=True)
        place = torch.where(place > last, start, place)  # where nothing else is on offer
        word = block.dependents.take(place).long()
        places, old_head = (
            torch.cat([place, in_use.gather(1, word)], 1),
            trees.heads.gather(1, word),
        )
        any_head, fallbacks = block.lengths[:, None] + 1, self.is_fallback.take(places)
        drawn_head = (where[:, None] * any_head).long() * (word > 0)
        head = torch.where(fallbacks[:, :1], drawn_head, block.heads.take(place))
        heads = trees.heads.scatter(1, word, head)
        is_tree = (
            scoring.reaches_root(heads) & ((word > 0) & ((head == 0) == (old_head == 0)))[:, 0]
        )

        both_heads = torch.stack([head, old_head])
        others = scoring.spans_of(trees.heads, self.is_word)
        spans = torch.minimum(both_heads, word), torch.maximum(both_heads, word)
        crossed = scoring.crosses(*spans, *others).sum(2)
        added = crossed[0] - crossed[1]

        appeal = self.appeal.take(places)
        offered = torch.cat([total, total - appeal[:, :1] + appeal[:, 1:]], 1)
        chance = appeal / offered / torch.where(fallbacks, any_head, 1)
        distance = scoring.fallback_scores(both_heads[:, :, 0].T, word, self.settings)
        odds = self.scores.take(places) + fallbacks * distance - chance.log()
        penalty = added.double() * (self.settings.crossing_penalty * self.settings.coldness)
        proposed = Trees(
            trees.slots.scatter(1, word, place - start), heads, trees.crossings + added
        )
        return proposed, is_tree, odds[:, 0] - odds[:, 1] - penalty
