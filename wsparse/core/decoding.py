"""Minimum Bayes risk decoding: the tree with the highest expected number of correct heads."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
import torch

from wsparse.core.beliefs import Analysis, ArcBeliefs
from wsparse.corpus.arrays import PerWord, length_buckets, numbered, padded_words, ranges
from wsparse.corpus.punctuation import without_punctuation
from wsparse.corpus.sentence import ROOT_LABEL, Sentence, is_punctuation_tag
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels import chu_liu_edmonds, eisner

PUNCTUATION_LABEL, FALLBACK_LABEL = "punct", "dep"


_BATCH_CELLS = 1_000_000
_TIE_BREAK = 1e-5  # the cost per word of arc length, small enough to decide only ties


def decode(
    beliefs: ArcBeliefs, table: TokenTable, device: torch.device, projective: bool = False
) -> tuple[PerWord, list[str]]:
    """Decode the best trees under `beliefs`, and return each word's head and label.

    A word with no usable belief attaches to a nearby word. Punctuation that is in no belief is
    placed as in Universal Dependencies: under the dependent of the shortest arc that spans it.
    """
    is_punctuation = table.tags.where(is_punctuation_tag)
    unscored = is_punctuation.copy()
    unscored[beliefs.word] = False
    if unscored.any():
        head_words = beliefs.word - table.positions[beliefs.word] + beliefs.head
        unscored[head_words[beliefs.head > 0]] = False
    first_rows = np.searchsorted(beliefs.word, table.offsets)
    best_tree = eisner.best_tree if projective else chu_liu_edmonds.best_tree

    heads = np.zeros(len(table), np.int64)
    for batch in length_buckets(table.lengths, _BATCH_CELLS):
        lengths = table.lengths[batch]
        padded = padded_words(table.offsets[batch], lengths)
        node, is_word = np.arange(padded.shape[1]), padded >= 0
        words = padded[is_word]
        is_unscored, head_cost = np.zeros(is_word.shape, bool), np.zeros(is_word.shape)
        is_unscored[is_word] = unscored[words]
        head_cost[is_word] = is_punctuation[words] * _TIE_BREAK * len(node) + unscored[words]
        # Of two neighbours the later wins, as function words mostly come before their heads.
        distance = np.abs(node[:, None] - node - 0.25) * (node[:, None] > 0)
        scores = -_TIE_BREAK * distance - head_cost[:, :, None]
        scores[:, 0] -= is_unscored

        sizes = first_rows[batch + 1] - first_rows[batch]
        rows = ranges(first_rows[batch], sizes)
        cells = np.repeat(np.arange(len(batch)), sizes) * len(node) + beliefs.head[rows]
        cells = cells * len(node) + table.positions.take(beliefs.word[rows])
        np.add.at(scores.reshape(-1), cells, beliefs.probability[rows].astype(np.float64))

        tensors = (torch.from_numpy(array).to(device) for array in (scores, lengths))
        trees = best_tree(*tensors).cpu().numpy()
        heads[words] = _with_punctuation_placed(trees, is_word, is_unscored)[is_word]
    return heads, _labels(beliefs, heads, is_punctuation)


def with_trees(sentences: Sequence[Sentence], heads: PerWord, labels: list[str]) -> list[Sentence]:
    """Return the sentences with the heads and labels, which run through the whole text."""
    all_heads, parsed, start = heads.tolist(), [], 0
    for sentence in sentences:
        stop = start + len(sentence)
        parsed.append(sentence.with_tree(all_heads[start:stop], labels[start:stop]))
        start = stop
    return parsed


def _with_punctuation_placed(
    heads: Annotated[np.ndarray, "batch node"],
    is_word: Annotated[np.ndarray, "batch node"],
    is_unscored: Annotated[np.ndarray, "batch node"],
) -> Annotated[np.ndarray, "batch node"]:
    node = np.arange(heads.shape[1])
    is_root = is_word & (heads == 0)
    low = np.where(is_root, 0, np.minimum(heads, node))
    high = np.where(is_root, len(node), np.maximum(heads, node))
    widths = np.where(is_root | (is_word & ~is_unscored), high - low, len(node) + 1)
    rows, marks = np.nonzero(is_unscored & ~is_root)
    spans_mark = (low[rows] < marks[:, None]) & (marks[:, None] < high[rows])
    heads[rows, marks] = np.where(spans_mark, widths[rows], len(node) + 1).argmin(1)
    return heads


def _labels(beliefs: ArcBeliefs, heads: PerWord, is_punctuation: PerWord) -> list[str]:
    names = np.array([*beliefs.labels, FALLBACK_LABEL, PUNCTUATION_LABEL, ROOT_LABEL], object)
    labels = len(beliefs.labels) + is_punctuation
    rows = np.flatnonzero(beliefs.head == heads.take(beliefs.word))
    rows = rows[(names != ROOT_LABEL).take(beliefs.label[rows])]
    codes = beliefs.word[rows].astype(np.int64) * len(names) + beliefs.label[rows]
    codes, arcs = numbered(codes)
    totals = np.bincount(arcs, beliefs.probability[rows])
    words, label = np.divmod(codes, len(names))
    best = np.zeros(len(heads))
    np.maximum.at(best, words, totals)
    wins = totals == best[words]
    labels[words[wins]] = label[wins]
    labels[heads == 0] = len(names) - 1
    return names[labels].tolist()


class VisibleWords:
    """Sentences as a model sees them: whole or, as in Cerisara et al., without punctuation."""

    def __init__(self, sentences: Sequence[Sentence], punctuation: bool) -> None:
        self.whole = TokenTable(sentences)
        self.table = self.whole
        if not punctuation:
            self.table = TokenTable(list(filter(None, map(without_punctuation, sentences))))

    def analysis(self, beliefs: ArcBeliefs, device: torch.device) -> Analysis:
        """Decode `beliefs` about `table` into trees over the whole sentences."""
        whole = self.whole
        if len(self.table) < len(whole):
            seen = np.flatnonzero(~whole.tags.where(is_punctuation_tag))
            head_word = seen[beliefs.word - self.table.positions[beliefs.word] + beliefs.head]
            head = whole.positions[head_word] * (beliefs.head > 0)
            beliefs = replace(beliefs, word=seen[beliefs.word], head=head)
        return Analysis(with_trees(whole.sentences, *decode(beliefs, whole, device)), beliefs)
