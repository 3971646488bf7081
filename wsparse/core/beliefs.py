"""Arc probabilities ("beliefs") of a dependency model, with the rule that proposed each arc."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np

from wsparse.corpus.sentence import Sentence
from wsparse.rules.candidates import Candidates

NO_RULE = -1
_COLUMNS = ("word", "head", "label", "rule", "probability")


@dataclass(frozen=True)
class ArcBeliefs:
    """A sparse distribution over each word's labelled arcs, sorted by `word`.

    An arc that several rules propose has a row for each. Unlikely arcs may be left out, so a word's
    probabilities sum to at most 1. Beliefs may share their columns, so these are never changed.
    """

    labels: tuple[str, ...]
    rules: tuple[str, ...]
    word: Annotated[np.ndarray, "arc"]  # the dependent, as an index into the `TokenTable`
    head: Annotated[np.ndarray, "arc"]  # a node of the same sentence; 0 is the root
    label: Annotated[np.ndarray, "arc"]
    rule: Annotated[np.ndarray, "arc"]  # an index into `rules`, or NO_RULE
    probability: Annotated[np.ndarray, "arc"]

    @classmethod
    def in_candidates(cls, arcs: Candidates, shares: Annotated[np.ndarray, "candidate"]) -> Self:
        rows = np.flatnonzero(shares)
        columns = (arcs.word, arcs.head, arcs.label, arcs.rule, shares)
        return cls(arcs.labels, arcs.rules, *(column[rows] for column in columns))

    def select(self, rows: np.ndarray | slice) -> "ArcBeliefs":
        """Return the rows that a mask, indices or a slice select."""
        columns = (getattr(self, name)[rows] for name in _COLUMNS)
        return ArcBeliefs(self.labels, self.rules, *columns)


@dataclass(frozen=True)
class Analysis:
    """Parsed sentences with the evidence for their arcs."""

    sentences: list[Sentence]
    beliefs: ArcBeliefs


def joined(parts: Sequence[ArcBeliefs]) -> ArcBeliefs:
    """Concatenate beliefs that have the same labels and rules, and sort the rows by word."""
    beliefs, *others = [part for part in parts if len(part.word)] or parts[:1]
    if others:
        columns = (np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS)
        beliefs = ArcBeliefs(beliefs.labels, beliefs.rules, *columns)
    is_sorted = (beliefs.word[:-1] <= beliefs.word[1:]).all()
    return beliefs if is_sorted else beliefs.select(np.argsort(beliefs.word, kind="stable"))
