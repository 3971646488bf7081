"""Finding words by their form, tag or label."""

import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from wsparse.corpus.sentence import BLANK, Sentence, base_label
from wsparse.server.workbench.editing import filled_from
from wsparse.server.workbench.treebank import Treebank
from wsparse.server.workbench.word_list import Concordance


class Hit(NamedTuple):
    """A word that was found, in a sentence that has guesses wherever nobody has annotated it."""

    sentence: Sentence
    word: int
    is_own: bool  # whether the user has fixed its tag and its label


@dataclass(frozen=True)
class Query:
    """What a word must have. An empty field allows anything, and a form may end with `*`."""

    form: str = ""
    tag: str = ""
    label: str = ""

    @cached_property
    def _lowered(self) -> str:
        return unicodedata.normalize("NFC", self.form).lower()

    def fits_form(self, lowered: str) -> bool:
        form = self._lowered
        return lowered.startswith(form[:-1]) if form[1:].endswith("*") else form in ("", lowered)

    def fits_annotation(self, sentence: Sentence, word: int) -> bool:
        label = sentence.labels[word]
        return self.tag in ("", sentence.upos[word]) and self.label in (
            "",
            label,
            base_label(label),
        )


def hits(
    query: Query, treebank: Treebank, concordance: Concordance, parsed: Mapping[str, Sentence]
) -> Iterator[Hit]:
    """The words that fit: first in the user's trees, and then in the rest of the text."""
    for tree in treebank.own_trees():
        forms = (unicodedata.normalize("NFC", form).lower() for form in tree.forms)
        words = [word for word, form in enumerate(forms) if query.fits_form(form)]
        yield from _hits_in(treebank.with_file_arcs(tree), words, query, parsed, tree)
    for sentence, words in concordance.sentences_with(query.fits_form):
        if (id := sentence.sent_id) in treebank and id not in treebank.trees:
            yield from _hits_in(sentence, words, query, parsed)


def _hits_in(
    given: Sentence,
    words: list[int],
    query: Query,
    parsed: Mapping[str, Sentence],
    own: Sentence | None = None,
) -> Iterator[Hit]:
    filled = given
    if words and (guess := parsed.get(given.sent_id)) and guess.forms == given.forms:
        filled = filled_from(given, guess)
    for word in words:
        if query.fits_annotation(filled, word):
            yield Hit(
                filled, word, own is not None and BLANK not in (own.upos[word], own.labels[word])
            )
