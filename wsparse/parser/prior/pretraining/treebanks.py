"""The treebanks that the prior learns from, as arrays."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Annotated, Self

import numpy as np

from wsparse.corpus.sentence import Sentence, base_label
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.inventory import LABEL
from wsparse.parser.prior.words import Words, feature_values

_LEAST_LANGUAGES = 4  # with a feature; a rarer one would only say which language this is


@dataclass(frozen=True)
class Treebank:
    words: Words
    head: Annotated[np.ndarray, "word"]  # a node of the same sentence; 0 is the root
    label: Annotated[np.ndarray, "word"]

    @classmethod
    def of(cls, trees: Sequence[Sentence], features: Sequence[str]) -> Self:
        trees = [tree for tree in trees if tree.heads.count(0) == 1]
        heads = np.fromiter(chain.from_iterable(tree.heads for tree in trees), np.int64)
        names = (base_label(label) for tree in trees for label in tree.labels)
        labels = np.array([LABEL.get(name, LABEL["dep"]) for name in names])
        return cls(Words.of(TokenTable(trees), features), heads, labels)

    def select(self, sentences: np.ndarray) -> Self:
        rows = self.words.rows_of(sentences)
        return type(self)(self.words.select(sentences), self.head[rows], self.label[rows])

    def parents(self) -> Annotated[np.ndarray, "word"]:
        """Each word's head as a row of these arrays. A root word is its own parent."""
        index = np.arange(len(self.head))
        return np.where(self.head > 0, index - self.words.places()[0] + self.head - 1, index)

    def rearranged(self, rows: np.ndarray) -> Self:
        """These words only, in this order. Each stays in its sentence, and keeps its head."""
        lengths = self.words.lengths
        sentence = np.repeat(np.arange(len(lengths)), lengths)[rows]
        words = self.words.taken(rows, np.bincount(sentence, minlength=len(lengths)))
        node = np.zeros(len(self.head), np.int64)
        node[rows] = words.places()[0] + 1
        heads = np.where(self.head > 0, node[self.parents()], 0)
        return type(self)(words, heads[rows], self.label[rows])


def shared_features(treebanks: Iterable[Sequence[Sentence]]) -> tuple[str, ...]:
    languages: Counter[str] = Counter()
    for trees in treebanks:
        bundles = TokenTable(trees).feats.values
        languages.update({pair for bundle in bundles for pair in feature_values(bundle)})
    return tuple(sorted(pair for pair, count in languages.items() if count >= _LEAST_LANGUAGES))
