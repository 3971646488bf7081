"""Tag probabilities pooled over a text: their means by form, by affix and overall.

A tagger errs by word type, and one sentence seldom shows the error. So the network reads a text
twice. The second time, it sees what it made of each form and affix everywhere else.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np

from wsparse.corpus import evidence
from wsparse.corpus.evidence import TAGS, TagProbabilities, on_log_scale
from wsparse.parser.prior.statistics import looked_up, recurring
from wsparse.parser.prior.words import FORM, SUFFIX, Words

FLOOR = 1e-3  # added to a probability before its log is taken, since the tagger rules tags out
_SHIFT_FLOOR = 0.02  # added to both terms of a ratio of means, which a rare tag would blow up
_GROUPS = ("form", "suffix", "long_suffix", "stem")
_MEANS = 2 * len(TAGS) + 1  # of the tagger's probabilities and of the network's, and a count
WIDTH = evidence.WIDTH + len(TAGS) + 2 * _MEANS + (len(_GROUPS) - 1) * (len(TAGS) + 1)


@dataclass(frozen=True)
class PooledTags:
    """Tables of mean tag probabilities by key. A key seen once or never has zeros."""

    arrays: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, words: Words, posterior: TagProbabilities | None = None) -> Self:
        """Pool the tagger's probabilities and, after a first pass, the network's `posterior`."""
        given = np.eye(len(TAGS), dtype=np.float32)[words.tag]
        own = words.evidence[:, : len(TAGS)]
        both = np.hstack([own, own if posterior is None else posterior])
        both = np.where(words.is_guessed[:, None], both, np.hstack([given, given]))
        overall = np.append(both.sum(0) / max(1, len(words)), posterior is not None)
        arrays = {"text": overall.astype(np.float16)}
        for name, keys in zip(_GROUPS, _keys(words), strict=True):
            distinct, group, sizes = recurring(keys)
            columns = both.T if name == "form" else both.T[len(TAGS) :]
            sums = [np.bincount(group, column, len(distinct) + 1)[:-1] for column in columns]
            rows = np.column_stack([*(sums / sizes), on_log_scale(sizes)])
            arrays |= {f"{name}.keys": distinct, f"{name}.rows": rows.astype(np.float16)}
        return cls(arrays)

    def describe(self, words: Words) -> Annotated[np.ndarray, "word evidence"]:
        """Each word's own evidence, its logs, and the pooled means: a row of `WIDTH` values."""
        logs = np.log1p(words.evidence[:, : len(TAGS)].astype(np.float32) / FLOOR) / 4
        means = [looked_up(self.arrays, *each) for each in zip(_GROUPS, _keys(words), strict=True)]
        overall = np.tile(2 * np.sqrt(self.arrays["text"]), (len(words), 1))
        return np.hstack([words.evidence, logs, overall, *means], dtype=np.float16)

    def retagged(self, words: Words) -> Words:
        """The words with their likeliest tags, once shifted as the network shifted their form's."""
        means = looked_up(self.arrays, "form", words.keys[:, FORM])[:, :-1].astype(np.float32)
        before, after = np.split(means + _SHIFT_FLOOR, 2, 1)
        own = words.evidence[:, : len(TAGS)].astype(np.float32) + _SHIFT_FLOOR
        tag = np.where(words.is_guessed, (own * after / before).argmax(1), words.tag)
        return replace(words, tag=tag)


def retagged_and_described(
    words: Words, pooled: PooledTags | None
) -> tuple[Words, np.ndarray | None]:
    """The words retagged, and their evidence; or the words as they are, if no tag is in doubt."""
    if pooled and words.is_guessed.any():
        return pooled.retagged(words), pooled.describe(words)
    return words, None


def _keys(words: Words) -> tuple[np.ndarray, ...]:
    return words.keys[:, FORM], words.keys[:, SUFFIX], *words.affixes.T
