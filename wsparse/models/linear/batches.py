"""Sentences as batches of pruned arcs, with all that the features need to know of each arc."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.buckets import length_buckets
from wsparse.corpus.sentence import is_punctuation_tag
from wsparse.corpus.tokens import TokenTable
from wsparse.models.linear.choices import Choices
from wsparse.models.linear.hashing import Arcs
from wsparse.models.linear.pruning import Odds, count_arcs, no_counts, plausible_arcs
from wsparse.models.linear.words import ATOMS, FIRST_TAG, Words, describe_words

# Words of a parser's first tags are counted under each arc. With universal tags they are these;
# in any other tag set, the commonest.
TELLING_TAGS = ("VERB", "PUNCT", "CCONJ", "SCONJ", "AUX", "ADP", "NOUN", "PRON", "PROPN")
COUNTED_TAGS = len(TELLING_TAGS)
CONTEXTS = (
    *("side", "distance", "near", "head_rank", "dependent_rank", "ranks", "repeat"),
    *("case", "concord", "person", "barriers", "span"),
    *(f"between{number}" for number in range(COUNTED_TAGS)),
    *("belief", "rule", "label", "kin"),
)
_DISTANCE_BINS = (0, 1, 2, 3, 4, 5, 6, 6, 7, 7, 7, 8, 8, 8, 8, 8, 9)
_NEGLIGIBLE = 0.02
_FORM, _LEMMA, _XPOS = (ATOMS.index(name) for name in ("form", "lemma", "xpos"))


class Offers(NamedTuple):
    """For each arc, its dependent's choices. Those with another head have probability 0."""

    probability: Annotated[Tensor, "arc choice"]
    label: Annotated[Tensor, "arc choice"]
    rule: Annotated[Tensor, "arc choice"]
    total: Annotated[Tensor, "arc"]  # of all the choices, whatever their head

    def select(self, chosen: Annotated[Tensor, "chosen"]) -> "Offers":
        return Offers(*(column.index_select(0, chosen) for column in self))

    def by_label(self, labels: int) -> Annotated[Tensor, "arc label"]:
        zeros = self.probability.new_zeros(len(self.label), labels + 1)
        return zeros.scatter_add_(1, self.label, self.probability)[:, :labels]


@dataclass(frozen=True)
class Batch:
    words: Annotated[Tensor, "batch node"]  # rows of the table; -1 for the root and for padding
    arcs: Arcs  # between the flattened nodes
    # The charts leave loose punctuation out.
    lengths: Annotated[Tensor, "batch"]
    nodes: int
    cells: Annotated[Tensor, "arc"]  # in a flattened [batch, head, dependent]
    guide: Offers | None
    target: Offers | None
    wanted: Annotated[Tensor, "wanted"]  # the arcs that the target has


class Text:
    """A table with its guide and its targets, if any, from which batches are cut."""

    def __init__(
        self,
        table: TokenTable,
        tags: Sequence[str],
        guide: Choices | None,
        target: Choices | None,
        device: torch.device,
    ) -> None:
        self.table, self.guide, self.target, self.device = table, guide, target, device
        self.tag_count = FIRST_TAG + len(tags)
        self.words: Words = describe_words(table, tags, guide)
        # Punctuation that the guide leaves out is left to the decoder here too.
        self.loose: Annotated[np.ndarray, "word"] = np.zeros(len(table), bool)
        if guide is not None:
            self.loose = table.tags.where(is_punctuation_tag) & (guide.probability[:, 0] == 0)
            word, choice = np.nonzero(guide.head)
            self.loose[word - table.positions[word] + guide.head[word, choice]] = False
        if target is not None:
            head = np.arange(len(table))[:, None] - table.positions[:, None] + target.head
            is_loose = self.loose[:, None] | (self.loose[head] & (target.head > 0))
            self.target = replace(target, probability=target.probability * ~is_loose)

    def groups(self, budget: float, power: int = 2) -> list[Annotated[np.ndarray, "batch"]]:
        """The sentences that have any word to attach, in batches: see `length_buckets`."""
        sentences = np.flatnonzero(np.bincount(self.table.sentence_of[~self.loose]))
        buckets = length_buckets(self.table.lengths[sentences], budget, lambda n: (n + 1) ** power)
        return [sentences[bucket] for bucket in buckets]

    def arc_counts(self, groups: Iterable[np.ndarray]) -> Tensor:
        """The pruner's counts of the targets, taken a group of sentences at a time."""
        assert self.target is not None
        counts = no_counts(self.tag_count, self.device)
        for sentences in groups:
            lengths, words = self._layout(sentences)
            heads, probabilities = self._choices(self.target, words)[:2]
            count_arcs(counts, self._rows(self.words.tags, words), lengths, heads, probabilities)
        return counts

    def batch(self, sentences: Annotated[np.ndarray, "batch"], odds: Odds, least: float) -> Batch:
        """The arcs that have the share `least` of the pruner's odds, or that a choice names."""
        lengths, words = self._layout(sentences)
        tags = self._rows(self.words.tags, words)
        guide, target = (
            None if choices is None else self._choices(choices, words)
            for choices in (self.guide, self.target)
        )
        takes_part = ~(self.loose[words] | (words < 0))
        takes_part[:, 0] = True
        present = self._tensor(takes_part)
        bar = torch.full_like(present, least, dtype=torch.float)
        if guide:  # the odds say little about a word that the guide cannot attach
            bar *= guide[1].sum(2) > 0.5
        kept = plausible_arcs(odds, tags, lengths, bar)
        for heads, probabilities, _, _ in filter(None, (guide, target)):
            offered = (probabilities >= _NEGLIGIBLE).byte()
            kept.view(torch.uint8).scatter_reduce_(2, heads, offered, "amax")
        # With each word free to take the one before it, there is always a projective tree.
        latest = np.maximum.accumulate(takes_part * np.arange(words.shape[1]), axis=1)
        kept[:, 1:].scatter_(2, self._tensor(latest)[:, :-1, None], True)
        kept &= present[:, :, None] & present[:, None]
        dependent, head_node = kept.flatten(0, 1).nonzero().T.contiguous()
        dependent_node = dependent % words.shape[1]
        head = dependent - dependent_node + head_node

        atoms = self._rows(self.words.atoms, words).flatten(0, 1)
        agreement = self._rows(self.words.agreement, words).flatten(0, 1)
        contexts = _contexts(tags, self.tag_count, atoms, agreement, head, dependent)
        guiding, asked = (
            None if choices is None else _offers(choices, head_node, dependent)
            for choices in (guide, target)
        )
        if guide and guiding:
            contexts[:, -4:] = _guide_contexts(guiding, guide[0][:, :, 0], head, dependent)
        side = (head_node > dependent_node).short() + (head_node > 0) + 1
        arcs = Arcs(atoms, head, dependent, contexts.mul_(3).add_(side[:, None]))
        place = present.cumsum(1) - 1
        nodes = int(takes_part.sum(1).max())
        places = place.flatten()
        cells = (head // words.shape[1] * nodes + places[head]) * nodes + places[dependent]
        wanted = asked.probability.sum(1).nonzero()[:, 0] if asked else head[:0]
        return Batch(self._tensor(words), arcs, place[:, -1], nodes, cells, guiding, asked, wanted)

    def _layout(self, sentences: np.ndarray) -> tuple[Tensor, Annotated[np.ndarray, "batch node"]]:
        lengths = self.table.lengths[sentences]
        node = np.arange(lengths.max() + 1)
        is_word = (node > 0) & (node <= lengths[:, None])
        words = np.where(is_word, self.table.offsets[sentences, None] + node - 1, -1)
        return self._tensor(lengths), words

    def _choices(self, choices: Choices, words: np.ndarray) -> list[Tensor]:
        is_word = self._tensor(words >= 0)[..., None]
        columns = (choices.head, choices.probability, choices.label, choices.rule)
        return [self._rows(column, words) * is_word for column in columns]

    def _rows(self, array: np.ndarray, words: np.ndarray) -> Tensor:
        return self._tensor(array.take(words, axis=0))

    def _tensor(self, array: np.ndarray) -> Tensor:
        return torch.from_numpy(array).to(self.device)


def _offers(choices: Sequence[Tensor], head_node: Tensor, dependent: Tensor) -> Offers:
    total = choices[1].sum(2).flatten()[dependent]
    head, probability, label, rule = (
        column.flatten(0, 1).index_select(0, dependent) for column in choices
    )
    return Offers(probability * (head == head_node[:, None]), label, rule, total)


def _contexts(
    tags: Annotated[Tensor, "batch node"],
    tag_count: int,
    atoms: Annotated[Tensor, "batch*node atom"],
    agreement: Annotated[Tensor, "batch*node feature"],
    head: Annotated[Tensor, "arc"],
    dependent: Annotated[Tensor, "arc"],
) -> Annotated[Tensor, "arc context"]:
    kinds = torch.arange(max(tag_count, FIRST_TAG + COUNTED_TAGS), device=tags.device)
    seen = (tags[..., None] == kinds).cumsum(1, dtype=torch.int16).flatten(0, 1)
    low, high = torch.minimum(head, dependent), torch.maximum(head, dependent)
    between = (seen.index_select(0, high - 1) - seen.index_select(0, low)).clamp_(max=2)
    head_rank, dependent_rank = (
        between.gather(1, tags.flatten()[end, None])[:, 0] for end in (head, dependent)
    )
    bins = torch.tensor(_DISTANCE_BINS, dtype=torch.int16, device=tags.device)
    distance = bins[(high - low).clamp_(max=len(bins) - 1)]
    marks = torch.cat([agreement, atoms[:, [_FORM, _LEMMA, _XPOS]]], 1)
    above, below = marks.index_select(0, head), marks.index_select(0, dependent)
    # 0 where either word lacks the mark, 1 where they differ, 2 where they agree.
    agrees = ((above != 0) & (below != 0)).short() * (1 + (above == below).short())
    case, gender, number, person, form, lemma, xpos = agrees.unbind(1)
    near = distance.clamp(max=3) + (distance > 5)
    counted = between[:, FIRST_TAG : FIRST_TAG + COUNTED_TAGS]
    bit = counted.clamp(max=1).unbind(1)
    simple = [
        *(torch.zeros_like(near), distance, near, head_rank, dependent_rank),
        (head_rank * 3 + dependent_rank) * 5 + near,
        (form + lemma + xpos) * 5 + near,
        *(case, (case * 3 + gender) * 3 + number, (person * 3 + gender) * 3 + number),
        bit[0] + 2 * bit[1] + 4 * bit[2] + 8 * bit[3],
        (counted[:, 0] + counted[:, 6] + counted[:, 7] + counted[:, 8]).clamp(max=4),
    ]
    return torch.cat([torch.stack(simple, 1), counted, counted.new_zeros(len(head), 4)], 1)


def _guide_contexts(
    offers: Offers,
    likeliest: Annotated[Tensor, "batch node"],
    head: Annotated[Tensor, "arc"],
    dependent: Annotated[Tensor, "arc"],
) -> Annotated[Tensor, "arc 4"]:
    probability = offers.probability.sum(1)
    best = offers.probability.argmax(1, keepdim=True)
    offered = probability > 0
    rule, label = ((column.gather(1, best)[:, 0] + 2) * offered for column in offers[2:0:-1])
    belief = (probability * 4.5).ceil().long() * 2 + (offers.total > 0.5)
    roots = torch.arange(0, likeliest.numel(), likeliest.shape[1], device=head.device)
    parent = (likeliest + roots[:, None]).flatten()
    own, heads = parent[dependent], parent[head]
    kin = (own == head) + 2 * (parent[own] == head) + 4 * (heads == own) + 8 * (heads == dependent)
    return torch.stack([belief, rule, label, kin], 1)
