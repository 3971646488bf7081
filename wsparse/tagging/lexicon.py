"""A word list: words with the tags that they can have."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Self

import numpy as np
import regex

from wsparse.corpus.sentence import BLANK
from wsparse.corpus.tokens import Column

# The universal tags that a word's characters give away.
_SPELLINGS = {"NUM": regex.compile(r"\p{N}+([.,:٫٬ ]\p{N}+)*"), "PUNCT": regex.compile(r"\p{P}+")}
EVIDENT_TAGS = tuple(_SPELLINGS)


def evident_tag(form: str) -> str | None:
    """NUM for a number in digits, and PUNCT for punctuation."""
    return next((tag for tag, pattern in _SPELLINGS.items() if pattern.fullmatch(form)), None)


@dataclass(frozen=True)
class Lexicon:
    """The tags that words can have. A word that it does not know can have any."""

    entries: Mapping[str, Sequence[str]] = field(default_factory=dict)
    evident: Sequence[str] = ()  # those of `EVIDENT_TAGS` that words get without being listed

    @property
    def tags(self) -> set[str]:
        return {tag for tags in (*self.entries.values(), self.evident) for tag in tags}

    def widened(self, tagged: Iterable[tuple[str, str]]) -> Self:
        """A listed word can also have any tag that the user has given it somewhere."""
        entries = dict(self.entries)
        for form, tag in tagged:
            word = form if form in entries else form.lower()
            if word in entries and tag not in (*entries[word], BLANK):
                entries[word] = [*entries[word], tag]
        return replace(self, entries=entries)

    def tags_of(self, form: str) -> Sequence[str]:
        """A word with a capital has the tags of the word without one too."""
        listed = (*self.entries.get(form, ()), *self.entries.get(form.lower(), ()))
        if listed or not self.evident or form.isalpha():
            return listed
        return (tag,) if (tag := evident_tag(form)) and tag in self.evident else ()

    def allowed(self, forms: Column, tags: Sequence[str]) -> Annotated[np.ndarray, "word tag"]:
        """A word that is not listed can have any tag."""
        numbers = {tag: number for number, tag in enumerate(tags)}
        table = np.zeros((len(forms.values), len(tags)), bool)
        for row, form in zip(table, forms.values, strict=True):
            row[[numbers[tag] for tag in self.tags_of(form)] or slice(None)] = True
        return table[forms.ids]
