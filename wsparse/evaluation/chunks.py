"""Scores of chunks, and of the arcs between them.

A sentence's chunks are given as each word's chunk head, counted from 0.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import parse_features
from wsparse.evaluation.attachment import (
    LENGTH_LIMITS,
    Comparison,
    compare_arcs,
    percent,
    percent_true,
)

ChunkHeads = Sequence[Sequence[int]]


def inter_chunk_scores(
    gold: Sequence[Sentence], predicted: Sequence[Sentence], chunks: ChunkHeads
) -> dict[str, float]:
    """The share of chunk heads, punctuation aside, that have exactly the gold head word."""
    compared, scores = _of_chunk_heads(gold, predicted, chunks), {}
    for suffix, limit in LENGTH_LIMITS.items():
        if within := compared.where(compared.length <= limit):
            scores[f"inter_chunk{suffix}"] = percent_true(within.right_head)
    return scores


def inter_chunk_counts(
    gold: Sequence[Sentence], predicted: Sequence[Sentence], chunks: ChunkHeads
) -> list[tuple[int, int]]:
    """Each sentence's right chunk heads, and all its chunk heads."""
    compared = _of_chunk_heads(gold, predicted, chunks)
    return compared.counts(compared.right_head, len(gold))


def _of_chunk_heads(
    gold: Sequence[Sentence], predicted: Sequence[Sentence], chunks: ChunkHeads
) -> Comparison:
    compared = compare_arcs(gold, predicted)
    places = zip(compared.sentence.tolist(), compared.word.tolist(), strict=True)
    return compared.where(np.array([chunks[own][word] == word for own, word in places], bool))


def chunk_scores(gold: Sequence[Sentence], chunks: ChunkHeads) -> dict[str, float]:
    """Against `ChunkId` and `ChunkType` in MISC, without punctuation; empty if there are none.

    Head accuracy is over the chunks that are right.
    """
    wanted = given = matched = right_heads = 0
    for sentence, heads in zip(gold, chunks, strict=True):
        truth, guess, true_heads = defaultdict(list), defaultdict(list), set()
        for word, skipped in enumerate(sentence.is_punctuation):
            misc = parse_features(sentence.misc[word])
            if "ChunkId" in misc and not skipped:
                truth[misc["ChunkId"]].append(word)
                guess[heads[word]].append(word)
                true_heads |= {word} if misc.get("ChunkType") == "head" else set()
        same = [head for head, words in guess.items() if words in truth.values()]
        wanted, given, matched = wanted + len(truth), given + len(guess), matched + len(same)
        right_heads += len(true_heads.intersection(same))
    scores = {
        "precision": percent(matched, given),
        "recall": percent(matched, wanted),
        "head_accuracy": percent(right_heads, matched),
    }
    return scores if wanted else {}
