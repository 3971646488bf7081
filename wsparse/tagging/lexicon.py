"""A word list: words with the tags that they can have."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Self

import numpy as np

from wsparse.corpus.formats.sources import open_documents
from wsparse.corpus.formats.tagged import is_heading
from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS
from wsparse.corpus.tag_map import TagMap
from wsparse.corpus.tokens import Column
from wsparse.errors import InputError

_BETWEEN_TAGS = re.compile(r"\s+|(?<=\w)[,;|]\s*(?=\w)")
_COMMA_SEPARATED = re.compile(r"(\S+?)[,;](\S+)")


@dataclass(frozen=True)
class Lexicon:
    entries: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def read(
        cls,
        path: str | Path,
        encoding: str | None = None,
        tags_in_use: Collection[str] = (),
        tag_map: TagMap | None = None,
    ) -> Self:
        """A word a line, then its tags. A word with a space in it needs a tab after it.

        The tags must be universal if `tags_in_use` are, or most of the list's own.
        """
        entries: dict[str, dict[str, None]] = {}
        strangers, count = [], 0
        for document in open_documents(path, encoding):
            for number, line in enumerate(document.lines, 1):
                if _is_entry(line) and not (number == 1 and is_heading(line)):
                    word, tags = _entry(line, document.name, number)
                    tags = [(tag_map and tag_map.universal(tag)) or tag for tag in tags]
                    count += len(tags)
                    entries.setdefault(word, {}).update(dict.fromkeys(tags))
                    place = document.name, number
                    strangers += [(tag, *place) for tag in tags if tag not in UNIVERSAL_TAGS]
        if not entries:
            raise InputError("there is no word in this list", path)
        are_universal = UNIVERSAL_TAGS.issuperset(tags_in_use)
        if strangers and (are_universal if tags_in_use else 2 * len(strangers) < count):
            tag, source, number = strangers[0]
            cause = f"{tag!r} is no universal tag, such as NOUN: mend it, or give data.tag_map"
            raise InputError(cause, source, number)
        lexicon = cls({word: list(tags) for word, tags in entries.items()})
        if not are_universal and lexicon.tags.isdisjoint(tags_in_use):
            cause = f"no tag here is among those of the sentences, such as {min(tags_in_use)!r}"
            raise InputError(cause, path)
        return lexicon

    @property
    def tags(self) -> set[str]:
        return {tag for tags in self.entries.values() for tag in tags}

    def widened(self, tagged: Iterable[tuple[str, str]]) -> Self:
        """A listed word can also have any tag that the user has given it somewhere."""
        entries = dict(self.entries)
        for form, tag in tagged:
            word = form if form in entries else form.lower()
            if word in entries and tag not in (*entries[word], BLANK):
                entries[word] = [*entries[word], tag]
        return type(self)(entries)

    def tags_of(self, form: str) -> Sequence[str]:
        """A word with a capital has the tags of the word without one too."""
        return (*self.entries.get(form, ()), *self.entries.get(form.lower(), ()))

    def allowed(self, forms: Column, tags: Sequence[str]) -> Annotated[np.ndarray, "word tag"]:
        """A word that is not listed can have any tag."""
        numbers = {tag: number for number, tag in enumerate(tags)}
        table = np.zeros((len(forms.values), len(tags)), bool)
        for row, form in zip(table, forms.values, strict=True):
            row[[numbers[tag] for tag in self.tags_of(form)] or slice(None)] = True
        return table[forms.ids]


def _is_entry(line: str) -> bool:
    """`# text` is a comment, unless a tab makes `#` a word."""
    return bool(line.strip()) and (not line.startswith("#") or "\t" in line)


def _entry(line: str, source: str, number: int) -> tuple[str, list[str]]:
    line = unicodedata.normalize("NFC", line.strip())
    cells = line.split("\t" if "\t" in line else None, 1)
    if len(cells) == 1 and (match := _COMMA_SEPARATED.fullmatch(line)):
        cells = list(match.groups())
    tags = [tag for tag in _BETWEEN_TAGS.split("".join(cells[1:]).strip('" \t')) if tag != BLANK]
    if not any(tags):
        raise InputError(
            f"{cells[0]!r} has no tag: write a word, a tab, and its tags", source, number
        )
    return cells[0].strip(), tags
