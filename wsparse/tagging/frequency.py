"""A tagger that needs no training: it goes by how common, how long and how capitalised a word is.

Alone it is poor. But the prior reads its probabilities with the sentence, and corrects many.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np

from wsparse.corpus import evidence
from wsparse.corpus.evidence import TAGS, TagEvidence
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.tagging.lexicon import EVIDENT_TAGS, Lexicon

_LEAST_SHARES, _LEAST_COUNTS = (0.001, 0.004), (2, 3)  # of a middling word, and of a common one
_SHORT = 3  # letters
_CAPITALISED = 6
_LEAST_SHARE = 0.1  # percent; the prior can correct a word to any tag
_WORTH_IN_ENTRIES = 25  # of a word list; the prior has never met a tagger that had fewer
# The percentage of each of `TAGS` among the words of each class, as a mean over the prior's
# languages without those that are set aside. `python -m benchmarks.tag_shares` prints it.
TAG_SHARES = np.array(
    [
        [32, 5, 6, 21, 3, 5, 6, 4, 3, 2, 1, 1, 4, 0, 3, 2, 0],  # rare and short
        [41, 2, 3, 28, 1, 11, 6, 2, 2, 1, 0, 1, 1, 0, 1, 0, 0],  # rare and long
        [14, 2, 14, 15, 9, 3, 9, 10, 5, 1, 3, 4, 7, 1, 2, 2, 0],  # middling and short
        [32, 2, 8, 20, 6, 5, 11, 6, 4, 1, 1, 1, 3, 0, 1, 1, 0],  # middling and long
        [3, 0, 15, 5, 9, 0, 3, 24, 10, 0, 6, 3, 10, 4, 4, 2, 0],  # common and short
        [29, 4, 11, 15, 6, 2, 11, 7, 2, 1, 2, 1, 8, 0, 2, 0, 0],  # common and long
        [20, 62, 5, 2, 0, 6, 1, 0, 1, 0, 0, 0, 0, 0, 2, 0, 0],  # capitalised, after the first word
    ]
)


@dataclass(frozen=True)
class FrequencyTagger:
    """Guesses universal tags from the counts of a text's forms, which are in lower case."""

    counts: Counter[str]
    total: int

    @classmethod
    def of(cls, text: TokenTable) -> Self:
        forms = text.lowered
        counts = np.bincount(forms.ids, minlength=len(forms.values)).tolist()
        return cls(Counter(dict(zip(forms.values, counts, strict=True))), len(text))

    def classes(self, table: TokenTable) -> Annotated[np.ndarray, "word"]:
        """Each word's row of `TAG_SHARES`."""
        forms = table.forms
        counts = np.array([self.counts[form.lower()] for form in forms.values])[forms.ids]
        least = np.maximum(np.multiply(_LEAST_SHARES, self.total), _LEAST_COUNTS)
        row = 2 * np.searchsorted(least, counts, "right") + forms.where(lambda x: len(x) > _SHORT)
        return np.where(forms.where(str.istitle) & (table.positions > 1), _CAPITALISED, row)

    def tag(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """Fill in the missing UPOS tags, with their evidence."""
        table, evident = TokenTable(sentences), Lexicon(evident=EVIDENT_TAGS)
        shares = (TAG_SHARES[self.classes(table)] + _LEAST_SHARE) * evident.allowed(
            table.forms, TAGS
        )
        rows = np.zeros((len(table), evidence.WIDTH), np.float16)
        rows[:, : len(TAGS)] = shares / shares.sum(1, keepdims=True)
        rows[:, evidence.GUESSED] = 1
        rows[:, evidence.LISTED] = table.forms.where(evident.tags_of)
        rows[:, evidence.LIST_SIZE] = evidence.on_log_scale(_WORTH_IN_ENTRIES)
        rows[table.upos.where(BLANK.__ne__)] = 0
        guessed = [  # `with_evidence` gives each its rows
            replace(each, evidence=TagEvidence(rows[:0], each.feats))
            if BLANK in each.upos
            else each
            for each in sentences
        ]
        return evidence.with_evidence(guessed, rows)
