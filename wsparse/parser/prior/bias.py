"""Factors on the weights of labelled arcs, by which rules and given arcs steer the prior."""

from typing import Annotated, NamedTuple

import numpy as np

from wsparse.core.beliefs import ArcBeliefs
from wsparse.corpus.arrays import ranges
from wsparse.corpus.sentence import base_label
from wsparse.corpus.tokens import TokenTable

EVERY = -1  # as a head or a label
# Another parser's arc or label gains the factor `(1 + belief / smoothing) ** weight`.
_EXPERT_WEIGHT, _SMOOTHING = 0.25, 0.1


class ArcBias(NamedTuple):
    """Factors on labelled arcs, sorted by `word`. All the rows that fit an arc multiply."""

    word: Annotated[np.ndarray, "row"]  # the dependent, as an index into the `TokenTable`
    head: Annotated[np.ndarray, "row"]  # a node of the same sentence, or EVERY
    label: Annotated[np.ndarray, "row"]  # an index into the prior's labels, or EVERY
    log_factor: Annotated[np.ndarray, "row"]  # -inf forbids

    @staticmethod
    def towards(beliefs: ArcBeliefs, labels: tuple[str, ...]) -> "ArcBias":
        """A mild bias towards another parser's beliefs: a product of experts."""
        bases = map(base_label, beliefs.labels)
        numbers = np.array([labels.index(name) if name in labels else EVERY for name in bases], int)
        labelled = np.column_stack([beliefs.word, beliefs.head, numbers[beliefs.label]])
        whole = np.column_stack([labelled[:, :2], np.full(len(labelled), EVERY)])
        is_known = labelled[:, 2] != EVERY
        rows, row = np.unique(np.vstack([whole, labelled[is_known]]), return_inverse=True, axis=0)
        belief = np.bincount(row, np.append(beliefs.probability, beliefs.probability[is_known]))
        return ArcBias(
            rows[:, 0], rows[:, 1], rows[:, 2], _EXPERT_WEIGHT * np.log1p(belief / _SMOOTHING)
        )

    def bans_head(self) -> Annotated[np.ndarray, "row"]:
        """Which rows forbid their arc whatever its label."""
        return np.isneginf(self.log_factor) & (self.label == EVERY)

    def in_batch(self, table: TokenTable, sentences: np.ndarray) -> tuple[np.ndarray, ...]:
        """A batch's rows as sentence, head, dependent, label and log factor, one a head."""
        first, last = (np.searchsorted(self.word, table.offsets[sentences + end]) for end in (0, 1))
        rows = ranges(first, last - first)
        sentence = np.repeat(np.arange(len(sentences)), last - first)
        heads = np.where(self.head[rows] == EVERY, table.lengths[sentences][sentence] + 1, 1)
        head = ranges(np.maximum(self.head[rows], 0).astype(np.int64), heads)
        rows = np.repeat(rows, heads)
        label = self.label[rows].astype(np.int64)
        log_factor = self.log_factor[rows].astype(np.float32)
        return np.repeat(sentence, heads), head, table.positions[self.word[rows]], label, log_factor
