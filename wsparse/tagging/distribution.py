"""What untagged text says of a word: how common it is, its capitals, and the company it keeps.

Words between like neighbours have like tags (Schütze 1995), so a word's neighbours are counted,
and the counts are reduced to a short vector.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import embedding_bag, normalize

from wsparse.core.parts import Stored
from wsparse.corpus.tokens import Column, TokenTable
from wsparse.tagging.linear import EDGE, shifted

WIDTH = 32
_MOST_WORDS = 20_000
_NEIGHBOURS = 300  # the commonest words, and as many endings, are told apart
_POWER_STEPS = 6
_DAMPING = 0.25  # the power of a neighbour's frequency that divides its counts
_LOWER, _CAPITAL = 1, 2  # bits: seen in lower case; seen with a capital inside a sentence
_CASES = 4


@dataclass(frozen=True)
class Distribution:
    """It holds the words that recur in the text. Any other is known by the one place it is in."""

    words: Sequence[str]  # in lower case, commonest first
    endings: Sequence[str]
    habits: Annotated[Tensor, "known"]  # the logarithm of its count, and its case bits
    vectors: Annotated[Tensor, "known width"]
    projection: Annotated[Tensor, "context width"]

    @classmethod
    def of(cls, table: TokenTable) -> Self:
        lowered = table.forms.map(str.lower)
        words, counts = _commonest(lowered, _MOST_WORDS)
        endings, _ = _commonest(lowered.map(_ending), _NEIGHBOURS)
        word = _numbers(lowered, words)  # a last row takes the words that do not recur
        contexts, size = _contexts(table, lowered, words, endings)
        cells = (word[:, None] * size + contexts).ravel()
        seen = np.bincount(cells, minlength=(len(words) + 1) * size).reshape(-1, size)[:-1]
        roots = torch.from_numpy(seen).float().sqrt_()
        damping = (roots.sum(0) + 1) ** -_DAMPING
        weights = torch.from_numpy(np.log1p(counts)).float()[:, None]
        projection = damping[:, None] * _main_axes(normalize(roots * damping) * weights)
        cases = np.zeros(len(words) + 1, np.int64)
        np.bitwise_or.at(cases, word, _cases(table))
        habits = torch.from_numpy(np.log2(counts).astype(np.int64) * _CASES + cases[:-1])
        return cls(words, endings, habits.byte(), normalize(roots @ projection).half(), projection)

    def describe(
        self, table: TokenTable, lowered: Column
    ) -> tuple[Column, Column, Annotated[Tensor, "word width"]]:
        """Each word's frequency, use of capitals, and vector."""
        ids = np.array([self._places.get(word, -1) for word in lowered.values])[lowered.ids]
        contexts, _ = _contexts(table, lowered, self.words, self.endings)
        vectors = normalize(embedding_bag(torch.from_numpy(contexts), self.projection, mode="sum"))
        habits, known = _cases(table), np.flatnonzero(ids >= 0)
        vectors[known] = self.vectors[ids[known]].float()
        habits[known] = self.habits.numpy()[ids[known]]
        names = tuple(map(str, range(256 // _CASES)))
        return Column(habits // _CASES, names), Column(habits % _CASES, names), vectors

    @cached_property
    def _places(self) -> dict[str, int]:
        return {word: place for place, word in enumerate(self.words)}

    def stored(self) -> Stored:
        tensors = {"habits": self.habits, "vectors": self.vectors, "projection": self.projection}
        return {"words": self.words, "endings": self.endings}, tensors

    @classmethod
    def from_stored(cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor]) -> Self:
        return cls(metadata["words"], metadata["endings"], **tensors)


def _ending(word: str) -> str:
    return word[-2:]


def _commonest(column: Column, most: int) -> tuple[list[str], np.ndarray]:
    counts = np.bincount(column.ids)
    order = np.argsort(-counts, kind="stable")[: min(most, (counts > 1).sum())]
    return [column.values[number] for number in order], counts[order]


def _numbers(column: Column, known: Sequence[str]) -> Annotated[np.ndarray, "word"]:
    places = {value: place for place, value in enumerate(known)}
    return np.array([places.get(value, len(known)) for value in column.values])[column.ids]


def _contexts(
    table: TokenTable, lowered: Column, words: Sequence[str], endings: Sequence[str]
) -> tuple[Annotated[np.ndarray, "word 4"], int]:
    """The word and the ending on each side, numbered; and how many numbers there are."""
    columns, size = [], 0
    for column, known in ((lowered, words[:_NEIGHBOURS]), (lowered.map(_ending), endings)):
        for side in (-1, 1):
            columns.append(
                size + _numbers(shifted(column, side, table.sentence_of), [*known, EDGE])
            )
            size += len(known) + 2
    return np.stack(columns, 1), size


def _cases(table: TokenTable) -> Annotated[np.ndarray, "word"]:
    has_capital = table.forms.where(lambda form: form[:1].isupper())
    return np.where(has_capital, _CAPITAL * (table.positions > 1), _LOWER)


def _main_axes(rows: Annotated[Tensor, "row column"]) -> Annotated[Tensor, "column width"]:
    """A basis of the leading singular vectors' span, by subspace iteration from a fixed start."""
    axes = torch.randn(rows.shape[1], WIDTH, generator=torch.Generator().manual_seed(0))
    for _ in range(_POWER_STEPS):
        axes = torch.linalg.qr(rows.T @ (rows @ axes)).Q
    return torch.nn.functional.pad(axes, (0, WIDTH - axes.shape[1]))
