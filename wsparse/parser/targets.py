"""Each word's likeliest labelled arcs as a fixed-width table: a guide, or what is to be learnt."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Annotated, NamedTuple, Self

import numpy as np
from torch import Tensor

from wsparse.core.beliefs import NO_RULE, ArcBeliefs
from wsparse.corpus.sentence import BLANK, UNKNOWN_HEAD, Sentence
from wsparse.corpus.tokens import Column

WIDTH = 4


@dataclass(frozen=True)
class Choices:
    """Each word's `WIDTH` likeliest labelled arcs, best first, padded with probability 0."""

    labels: tuple[str, ...]
    head: Annotated[np.ndarray, "word choice"]
    label: Annotated[np.ndarray, "word choice"]
    rule: Annotated[np.ndarray, "word choice"]
    probability: Annotated[np.ndarray, "word choice"]

    @classmethod
    def of(cls, beliefs: ArcBeliefs, words: int, labels: Sequence[str]) -> Self:
        """Tabulate beliefs. A label not in `labels`, such as a blank, is `len(labels)`."""
        index = {label: number for number, label in enumerate(labels)}
        numbers = np.array([index.get(label, len(labels)) for label in beliefs.labels], np.int64)
        order = np.argsort(beliefs.word * 2.0 - beliefs.probability, kind="stable")
        counts = np.bincount(beliefs.word, minlength=words)
        place = np.arange(WIDTH)
        used = place < counts[:, None]
        rows = np.append(order, -1)[np.where(used, (counts.cumsum() - counts)[:, None] + place, -1)]
        return cls(
            (*labels, BLANK),
            np.append(beliefs.head, 0).astype(np.int64)[rows],
            np.append(numbers[beliefs.label], 0).astype(np.int64)[rows],
            np.append(beliefs.rule, NO_RULE).astype(np.int64)[rows],
            np.append(beliefs.probability, 0).astype(np.float32)[rows],
        )


class Offers(NamedTuple):
    """`Choices` by arc: those of its dependent, with probability 0 where the head differs."""

    probability: Annotated[Tensor, "arc choice"]
    label: Annotated[Tensor, "arc choice"]
    rule: Annotated[Tensor, "arc choice"]
    total: Annotated[Tensor, "arc"]  # of all the choices, whatever their head

    def select(self, chosen: Annotated[Tensor, "chosen"]) -> "Offers":
        return Offers(*(column.index_select(0, chosen) for column in self))

    def by_label(self, labels: int) -> Annotated[Tensor, "arc label"]:
        """Each arc's probability under each label."""
        sums = self.probability.new_zeros(len(self.label), labels + 1)
        for choice in range(self.label.shape[1]):  # so that no two terms race for a cell
            sums.scatter_add_(1, self.label[:, choice, None], self.probability[:, choice, None])
        return sums[:, :labels]


def certain_beliefs(trees: Sequence[Sentence]) -> ArcBeliefs:
    """The arcs of `trees`, each with probability 1. A word whose head is not given has none."""
    heads = np.fromiter(chain.from_iterable(tree.heads for tree in trees), np.int64)
    labels = Column.of(chain.from_iterable(tree.labels for tree in trees))
    words = np.flatnonzero(heads != UNKNOWN_HEAD)
    rules, certain = np.full(len(words), NO_RULE), np.ones(len(words))
    return ArcBeliefs(labels.values, (), words, heads[words], labels.ids[words], rules, certain)
