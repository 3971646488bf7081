"""A word list: words with the tags that they can have."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Self

import numpy as np
import regex

from wsparse.corpus.sentence import BLANK
from wsparse.corpus.tokens import Column

# The universal tags that follow from a word's spelling alone.
_SPELLINGS = {"NUM": regex.compile(r"\p{N}+([.,:٫٬ ]\p{N}+)*"), "PUNCT": regex.compile(r"\p{P}+")}
EVIDENT_TAGS = tuple(_SPELLINGS)


def evident_tag(form: str) -> str | None:
    """Return NUM for a number in digits, PUNCT for punctuation, and otherwise None."""
    return next((tag for tag, pattern in _SPELLINGS.items() if pattern.fullmatch(form)), None)


@dataclass(frozen=True)
class Lexicon:
    """A tag dictionary: the tags that each listed word can have."""

    entries: Mapping[str, Sequence[str]] = field(default_factory=dict)
    evident: Sequence[str] = ()  # those of `EVIDENT_TAGS` that words get without being listed
    glosses: Mapping[str, str] = field(default_factory=dict)  # of words with no tag, in lower case

    @property
    def tags(self) -> set[str]:
        return {tag for tags in (*self.entries.values(), self.evident) for tag in tags}

    def widened(self, tagged: Iterable[tuple[str, str]]) -> Self:
        """Return a copy in which listed words also have the tags that they have in `tagged`."""
        entries = dict(self.entries)
        for form, tag in tagged:
            word = form if form in entries else form.lower()
            if word in entries and tag not in (*entries[word], BLANK):
                entries[word] = [*entries[word], tag]
        return replace(self, entries=entries)

    def tags_of(self, form: str) -> Sequence[str]:
        """Return the tags listed for a form or its lower case, or else its evident tag, if any."""
        listed = (*self.entries.get(form, ()), *self.entries.get(form.lower(), ()))
        if listed or not self.evident or form.isalpha():
            return listed
        return (tag,) if (tag := evident_tag(form)) and tag in self.evident else ()

    def allowed(self, forms: Column, tags: Sequence[str]) -> Annotated[np.ndarray, "word tag"]:
        """Return a mask of the tags that each word can have. An unlisted word can have any."""
        numbers = {tag: number for number, tag in enumerate(tags)}
        table = np.zeros((len(forms.values), len(tags)), bool)
        for row, form in zip(table, forms.values, strict=True):
            row[[numbers[tag] for tag in self.tags_of(form)] or slice(None)] = True
        return table[forms.ids]
