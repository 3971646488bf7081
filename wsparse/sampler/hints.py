"""A guess at what the conditions of each candidate will cost, to guide the proposals."""

from typing import Annotated

import numpy as np

from wsparse.rules.candidates import Candidates

_PASSES = 2
_LEAST_CHANCE = 0.05  # for a condition that some tree could meet


def condition_hints(
    positions: Annotated[np.ndarray, "word"],
    candidates: Candidates,
    log_priors: Annotated[np.ndarray, "candidate"],
    penalty: float,
) -> Annotated[np.ndarray, "candidate"]:
    """The log of the expected penalty factor, were all words to choose independently.

    With this guess, proposals seldom break a condition. The acceptance step divides it out again.
    """
    hints = np.zeros(len(candidates))
    if not len(candidates.condition_test):
        return hints
    word = candidates.word
    before = word - positions[word]  # the sentence's node n is word `before + n`
    owner = np.repeat(np.arange(len(candidates)), np.diff(candidates.condition_offsets))
    by_label = _groups(candidates.label, len(candidates.labels))
    by_test = _groups(candidates.condition_test, len(candidates.tests))
    for _ in range(_PASSES):
        weights = np.exp(np.clip(log_priors + hints, -50, 50))
        shares = weights / (np.bincount(word, weights)[word] + np.exp(-penalty / 2))
        log_holds = np.zeros(len(owner))
        for test, conditions in zip(candidates.tests, by_test, strict=True):
            rows = np.concatenate([owner[:0], *(by_label[label] for label in sorted(test.labels))])
            asker = owner[conditions]
            asked = before[asker] + candidates.condition_node[conditions]
            if test.of_dependents:
                rows = rows[candidates.head[rows] > 0]
                misses = np.log1p(-0.999 * shares[rows])
                heads = before[rows] + candidates.head[rows]
                missed = np.bincount(heads, misses, len(positions))[asked]
                counts_itself = np.isin(candidates.label[asker], list(test.labels)) & (
                    candidates.head[asker] == candidates.condition_node[conditions]
                )
                found = -np.expm1(missed - counts_itself * np.log1p(-0.999 * shares[asker]))
            else:
                found = np.bincount(word[rows], shares[rows], len(positions))[asked]
            least = _LEAST_CHANCE if test.negated else np.where(found > 0, _LEAST_CHANCE, 1e-30)
            log_holds[conditions] = np.log(np.clip(1 - found if test.negated else found, least, 1))
        hints = np.maximum(np.bincount(owner, log_holds, len(candidates)), -penalty)
    return hints


def _groups(values: np.ndarray, count: int) -> list[np.ndarray]:
    """The positions of each value."""
    order = np.argsort(values.astype(np.int16), kind="stable")
    return np.split(order, np.bincount(values, minlength=count).cumsum()[:-1])[:count]
