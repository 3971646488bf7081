"""The tagger's features of a word: its spelling, its neighbours, and its statistics in the text.

Words with similar neighbours have similar tags (Schütze 1995), so a word's neighbours in untagged
text are counted, and the counts are reduced to a short vector of distributional context.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
import regex
import torch
from torch import Tensor
from torch.nn.functional import embedding_bag, normalize

from wsparse.core.storage import Stored
from wsparse.corpus.tokens import Column, TokenTable
from wsparse.tagging.linear import EDGE, Template, paired, shifted

Encode = Callable[[TokenTable], Annotated[Tensor, "word width"]]

# The scale of each kind of feature: a larger scale means a weaker L2 penalty. They were tuned on
# languages that docs/plain_text.md does not score, but the encoder's on Kazakh. Stored weights are
# read against these features and scales, so any change to them needs a new format version.
_WORD, _SHAPE, _SUFFIX, _STEM, _PREFIX, _INFIX, _SIZE = 2.2, 2.5, 1.3, 1.1, 0.9, 0.6, 0.9
_NEXT_WORD, _NEXT_ENDING = 0.8, 0.6
_VECTOR, _NEXT_VECTOR, _ENCODER = 2.5, 1.2, 0.6

_LONGEST_SUFFIX, _LONGEST_PREFIX, _SHORTEST_STEM, _INFIX_PLACES = 5, 6, 3, 7
_SHAPES = {"A": r"\p{Lu}", "a": r"[\p{L}\p{M}\p{Cf}--\p{Lu}]", "9": r"\p{N}", ".": r"\p{P}"}
_RUN = regex.compile("(?V1s)" + "|".join(f"({each}+)" for each in _SHAPES.values()) + "|(.)")

WIDTH = 32  # of a context vector
_MOST_WORDS = 20_000  # word types whose statistics are stored
_NEIGHBOURS = 300  # the commonest words, and as many endings, are told apart
_POWER_STEPS = 6
_DAMPING = 0.25  # the power of a neighbour's frequency that divides its counts
_LOWER, _CAPITAL = 1, 2  # bits: seen in lower case; seen with a capital inside a sentence
_CASES = 4


@dataclass(frozen=True)
class Distribution:
    """The frequency class, capitalisation and context vector of each word that recurs in a text."""

    words: Sequence[str]  # in lower case, commonest first
    endings: Sequence[str]
    classes: Annotated[Tensor, "known"]  # log2 of the count, packed with the case bits
    vectors: Annotated[Tensor, "known width"]
    projection: Annotated[Tensor, "context width"]

    @classmethod
    def of(cls, table: TokenTable) -> Self:
        lowered = table.lowered
        words, counts = _commonest(lowered, _MOST_WORDS)
        endings, _ = _commonest(lowered.map(_ending), _NEIGHBOURS)
        word = _numbers(lowered, words)  # a last row takes the words that do not recur
        contexts, size = _contexts(table, lowered, words, endings)
        cells = (word[:, None] * size + contexts).ravel()
        seen = np.bincount(cells, minlength=(len(words) + 1) * size).reshape(-1, size)[:-1]
        roots = torch.from_numpy(seen).float().sqrt_()
        damping = (roots.sum(0) + 1) ** -_DAMPING
        weights = torch.from_numpy(np.log1p(counts)).float()[:, None]
        projection = damping[:, None] * _principal_axes(normalize(roots * damping) * weights)
        cases = np.zeros(len(words) + 1, np.int64)
        np.bitwise_or.at(cases, word, _cases(table))
        classes = torch.from_numpy(np.log2(counts).astype(np.int64) * _CASES + cases[:-1])
        return cls(words, endings, classes.byte(), normalize(roots @ projection).half(), projection)

    def describe(
        self, table: TokenTable, lowered: Column
    ) -> tuple[Column, Column, Annotated[Tensor, "word width"]]:
        """Return each word's frequency class, capitalisation and context vector."""
        ids = np.array([self._indices.get(word, -1) for word in lowered.values])[lowered.ids]
        # A word that did not recur in the text is described by this one occurrence.
        contexts, _ = _contexts(table, lowered, self.words, self.endings)
        vectors = normalize(embedding_bag(torch.from_numpy(contexts), self.projection, mode="sum"))
        classes, known = _cases(table), np.flatnonzero(ids >= 0)
        vectors[known] = self.vectors[ids[known]].float()
        classes[known] = self.classes.numpy()[ids[known]]
        names = tuple(map(str, range(256 // _CASES)))
        return Column(classes // _CASES, names), Column(classes % _CASES, names), vectors

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {word: place for place, word in enumerate(self.words)}

    def stored(self) -> Stored:
        tensors = {"habits": self.classes, "vectors": self.vectors, "projection": self.projection}
        return {"words": self.words, "endings": self.endings}, tensors

    @classmethod
    def from_stored(cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor]) -> Self:
        arrays = (tensors[name] for name in ("habits", "vectors", "projection"))
        return cls(metadata["words"], metadata["endings"], *arrays)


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
    """Return the ids of the word and the ending on each side, and the number of possible ids."""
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


def _principal_axes(rows: Annotated[Tensor, "row column"]) -> Annotated[Tensor, "column width"]:
    """Return a basis of the leading singular vectors' span, found by subspace iteration."""
    axes = torch.randn(rows.shape[1], WIDTH, generator=torch.Generator().manual_seed(0))
    for _ in range(_POWER_STEPS):
        axes = torch.linalg.qr(rows.T @ (rows @ axes)).Q
    return torch.nn.functional.pad(axes, (0, WIDTH - axes.shape[1]))


class WordFeatures(NamedTuple):
    """The sparse and the dense features of a text's words."""

    templates: list[Template]
    dense: Annotated[Tensor, "word width"]


def shape(form: str) -> str:
    """Return a word's shape: `Aa` for `Paris`, `9.9` for `3,14`, and `$` for a symbol."""
    return "".join([(*_SHAPES, "$")[run.lastindex - 1] for run in _RUN.finditer(form)][:4])


def word_features(
    table: TokenTable, distribution: Distribution, encode: Encode | None
) -> WordFeatures:
    lowered, shapes = table.lowered, table.forms.map(shape)
    frequency, capitals, vectors = distribution.describe(table, lowered)
    is_first = Column((table.positions == 1).astype(int), ("inner", "first"))
    templates = [
        Template("bias", Column(0 * lowered.ids, ("1",)), _SHAPE),
        Template("word", lowered, _WORD),
        Template("shape", paired(shapes, is_first), _SHAPE),
        Template("capitals", capitals, _SHAPE),
        Template("length", lowered.map(lambda word: str(min(len(word), 8))), _SIZE),
        Template("frequency", frequency, _SIZE),
        *_spelling(lowered),
    ]
    dense = [vectors * _VECTOR]
    endings = lowered.map(lambda word: word[-2:])
    for side in (-1, 1):
        word, ending, outline = (
            shifted(column, side, table.sentence_of) for column in (lowered, endings, shapes)
        )
        templates += [
            Template(f"word {side}", word, _NEXT_WORD),
            Template(f"ending {side}", ending, _NEXT_ENDING),
            Template(f"shape {side}", outline, _NEXT_ENDING),
        ]
        is_there = torch.from_numpy(word.ids < len(lowered.values))
        dense.append(vectors.roll(-side, 0) * (is_there[:, None] * _NEXT_VECTOR))
    if encode:
        dense.append(encode(table).cpu() * _ENCODER)
    return WordFeatures(templates, torch.cat(dense, 1))


def _spelling(words: Column) -> list[Template]:
    def piece(start: int | None, stop: int | None, least: int) -> Column:
        pieces = tuple([word[start:stop] if len(word) >= least else "" for word in words.values])
        return Column(words.ids, pieces)

    suffixes = [
        Template("suffix", piece(-size, None, size), _SUFFIX)
        for size in range(1, _LONGEST_SUFFIX + 1)
    ]
    prefixes = [
        Template("prefix", piece(None, size, size), _PREFIX if size < _SHORTEST_STEM else _STEM)
        for size in range(1, _LONGEST_PREFIX + 1)
    ]
    # In a word with a chain of suffixes, the one that tells its class may not be the last.
    infixes = [
        Template("infix", piece(-skipped - size, -skipped, skipped + size + 1), _INFIX)
        for size in (2, 3)
        for skipped in range(1, _INFIX_PLACES + 1)
    ]
    return [*suffixes, *prefixes, *infixes]
