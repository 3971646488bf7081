"""Splitting over-long sentences and large texts, so that a dependency model can parse them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from wsparse.core.beliefs import Analysis, ArcBeliefs, joined
from wsparse.core.decoding import FALLBACK_LABEL
from wsparse.corpus.evidence import TAGS, corrected, evidence_of
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.splitting import in_parts, in_pieces
from wsparse.kernels.threads import map_side_by_side

Analyse = Callable[[Sequence[Sentence]], Analysis]

MAX_WORDS = 300  # time grows with the cube of a sentence's length
_WORDS_AT_ONCE = 100_000  # about; a text is cut into even parts, whatever the number of threads


def short_enough(sentences: Iterable[Sentence]) -> list[Sentence]:
    """Return the sentences that can be trained on: those of 1 to `MAX_WORDS` words."""
    return [sentence for sentence in sentences if 0 < len(sentence) <= MAX_WORDS]


def analyse_in_pieces(
    analyse: Analyse,
    sentences: Sequence[Sentence],
    threaded: bool = False,
) -> Analysis:
    """Run `analyse` on a large text part by part, and on an over-long sentence piece by piece.

    The later pieces of a sentence are attached to the root of its first, with a warning.
    `threaded` allows several parts at once, on threads.
    """
    sizes = range(MAX_WORDS, MAX_WORDS // 2, -1)
    groups = [in_pieces(sentence, MAX_WORDS, sizes) for sentence in sentences]
    pieces = [piece for group in groups for piece in group]
    words = sum(map(len, pieces))
    parts = list(in_parts(pieces, 1 + words // max(1, round(words / _WORDS_AT_ONCE))))
    analyses = map_side_by_side(analyse, parts) if threaded else list(map(analyse, parts))
    beliefs = _concatenated(analyses)
    parsed = (sentence for analysis in analyses for sentence in analysis.sentences)
    if len(pieces) == len(sentences):
        return Analysis(list(parsed), beliefs)

    starts = np.concatenate([np.cumsum([0, *map(len, group[:-1])]) for group in groups])
    shift = np.repeat(starts, list(map(len, pieces)))[beliefs.word]
    kept = (beliefs.head > 0) | (shift == 0)
    beliefs = replace(beliefs, head=beliefs.head + shift).select(kept)
    whole = [
        _rejoined(sentence, [next(parsed) for _ in group])
        for sentence, group in zip(sentences, groups, strict=True)
    ]
    return Analysis(whole, beliefs)


def _rejoined(sentence: Sentence, pieces: list[Sentence]) -> Sentence:
    if len(pieces) == 1:
        return pieces[0]
    heads, labels = list(pieces[0].heads), list(pieces[0].labels)
    root = heads.index(0) + 1
    for piece in pieces[1:]:
        start = len(heads)
        for head, label in zip(piece.heads, piece.labels, strict=True):
            heads.append(head + start if head else root)
            labels.append(label if head else FALLBACK_LABEL)
    if sentence.evidence:
        sentence = corrected([sentence], evidence_of(pieces)[:, : len(TAGS)])[0]
    return sentence.with_tree(heads, labels)


def _concatenated(analyses: list[Analysis]) -> ArcBeliefs:
    """Concatenate the parts' beliefs, numbering the words through the whole text."""
    parts, start = [], 0
    for analysis in analyses:
        parts.append(replace(analysis.beliefs, word=analysis.beliefs.word + start))
        start += sum(map(len, analysis.sentences))
    return joined(parts)
