"""Sentences as batches of pruned arcs, with all that the features need to know of each arc.

The pruner is a count-based first pass that leaves each word a few heads to be scored.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.arrays import length_buckets, padded_words
from wsparse.corpus.sentence import is_punctuation_tag
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels.arc_contexts import FIRST_TAG, plain_contexts
from wsparse.kernels.arc_pruning import RANKS, REACHES, Odds, Tags, arc_kinds, plausible_arcs
from wsparse.kernels.hashed_features import Arcs
from wsparse.kernels.padding import arc_mask
from wsparse.kernels.summing import add_at
from wsparse.parser.linear.features import Words, describe_words, guide_contexts, tag_numbers
from wsparse.parser.targets import Choices, Offers

_CONFIDENT = 0.75  # a choice this likely is kept even if it crosses another
_NEGLIGIBLE = 0.02  # a choice less likely than this does not save its arc from pruning

Counts = Annotated[Tensor, "taken_or_offered dependent_tag head_tag side rank reach"]

_SMOOTHING = 30.0  # in arcs


@dataclass(frozen=True)
class Batch:
    """The arcs that pruning leaves of some sentences, with the guide's and the target's choices."""

    words: Annotated[Tensor, "batch node"]  # rows of the table; -1 for the root and for padding
    arcs: Arcs  # between the flattened nodes
    # The charts leave detached punctuation out.
    lengths: Annotated[Tensor, "batch"]
    nodes: int
    cells: Annotated[Tensor, "arc"]  # in a flattened [batch, head, dependent]
    guide: Offers | None
    crossing: Annotated[Tensor, "arc"] | None  # whether the guide's arc of the dependent crosses
    target: Offers | None
    wanted: Annotated[Tensor, "wanted"]  # the arcs that the target has


class _Rows(NamedTuple):
    """The `Choices` of a batch's nodes."""

    head: Annotated[Tensor, "batch node choice"]
    probability: Annotated[Tensor, "batch node choice"]
    label: Annotated[Tensor, "batch node choice"]
    rule: Annotated[Tensor, "batch node choice"]

    def offers(self, head_node: Tensor, dependent: Tensor) -> Offers:
        head, probability, label, rule = (
            column.flatten(0, 1).index_select(0, dependent) for column in self
        )
        total = self.probability.sum(2).flatten().index_select(0, dependent)
        return Offers(probability * (head == head_node[:, None]), label, rule, total)

    def crossing(self) -> Annotated[Tensor, "batch node"]:
        """Which words have a confident choice that crosses another."""
        node = torch.arange(self.head.shape[1], dtype=torch.int16, device=self.head.device)
        head = torch.where(self.probability[:, :, 0] > _CONFIDENT, self.head[:, :, 0].short(), node)
        low, high = torch.minimum(head, node)[:, None], torch.maximum(head, node)[:, None]
        crosses = (low.mT < low) & (low < high.mT) & (high.mT < high)
        return (crosses | crosses.mT).view(torch.uint8).amax(1).bool()  # quicker than `any`


class BatchedText:
    """A table with its guide and its targets, if any, from which batches are cut."""

    def __init__(
        self,
        table: TokenTable,
        tags: Sequence[str],
        guide: Choices | None,
        target: Choices | None,
        device: torch.device,
        reads_guide: bool = False,
    ) -> None:
        """`reads_guide` says whether any feature looks at the guide, which takes time."""
        self.table, self.guide, self.target, self.device = table, guide, target, device
        self.tag_count, self.reads_guide = FIRST_TAG + len(tags), reads_guide
        self.tags = tag_numbers(table, tags)
        # Punctuation that the guide leaves out is left to the decoder here too.
        self.detached: Annotated[np.ndarray, "word"] = np.zeros(len(table), bool)
        if guide is not None:
            self.detached = table.tags.where(is_punctuation_tag) & (guide.probability[:, 0] == 0)
            word, choice = np.nonzero(guide.head)
            self.detached[word - table.positions[word] + guide.head[word, choice]] = False
        if target is not None:
            head = np.arange(len(table))[:, None] - table.positions[:, None] + target.head
            is_detached = self.detached[:, None] | (self.detached[head] & (target.head > 0))
            self.target = replace(target, probability=target.probability * ~is_detached)

    @cached_property
    def words(self) -> Words:
        return describe_words(self.table, self.guide if self.reads_guide else None)

    def groups(self, budget: float, power: int = 2) -> list[Annotated[np.ndarray, "batch"]]:
        """The sentences that have any word to attach, in batches: see `length_buckets`."""
        sentences = np.flatnonzero(np.bincount(self.table.sentence_of[~self.detached]))
        buckets = length_buckets(self.table.lengths[sentences], budget, lambda n: (n + 1) ** power)
        return [sentences[bucket] for bucket in buckets]

    def arc_counts(self, groups: Iterable[np.ndarray]) -> Tensor:
        """The pruner's counts of the targets, taken a group of sentences at a time."""
        assert self.target is not None
        counts = no_counts(self.tag_count, self.device)
        for sentences in groups:
            lengths, words = self._layout(sentences)
            heads, probabilities = self._choices(self.target, words)[:2]
            count_arcs(counts, self._rows(self.tags, words), lengths, heads, probabilities)
        return counts

    def batch(self, sentences: Annotated[np.ndarray, "batch"], odds: Odds, least: float) -> Batch:
        """A batch of the arcs that have the share `least` of the odds, or that a choice names."""
        lengths, words = self._layout(sentences)
        tags = self._rows(self.tags, words)
        guide, target = (
            None if choices is None else self._choices(choices, words)
            for choices in (self.guide, self.target)
        )
        present = ~(self.detached[words] | (words < 0))
        present[:, 0] = True
        threshold = torch.full_like(tags, least, dtype=torch.float)
        if guide:  # the odds say little about a word that the guide cannot attach
            threshold *= guide.probability.sum(2) > 0.5
        kept = plausible_arcs(odds, tags, lengths, threshold)
        dependent, head = self._listed(kept, present, filter(None, (guide, target)))
        head_node = head % words.shape[1]
        guide_offers, target_offers = (
            each and each.offers(head_node, dependent) for each in (guide, target)
        )

        atoms, marks = (
            self._rows(array, words).flatten(0, 1) for array in (self.words.atoms, self.words.marks)
        )
        contexts = plain_contexts(tags, marks, head, dependent, self.tag_count)
        if guide and guide_offers and self.reads_guide:
            more = guide_contexts(guide_offers, guide.head[:, :, 0], head, dependent)
            contexts = torch.cat([contexts, more], 1)
        side = (head > dependent).short() + (head_node > 0) + 1
        arcs = Arcs(atoms, head, dependent, contexts.mul_(3).add_(side[:, None]))

        place = present.cumsum(1) - 1
        nodes, places = int(place.max()) + 1, self._tensor(place).flatten()
        cells = (head // words.shape[1] * nodes + places[head]) * nodes + places[dependent]
        crossing = guide.crossing().flatten()[dependent] if guide else None
        wanted = target_offers.probability.sum(1).nonzero()[:, 0] if target_offers else head[:0]
        lengths = self._tensor(place[:, -1].copy())
        return Batch(
            self._tensor(words),
            arcs,
            lengths,
            nodes,
            cells,
            guide_offers,
            crossing,
            target_offers,
            wanted,
        )

    def _listed(
        self,
        kept: Annotated[Tensor, "batch dependent head"],
        present: Annotated[np.ndarray, "batch node"],
        named: Iterable[_Rows],
    ) -> tuple[Annotated[Tensor, "arc"], Annotated[Tensor, "arc"]]:
        """The dependents and heads of the arcs to score, among the flattened nodes."""
        for choices in named:
            offered = (choices.probability >= _NEGLIGIBLE).byte()
            kept.view(torch.uint8).scatter_reduce_(2, choices.head, offered, "amax")
        # With each word free to take the one before it, there is always a projective tree.
        latest = np.maximum.accumulate(present * np.arange(present.shape[1]), axis=1)
        kept[:, 1:].scatter_(2, self._tensor(latest)[:, :-1, None], True)
        kept &= self._tensor(present[:, :, None] & present[:, None])
        dependent, head = kept.flatten(0, 1).nonzero().T.contiguous()
        return dependent, head + dependent - dependent % present.shape[1]

    def _layout(self, sentences: np.ndarray) -> tuple[Tensor, Annotated[np.ndarray, "batch node"]]:
        lengths = self.table.lengths[sentences]
        return self._tensor(lengths), padded_words(self.table.offsets[sentences], lengths)

    def _choices(self, choices: Choices, words: np.ndarray) -> _Rows:
        is_word = self._tensor(words >= 0)[..., None]
        columns = (choices.head, choices.probability, choices.label, choices.rule)
        return _Rows(*(self._rows(column, words) * is_word for column in columns))

    def _rows(self, array: np.ndarray, words: np.ndarray) -> Tensor:
        return self._tensor(array.take(words, axis=0))

    def _tensor(self, array: np.ndarray) -> Tensor:
        return torch.from_numpy(array).to(self.device)


def no_counts(tag_count: int, device: torch.device) -> Counts:
    return torch.zeros(2, tag_count, tag_count, 2, RANKS, REACHES, device=device)


def count_arcs(
    counts: Counts,
    tags: Tags,
    lengths: Annotated[Tensor, "batch"],
    heads: Annotated[Tensor, "batch node choice"],
    probabilities: Annotated[Tensor, "batch node choice"],
) -> None:
    """Add to `counts` how often each kind of arc is taken, and how often it could have been."""
    cells = arc_kinds(tags, counts.shape[1])
    offered = arc_mask(lengths, tags.shape[1]).mT * probabilities.sum(2, keepdim=True)
    add_at(counts[0].view(-1), cells.gather(2, heads).flatten(), probabilities.flatten())
    add_at(counts[1].view(-1), cells.flatten(), offered.flatten())


def estimate_odds(counts: Counts) -> Odds:
    """The pruner's table: how often each kind of arc is taken, backing off to coarser kinds."""

    def rate(pooled: tuple[int, ...], backoff: Tensor | float) -> Tensor:
        taken, offered = counts.sum(pooled, keepdim=True) if pooled else counts
        return (taken + _SMOOTHING * backoff) / (offered + _SMOOTHING)

    by_place = rate((1, 2, 3), 0.01)
    by_head = rate((1,), by_place)
    # How much more often than other words this dependent takes this head, on this side.
    expected = (counts[1] * by_head).sum((3, 4), keepdim=True)
    affinity = (counts[0].sum((3, 4), keepdim=True) + 1) / (expected + 1)
    return rate((), (by_head * affinity).clamp(max=1)).bfloat16().float()  # as it is stored
