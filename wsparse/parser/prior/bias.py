"""Factors on the weights of labelled arcs, by which rules and given arcs steer the prior."""

from typing import Annotated, NamedTuple

import numpy as np

from wsparse.corpus.arrays import ranges
from wsparse.corpus.tokens import TokenTable

EVERY = -1  # as a head or a label


class ArcBias(NamedTuple):
    """Sorted by `word`. The factors of all the rows that fit a labelled arc multiply."""

    word: Annotated[np.ndarray, "row"]  # the dependent, as an index into the `TokenTable`
    head: Annotated[np.ndarray, "row"]  # a node of the same sentence, or EVERY
    label: Annotated[np.ndarray, "row"]  # an index into the prior's labels, or EVERY
    log_factor: Annotated[np.ndarray, "row"]  # -inf forbids

    def in_batch(self, table: TokenTable, sentences: np.ndarray) -> tuple[np.ndarray, ...]:
        """Sentence in the batch, head, dependent, label and log factor; each head is spelt out."""
        first, last = (np.searchsorted(self.word, table.offsets[sentences + end]) for end in (0, 1))
        rows = ranges(first, last - first)
        sentence = np.repeat(np.arange(len(sentences)), last - first)
        heads = np.where(self.head[rows] == EVERY, table.lengths[sentences][sentence] + 1, 1)
        head = ranges(np.maximum(self.head[rows], 0).astype(np.int64), heads)
        rows = np.repeat(rows, heads)
        label, log_factor = (
            self.label[rows].astype(np.int64),
            self.log_factor[rows].astype(np.float32),
        )
        return np.repeat(sentence, heads), head, table.positions[self.word[rows]], label, log_factor
