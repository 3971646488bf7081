"""Tag evidence: a tagger's probabilities for each word's tag, and what they rest on.

A sentence that a tagger has tagged carries it, so that a parser can doubt and correct those tags.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated

import numpy as np

from wsparse.corpus.sentence import BLANK, Sentence

# Stored weights depend on the order of the tags, and on that of the columns that follow them.
TAGS = (
    *("NOUN", "PROPN", "PRON", "VERB", "AUX", "ADJ", "ADV", "ADP", "DET", "NUM", "CCONJ", "SCONJ"),
    *("PART", "PUNCT", "X", "INTJ", "SYM"),
)
TAG = {name: index for index, name in enumerate(TAGS)}
(
    GUESSED,  # 1, unless the user gave this word's tag
    LISTED,  # 1 if a word list, or its spelling, restricts the word to some tags
    TIMES_TAGGED,  # how often the tagger saw this form with a tag
    GLOSSED,  # 1 if the word's gloss was read
    ENCODED,  # 1 if an encoder's head was read
    LIST_SIZE,  # the entries of the word list
    TAGGED_WORDS,  # all the words that the tagger saw with a tag
    WIDTH,
) = range(len(TAGS), len(TAGS) + 8)

Evidence = Annotated[np.ndarray, "word evidence"]  # in float16; all zeros where the tag was given
TagProbabilities = Annotated[np.ndarray, "word tag"]


@dataclass(frozen=True, slots=True, eq=False)
class TagEvidence:
    """The evidence for the words of one sentence."""

    rows: Evidence
    own_feats: tuple[str, ...]  # the words' FEATS, without those that were guessed with a tag
    # In a training tree, the user's own tags, which the tagger was not shown.
    withheld: tuple[str, ...] = ()

    def select(self, words: Sequence[int]) -> "TagEvidence":
        columns = (x and tuple(x[word] for word in words) for x in (self.own_feats, self.withheld))
        return TagEvidence(self.rows[list(words)], *columns)


def on_log_scale(count: np.ndarray | int) -> np.ndarray:
    """A count as the evidence holds it: 0 for none, and 1 for about 150."""
    return np.log1p(count) / 5


def evidence_of(sentences: Sequence[Sentence]) -> Evidence:
    """The evidence for all the words of these sentences, end to end."""
    lengths = list(map(len, sentences))
    rows = np.zeros((sum(lengths), WIDTH), np.float16)
    if has_evidence(sentences):
        for sentence, end in zip(sentences, np.cumsum(lengths).tolist(), strict=True):
            if sentence.evidence:
                rows[end - len(sentence) : end] = sentence.evidence.rows
    return rows


def has_evidence(sentences: Sequence[Sentence]) -> bool:
    return any(sentence.evidence for sentence in sentences)


def tag_confidences(sentence: Sentence) -> list[float | None]:
    """The probability of each word's tag, or None where the tag was given."""
    if not sentence.evidence:
        return [None] * len(sentence)
    rows = sentence.evidence.rows.tolist()
    return [max(row[: len(TAGS)]) if row[GUESSED] else None for row in rows]


def without_evidence(sentence: Sentence) -> Sentence:
    """The sentence with its tags as if they were given."""
    return replace(sentence, evidence=None) if sentence.evidence else sentence


def with_withheld_tags(tree: Sentence) -> Sentence:
    """A retagged training tree with the user's own tags again, wherever there were any."""
    if not (tree.evidence and tree.evidence.withheld):
        return tree
    pairs = zip(tree.evidence.withheld, tree.upos, strict=True)
    return replace(tree, upos=tuple(guess if own == BLANK else own for own, guess in pairs))


def corrected(sentences: Sequence[Sentence], posterior: TagProbabilities) -> list[Sentence]:
    """Give each guessed word its likeliest tag in `posterior`, which becomes its evidence.

    A word whose tag changes loses the features that were guessed for the old tag.
    """
    rows = evidence_of(sentences)
    is_guessed = rows[:, GUESSED] > 0
    rows[is_guessed, : len(TAGS)] = posterior[is_guessed]
    return with_evidence(sentences, rows)


def with_evidence(sentences: Sequence[Sentence], rows: Evidence) -> list[Sentence]:
    """Replace the evidence of those sentences that have some, and guess their tags by it."""
    likeliest = np.array(TAGS, object)[rows[:, : len(TAGS)].argmax(1)]
    best = np.where(rows[:, GUESSED] > 0, likeliest, "").tolist()
    spans = pairwise(np.cumsum([0, *map(len, sentences)]).tolist())
    return [
        _with_tags(sentence, best[start:stop], rows[start:stop])
        for sentence, (start, stop) in zip(sentences, spans, strict=True)
    ]


def _with_tags(sentence: Sentence, guessed: list[str], rows: Evidence) -> Sentence:
    if not (evidence := sentence.evidence):
        return sentence
    upos = tuple([new or old for new, old in zip(guessed, sentence.upos, strict=True)])
    if upos == sentence.upos:
        return replace(sentence, evidence=replace(evidence, rows=rows))
    columns = zip(upos, sentence.upos, sentence.feats, evidence.own_feats, strict=True)
    feats = tuple([feats if new == old else own for new, old, feats, own in columns])
    return replace(sentence, upos=upos, feats=feats, evidence=replace(evidence, rows=rows))
