"""A project's word list as a file, and the words of the text that are most worth listing."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, Self
from unicodedata import normalize

import numpy as np

from wsparse.corpus.formats.lexicons import Dictionary, dictionary_in
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.tagging.lexicon import evident_tag

_HEADING = "form\tupos\tgloss"


class WordList(NamedTuple):
    """The listed words with their tags or glosses, and the lines of their file."""

    dictionary: Dictionary
    lines: Sequence[str]

    @classmethod
    def of(cls, text: str, name: str) -> Self:
        lines = text.removesuffix("\n").split("\n") if text else []
        if all(line == _HEADING for line in filter(_is_row, lines)):
            return cls(Dictionary({}, {}), lines)
        return cls(dictionary_in([Document.of_text(name, text)], name, UNIVERSAL_TAGS), lines)

    @property
    def has_own_layout(self) -> bool:
        """Whether the file is empty, or its columns start as the workbench writes them."""
        return next(filter(_is_row, self.lines), _HEADING).startswith(_HEADING)

    def text_with(self, tags: Mapping[str, Sequence[str]], glosses: Mapping[str, str]) -> str:
        """The file with these entries set. A word that is left with neither is taken out.

        Comments and further columns stay. A list in another layout is written anew in this one.
        """
        lines = self.lines
        if not self.has_own_layout:
            lines = list(filter(_is_comment, lines))
            tags, glosses = {**self.dictionary.tags, **tags}, {**self.dictionary.glosses, **glosses}
        rows = [
            line.split("\t") for line in (lines if any(map(_is_row, lines)) else [*lines, _HEADING])
        ]
        by_word: dict[str, list[list[str]]] = {}
        for row in [row for row in rows if len(row) > 1][1:]:
            by_word.setdefault(normalize("NFC", row[0]), []).append(row)
        for word in dict.fromkeys([*tags, *glosses]):
            if word not in by_word:
                rows.append([word])
            for row in by_word.get(word, rows[-1:]):
                row += [""] * (3 - len(row))
                row[1], row[2] = " ".join(tags.get(word, row[1].split())), glosses.get(word, row[2])
        kept = (row for row in rows if row[0] not in tags or any(row[1:]))
        return "".join("\t".join(row) + "\n" for row in kept)


def _is_row(line: str) -> bool:
    return bool(line.strip()) and not _is_comment(line)


def _is_comment(line: str) -> bool:
    return line.startswith("#") and "\t" not in line


class Concordance:
    """The words of a text by their forms in lower case: how common each is, and where it stands."""

    def __init__(self, text: Sequence[Sentence]) -> None:
        self.table = TokenTable(text)
        self.forms = self.table.lowered
        self._numbers = {form: number for number, form in enumerate(self.forms.values)}
        is_word = ~self.forms.where(evident_tag)
        self._is_untagged = is_word & self.table.upos.where(BLANK.__eq__)
        self._untagged = np.bincount(self.forms.ids[self._is_untagged], None, len(self._numbers))
        self._commonest = np.argsort(-self._untagged, kind="stable")
        self.words = int(is_word.sum())  # punctuation and numbers aside

    def untagged_count(self, form: str) -> int:
        number = self._numbers.get(form)
        return 0 if number is None else int(self._untagged[number])

    def commonest_untagged(self) -> Iterator[str]:
        numbers = self._commonest[: np.count_nonzero(self._untagged)]
        return (self.forms.values[number] for number in numbers)

    def coverage(self, known: set[str]) -> float:
        """The share of the words that came with a tag, or whose form is `known`."""
        left = self._untagged.sum() - sum(map(self.untagged_count, known))
        return float(1 - left / self.words) if self.words else 1.0

    def places(self, form: str, most: int) -> list[tuple[Sentence, int]]:
        """Some sentences with this form, spread over the text, each with its word's index."""
        words = np.flatnonzero(self.forms.ids == self._numbers.get(form, -1))
        words = words[np.linspace(0, len(words) - 1, min(most, len(words))).astype(int)]
        numbers = np.searchsorted(self.table.offsets, words, "right") - 1
        return [
            (self.table.sentences[number], int(word - self.table.offsets[number]))
            for number, word in zip(numbers, words, strict=True)
        ]

    def sentences_with(self, test: Callable[[str], bool]) -> Iterator[tuple[Sentence, list[int]]]:
        """The sentences that have a form which passes `test`, with the indices of those words."""
        fits, offsets = self.forms.where(test), self.table.offsets
        for number in np.unique(self.table.sentence_of[fits]).tolist():
            words = np.flatnonzero(fits[offsets[number] : offsets[number + 1]])
            yield self.table.sentences[number], words.tolist()
