"""Which of the candidates' conditions hold in finished trees."""

from typing import Annotated

import numpy as np

from wsparse.corpus.arrays import PerWord
from wsparse.corpus.sentence import ANY_HEAD
from wsparse.corpus.tokens import TokenTable
from wsparse.rules.candidates import Candidates


def match_counts(
    candidates: Candidates, table: TokenTable, heads: PerWord, labels: PerWord
) -> Annotated[np.ndarray, "condition"]:
    """For each condition, how many arcs of the trees its test finds."""
    owner = owners(candidates)
    asker = candidates.word[owner]
    asked = asker - table.positions[asker] + candidates.condition_node
    head_words = np.arange(len(table)) - table.positions + heads
    found = np.zeros(len(owner), np.int64)
    for number, test in enumerate(candidates.tests):
        rows = np.flatnonzero(candidates.condition_test == number)
        fits, word = np.isin(labels, list(test.labels)), asked[rows]
        if test.of_dependents:
            fits &= heads > 0
            own = fits[asker[rows]] & (head_words[asker[rows]] == word)
            found[rows] = np.bincount(head_words[fits], minlength=len(table))[word] - own
        else:
            head = candidates.condition_head[rows]
            found[rows] = fits[word] & ((head == ANY_HEAD) | (head == heads[word]))
    return found


def failing(
    candidates: Candidates, found: Annotated[np.ndarray, "condition"]
) -> Annotated[np.ndarray, "condition"]:
    """Which conditions do not hold, given their `match_counts`."""
    negated = np.array([test.negated for test in candidates.tests], bool)
    return (found > 0) == negated[candidates.condition_test]


def owners(candidates: Candidates) -> Annotated[np.ndarray, "condition"]:
    """The candidate that each condition belongs to."""
    return np.repeat(np.arange(len(candidates)), np.diff(candidates.condition_offsets))
