"""Metropolis-Hastings moves on the trees of a block, in torch.

A round proposes a whole projective tree for each sentence, then a few changes of one word's slot.
Those are how crossing arcs come and go. The kernels make the same moves from the same numbers.
"""

import math
from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels.eisner import SMALLEST_TOTAL
from wsparse.kernels.eisner import reference as eisner
from wsparse.kernels.gibbs.reference import scoring
from wsparse.kernels.gibbs.reference.scoring import PerSentence
from wsparse.kernels.gibbs.tensors import (
    MOVE_DRAWS,
    PROPOSAL_FLOOR,
    SLOT_DRAWS,
    TREE_DRAWS,
    Block,
    Posterior,
    Rounds,
    Tallies,
    Trees,
)
from wsparse.kernels.padding import word_mask
from wsparse.kernels.randomness import substreams, uniforms

PerItem = Annotated[Tensor, "item"]
PerGroup = Annotated[Tensor, "group"]


def resample(
    posterior: Posterior, block: Block, trees: Trees, tallies: Tallies, rounds: Rounds
) -> None:
    proposal, local_moves = _Proposal(posterior, block), posterior.settings.local_moves
    residual = scoring.residual(posterior, block, trees)

    def consider(
        proposed: Trees, possible: PerSentence, log_odds: Tensor | float, uniform: PerSentence
    ) -> PerSentence:
        proposed_residual = scoring.residual(posterior, block, proposed)
        taken = possible & accepts(proposed_residual - residual + log_odds, uniform)
        replace((*trees, residual), (*proposed, proposed_residual), taken)
        return taken

    for number in range(rounds.first, rounds.stop):
        streams = substreams(block.streams, number)
        draws = _draws(streams, MOVE_DRAWS, 1 + 3 * local_moves)
        forced = rounds.fresh and number == rounds.first
        # Eisner cannot propose a tree with crossings, so a move away from one has no way back.
        possible = proposal.usable if forced else proposal.usable & (trees.crossings == 0)
        log_odds = torch.inf if forced else 0.0
        taken = consider(proposal.whole_trees(streams), possible, log_odds, draws[:, 0])
        tallies.accepted.add_(taken)
        for move in range(local_moves):
            which, where, uniform = draws[:, 1 + 3 * move : 4 + 3 * move].unbind(1)
            consider(*proposal.one_change(trees, which, where), uniform)
        if len(tallies.visits) and number >= 0:
            tallies.visits[block.places(trees.slots)] += trees.slots > 0
    tallies.cells.copy_(scoring.cells_of(posterior, block, trees))


def accepts(log_ratio: PerSentence, uniform: PerSentence) -> PerSentence:
    return uniform < log_ratio.exp()


def replace(olds: tuple[Tensor, ...], news: tuple[Tensor, ...], chosen: PerSentence) -> None:
    """Overwrite the `chosen` rows of each old tensor with those of the new one."""
    for old, new in zip(olds, news, strict=True):
        torch.where(chosen if old.ndim == 1 else chosen[:, None], new, old, out=old)


def _draws(streams: PerSentence, kind: int, count: int) -> Annotated[Tensor, "batch count"]:
    return uniforms(substreams(streams, kind)[:, None], torch.arange(count, device=streams.device))


class _Proposal:
    """The proposal distributions, built from the part of the posterior that factors over arcs."""

    def __init__(self, posterior: Posterior, block: Block) -> None:
        self.block, self.settings = block, posterior.settings
        batch, nodes = block.frame_rows.shape
        self.node = node = torch.arange(nodes, device=block.lengths.device)
        self.is_word, self.is_fallback = word_mask(block.lengths, nodes), block.labels == 0
        self.words = words = block.rows.long() * nodes + block.dependents  # among all nodes
        self.scores = scores = scoring.slot_scores(posterior, block)

        best = scores.new_full((batch * nodes,), -torch.inf).scatter_reduce(
            0, words, scores, "amax"
        )
        weights = (scores - best[words]).exp()
        self.weights = weights / _group_sums(weights, words, batch * nodes)[words]
        self.proposal_weights = (self.weights.sqrt() + PROPOSAL_FLOOR) * (block.dependents > 0)

        self.distance_weights = scoring.fallback_scores(node[:, None], node, self.settings).exp()
        fallbacks = self.weights[block.places(block.first_slots[:, :-1] * self.is_word)]
        cells = words * nodes + block.heads
        by_rule = _group_sums(self.weights * ~self.is_fallback, cells, batch * nodes**2)
        arcs = fallbacks[:, None] * self.distance_weights + by_rule.view(batch, nodes, nodes).mT
        self.chart = eisner.fill(arcs.log(), block.lengths)
        self.usable = self.chart.rooted.logsumexp(1) >= math.log(SMALLEST_TOTAL)

    def whole_trees(self, streams: PerSentence) -> Trees:
        """Draw the heads, and for each word one of the slots that give it its head."""
        block, nodes = self.block, len(self.node)
        heads = eisner.draw_tree(self.chart, block.lengths, _draws(streams, TREE_DRAWS, 2 * nodes))
        head = heads.flatten()[self.words]
        distance_weights = self.distance_weights[head, block.dependents.long()]
        weights = self.weights * torch.where(
            self.is_fallback, distance_weights, block.heads == head
        )
        choices = _draw_in_groups(weights, self.words, _draws(streams, SLOT_DRAWS, nodes).flatten())
        slots = (block.first_slots[:, :-1] + choices.view_as(heads)) * self.is_word
        return Trees(slots, heads, torch.zeros_like(block.lengths))

    def one_change(
        self, trees: Trees, which: PerSentence, where: PerSentence
    ) -> tuple[Trees, PerSentence, PerSentence]:
        """Propose another slot for one word. Returns the trees, which are valid, and log odds."""
        block, any_head = self.block, self.block.lengths + 1
        sentence, rows = torch.arange(len(which), device=which.device), block.rows.long()
        unused = self.proposal_weights.index_fill(0, block.places(trees.slots).flatten(), 0.0)
        slot = _draw_in_groups(unused, rows, which)
        place = block.starts + slot
        word = block.dependents[place].long()
        head = torch.where(self.is_fallback[place], (where * any_head).long(), block.heads[place])
        old_place, old_head = (
            block.starts + trees.slots[sentence, word],
            trees.heads[sentence, word],
        )

        slots, heads = trees.slots.clone(), trees.heads.clone()
        slots[sentence, word], heads[sentence, word] = slot, head
        is_tree = (word > 0) & ((head == 0) == (old_head == 0)) & scoring.reaches_root(heads)
        crossings = scoring.count_crossings(heads, self.is_word)

        def weight_over_chance(place: Tensor, head: Tensor, total: Tensor) -> PerSentence:
            """The log of a choice's weight, less that of its chance to be proposed."""
            distance = scoring.fallback_scores(head, word, self.settings)
            as_fallback = self.is_fallback[place] * (distance + any_head.double().log())
            return self.scores[place] + as_fallback - (self.proposal_weights[place] / total).log()

        total = _group_sums(unused, rows, len(which))
        total_after = total - self.proposal_weights[place] + self.proposal_weights[old_place]
        log_odds = weight_over_chance(place, head, total)
        log_odds -= weight_over_chance(old_place, old_head, total_after)
        penalty = self.settings.crossing_penalty * self.settings.inverse_temperature
        log_odds -= penalty * (crossings - trees.crossings).double()
        return Trees(slots, heads, crossings), is_tree, log_odds


def _group_sums(weights: PerItem, groups: PerItem, count: int) -> PerGroup:
    """Sum weights by group. `index_put_` sorts, where `scatter_add` on a GPU adds in any order."""
    return weights.new_zeros(count).index_put_((groups,), weights, accumulate=True)


def _draw_in_groups(weights: PerItem, groups: PerItem, quantiles: PerGroup) -> PerGroup:
    """Draw an item of each group by weight, as its offset in the group; 0 if there is no weight.

    `groups` is sorted. `cumsum` is avoided, as on a GPU it adds in any order.
    """
    running = weights.clone()
    for doubling in range(len(weights).bit_length()):  # the scan of Hillis and Steele (1986)
        shift = 2**doubling
        running[shift:] += running[:-shift] * (groups[shift:] == groups[:-shift])
    totals = torch.zeros_like(quantiles).scatter_reduce(0, groups, running, "amax")
    falls_short = (running <= (quantiles * totals)[groups]) & (totals[groups] > 0)
    return groups.new_zeros(len(quantiles)).scatter_add(0, groups, falls_short.long())
