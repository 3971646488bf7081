"""A corpus as flat integer arrays: what matchers and models compute on. It holds no trees."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count, pairwise
from operator import attrgetter
from typing import Annotated, Self

import numpy as np

from wsparse.corpus.sentence import BLANK, Sentence


@dataclass(frozen=True)
class Column:
    """A string for each word, stored as an index into the distinct strings."""

    ids: Annotated[np.ndarray, "word"]
    values: tuple[str, ...]

    @classmethod
    def of(cls, strings: Iterable[str]) -> Self:
        index: dict[str, int] = defaultdict(count().__next__)
        ids = np.fromiter(map(index.__getitem__, strings), np.int32)
        return cls(ids, tuple(index))

    def map(self, function: Callable[[str], str]) -> "Column":
        """Apply `function` once to each distinct string."""
        mapped = Column.of(map(function, self.values))
        return Column(mapped.ids[self.ids], mapped.values)

    def strings(self) -> Annotated[np.ndarray, "word"]:
        """Each word's string, in an array of objects."""
        return np.array(self.values, object)[self.ids]

    def where(self, test: Callable[[str], object]) -> Annotated[np.ndarray, "word"]:
        """Which words pass `test`, which runs once for each distinct string."""
        return np.array([bool(test(value)) for value in self.values], dtype=bool)[self.ids]


class TokenTable:
    """The words of many sentences, end to end. Strings are in Unicode NFC."""

    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self.sentences = sentences
        self.lengths: Annotated[np.ndarray, "sentence"] = np.fromiter(
            map(len, sentences), np.int64, len(sentences)
        )
        self.offsets: Annotated[np.ndarray, "sentence+1"] = np.append(0, self.lengths.cumsum())

    def __len__(self) -> int:
        return int(self.offsets[-1])

    def stretches(self, words: int) -> list[tuple[slice, slice]]:
        """Cut the table into even parts of about `words` words: slices of sentences and words."""
        parts = max(1, -(-len(self) // words))
        cuts = np.searchsorted(self.offsets, np.arange(1, parts) * len(self) // parts).tolist()
        return [
            (slice(start, stop), slice(*self.offsets[[start, stop]].tolist()))
            for start, stop in pairwise([0, *cuts, len(self.lengths)])
        ]

    def _column(self, name: str) -> Column:
        strings = chain.from_iterable(map(attrgetter(name), self.sentences))
        column = Column.of(strings)
        if unicodedata.is_normalized("NFC", "\n".join(column.values)):
            return column
        return column.map(lambda value: unicodedata.normalize("NFC", value))

    @cached_property
    def forms(self) -> Column:
        return self._column("forms")

    @cached_property
    def lowered(self) -> Column:
        """The forms in lower case."""
        return self.forms.map(str.lower)

    @cached_property
    def lemmas(self) -> Column:
        return self._column("lemmas")

    @cached_property
    def upos(self) -> Column:
        return self._column("upos")

    @cached_property
    def xpos(self) -> Column:
        return self._column("xpos")

    @cached_property
    def feats(self) -> Column:
        return self._column("feats")

    @cached_property
    def tags(self) -> Column:
        """UPOS, or XPOS where a word has none."""
        return self._column("tags") if BLANK in self.upos.values else self.upos

    def feature(self, name: str) -> Column:
        """Each word's value of a morphological feature; empty where it has none."""
        return self.feats.map(lambda feats: self._parsed_feats[feats].get(name, ""))

    @cached_property
    def _parsed_feats(self) -> dict[str, dict[str, str]]:
        return {feats: parse_features(feats) for feats in self.feats.values}

    @cached_property
    def sentence_of(self) -> Annotated[np.ndarray, "word"]:
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    @cached_property
    def positions(self) -> Annotated[np.ndarray, "word"]:
        """Each word's node number in its sentence, from 1."""
        return np.arange(len(self)) - self.offsets[self.sentence_of] + 1


def parse_features(feats: str) -> dict[str, str]:
    pairs = (feature.partition("=") for feature in feats.split("|"))
    return {name: value for name, equals, value in pairs if equals}
