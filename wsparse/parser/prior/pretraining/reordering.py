"""Synthetic languages: the trees of one language in the word order of another.

After Wang and Eisner (2016), "The Galactic Dependencies treebanks".
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np

from wsparse.corpus.arrays import PerWord
from wsparse.corpus.evidence import TAG, TAGS
from wsparse.corpus.sentence import UD_LABELS
from wsparse.parser.prior.pretraining.treebanks import LABEL, Treebank

# These keep their side, which the guidelines fix, and lie this far out among their siblings.
_FIXED_PLACES = {"fixed": -3, "goeswith": -3, "flat": -2, "appos": 3, "conj": 3, "list": 3}
_FIXED_PLACES |= {"cc": 3, "parataxis": 3, "reparandum": 3, "orphan": 3, "punct": 3, "root": 0}
_IS_FIXED = np.array([label in _FIXED_PLACES for label in UD_LABELS])
_FIXED_PLACE = np.array([_FIXED_PLACES.get(label, 0) for label in UD_LABELS])
_FUNCTIONAL = [LABEL[name] for name in ("case", "mark", "aux", "cop", "det", "advmod", "clf")]
_NOMINAL_TAGS = [TAG[name] for name in ("NOUN", "PROPN", "PRON", "NUM")]
_KINDS = len(UD_LABELS) * len(TAGS) * 2
# Labels whose order goes together, and how often it comes from a language of its own.
_CONSTRUCTIONS = (
    (("nmod", "amod", "acl", "compound", "det", "nummod", "case", "mark", "ccomp"), 0.4),
    (("amod", "det", "nummod", "acl"), 0.15),
    (("nmod",), 0.05),
    (("acl", "ccomp", "mark"), 0.15),
    (("aux", "cop"), 0.1),
    (("obl", "advmod"), 0.1),
)
_OWN_ORDER = 0.5  # the weight of a word's old place among its siblings, beside its label's new one


@dataclass(frozen=True)
class WordOrder:
    """A language's order of dependents: on which side of the head, and how far out."""

    precedes: Annotated[np.ndarray, "kind"]  # how often this kind of dependent is before its head
    outward: Annotated[np.ndarray, "label side"]  # from 0, next to the head, to 1, outermost
    attested: Annotated[np.ndarray, "label"]

    @classmethod
    def of(cls, trees: Treebank) -> Self:
        parents, label = trees.parents(), trees.label
        is_before = np.arange(len(parents)) < parents
        counts = np.bincount(label, minlength=len(UD_LABELS))
        of_label = (np.bincount(label, is_before, len(UD_LABELS)) + 0.1) / (counts + 0.2)
        kind, expected = _kinds(trees, parents), np.repeat(of_label, _KINDS // len(UD_LABELS))
        seen = np.bincount(kind, minlength=_KINDS)
        precedes = (np.bincount(kind, is_before, _KINDS) + 3 * expected) / (seen + 3)
        place, has_sibling = _places(trees, parents)
        cell, cells = (2 * label + is_before)[has_sibling], 2 * len(UD_LABELS)
        outward = np.bincount(cell, place[has_sibling], cells) + 1
        means = outward / (np.bincount(cell, minlength=cells) + 2)
        return cls(precedes, means.reshape(-1, 2), counts >= 5)

    def mixed_with(self, other: Self, labels: Sequence[str]) -> Self:
        """This order, but with `other`'s for these labels."""
        taken = np.isin(UD_LABELS, labels) & other.attested
        return type(self)(
            np.where(np.repeat(taken, _KINDS // len(UD_LABELS)), other.precedes, self.precedes),
            np.where(taken[:, None], other.outward, self.outward),
            self.attested | taken,
        )


def random_order(orders: Sequence[WordOrder], rng: np.random.Generator) -> WordOrder:
    """A real language's order, in which some constructions may come from other languages."""
    order = orders[int(rng.integers(len(orders)))]
    for labels, chance in _CONSTRUCTIONS:
        if rng.random() < chance:
            order = order.mixed_with(orders[int(rng.integers(len(orders)))], labels)
    return order


def reordered(
    trees: Treebank, own: WordOrder, other: WordOrder, rng: np.random.Generator
) -> Treebank:
    """The trees in `other`'s word order, with as few words as possible changing sides."""
    parents, label = trees.parents(), trees.label
    index, kind = np.arange(len(parents)), _kinds(trees, parents)
    was_before, old, new = index < parents, own.precedes[kind], other.precedes[kind]
    chance = np.where(was_before, 1 - new / old, 1 - (1 - new) / (1 - old))
    # A function word has one side, so all its uses share one draw.
    draws = np.where(
        np.isin(label, _FUNCTIONAL), trees.words.random_by_form(rng), rng.random(len(index))
    )
    is_before = was_before ^ ((draws < chance) & (other.attested & ~_IS_FIXED)[label])

    outward = np.where(other.attested[:, None], other.outward, own.outward)
    place = outward[label, is_before.astype(int)] + _OWN_ORDER * _places(trees, parents)[0]
    place = np.where(_IS_FIXED[label], _FIXED_PLACE[label] + np.abs(index - parents) / 1000, place)
    if rng.random() < 0.5:  # a postposition or auxiliary follows all the conjuncts that it serves
        moved = was_before & ~is_before & np.isin(label, _FUNCTIONAL[:4])
        last_conjunct = np.zeros(len(index))
        np.maximum.at(last_conjunct, parents, place * (label == LABEL["conj"]))
        place = np.where(
            moved & (last_conjunct[parents] > 0), last_conjunct[parents] + place / 1e4, place
        )
    rows = _linearised(trees, parents, np.where(is_before, -1, 1) * (place + 4))
    moved_trees = trees.rearranged(rows)
    # A space is missing only between old neighbours, or before a mark that had none before it.
    following = np.roll(rows, -1)
    is_mark = trees.words.tag[following] == TAG["PUNCT"]
    joined = trees.words.joined[following - 1] & (is_mark | (following == rows + 1))
    return replace(moved_trees, words=replace(moved_trees.words, joined=joined))


def _kinds(trees: Treebank, parents: PerWord) -> PerWord:
    tag = trees.words.tag
    return (trees.label * len(TAGS) + tag) * 2 + np.isin(tag[parents], _NOMINAL_TAGS)


def _places(trees: Treebank, parents: PerWord) -> tuple[PerWord, PerWord]:
    """How far out each word is among the movable siblings on its side, and whether it has any."""
    offset = np.arange(len(parents)) - parents
    group = np.where(_IS_FIXED[trees.label], 0, 2 * parents + (offset > 0) + 1)
    order, sizes = np.lexsort((np.abs(offset), group)), np.bincount(group)
    rank = np.empty(len(group))
    rank[order] = np.arange(len(group)) - (sizes.cumsum() - sizes)[group[order]]
    return (rank + 0.5) / sizes[group], (sizes[group] > 1) & (group > 0)


def _linearised(trees: Treebank, parents: PerWord, place: PerWord) -> PerWord:
    """The projective order in which dependents stand by `place`, around their head at 0."""
    index, is_root = np.arange(len(parents)), trees.head == 0
    levels = [np.flatnonzero(is_root)]
    while len(levels[-1]):
        is_last = np.zeros(len(index), bool)
        is_last[levels[-1]] = True
        levels.append(np.flatnonzero(is_last[parents] & ~is_root))
    size = np.ones(len(index), np.int64)
    for level in levels[:0:-1]:
        np.add.at(size, parents[level], size[level])
    # Each word is an item twice: as a subtree under its parent, and alone under itself.
    owner = np.concatenate([parents, index])
    widths = np.concatenate([size * ~is_root, np.ones_like(size)])
    order = np.lexsort((np.concatenate([place, np.zeros(len(index))]), owner))
    offset = np.empty_like(widths)
    offset[order] = widths[order].cumsum() - widths[order] - (size.cumsum() - size)[owner[order]]
    start = index - trees.words.places()[0]
    for level in levels[1:]:
        start[level] = start[parents[level]] + offset[level]
    return np.argsort(start + offset[len(index) :])
