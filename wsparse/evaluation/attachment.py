"""Attachment scores of dependency trees: right heads (UAS), and right heads with labels (LAS)."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from math import inf

import numpy as np

from wsparse.corpus.arrays import PerWord
from wsparse.corpus.punctuation import heads_past_punctuation
from wsparse.corpus.sentence import BLANK, Sentence, base_label, has_tags
from wsparse.corpus.tokens import Column, TokenTable
from wsparse.errors import InputError, require
from wsparse.evaluation.alignment import check_aligned
from wsparse.tables import Table

LENGTH_LIMITS = {"_10": 10, "_15": 15, "": inf}
# How much of a label counts. SUD writes `comp:aux@tense`: a relation, and then a deep feature.
LABEL_PARTS: dict[str, Callable[[str], str]] = {
    "base": base_label,
    "sud": lambda label: label.partition("@")[0],
    "whole": str,
}
_LENGTH_BINS = ((1, 5), (6, 10), (11, 15), (16, 20), (21, 30), (31, 40), (41, inf))


@dataclass(frozen=True)
class Comparison:
    """The predicted arcs of the scored words, against their gold arcs."""

    sentence: PerWord
    word: PerWord  # in its sentence, from 0
    length: PerWord  # of the sentence, in scored words
    gold_label: PerWord  # as strings
    label: PerWord
    right_head: PerWord

    def __len__(self) -> int:
        return len(self.word)

    @property
    def right_arc(self) -> PerWord:
        return self.right_head & (self.label == self.gold_label)

    def where(self, kept: PerWord) -> "Comparison":
        return Comparison(*(column[kept] for column in vars(self).values()))

    def counts(self, is_right: PerWord, sentences: int) -> list[tuple[int, int]]:
        """Each sentence's right words and scored words."""
        right, scored = (
            np.bincount(each, minlength=sentences).tolist()
            for each in (self.sentence[is_right], self.sentence)
        )
        return list(zip(right, scored, strict=True))


def compare_arcs(
    gold: Sequence[Sentence],
    predicted: Sequence[Sentence],
    keep_punctuation: bool = False,
    labels: str = "base",
) -> Comparison:
    """Compare the arcs of sentences that have the same words. `labels` is one of `LABEL_PARTS`."""
    # The gold tags say what is punctuation.
    skipped = [(False,) * len(tree) if keep_punctuation else tree.is_punctuation for tree in gold]
    table, is_scored = TokenTable(gold), ~np.fromiter(chain.from_iterable(skipped), bool)
    truth, guess = (_heads(each, skipped) for each in (gold, predicted))
    gold_label, label = (_labels(each, LABEL_PARTS[labels]) for each in (gold, predicted))
    length = np.bincount(table.sentence_of, is_scored).astype(int)[table.sentence_of]
    places = table.sentence_of, table.positions - 1, length
    return Comparison(*places, gold_label, label, truth == guess).where(is_scored)


def _heads(trees: Sequence[Sentence], skipped: Sequence[tuple[bool, ...]]) -> PerWord:
    lifted = map(heads_past_punctuation, (tree.heads for tree in trees), skipped)
    return np.fromiter(chain.from_iterable(lifted), int)


def _labels(trees: Sequence[Sentence], part: Callable[[str], str]) -> PerWord:
    return Column.of(chain.from_iterable(tree.labels for tree in trees)).map(part).strings()


def _checked_comparison(
    gold: Sequence[Sentence],
    predicted: Sequence[Sentence],
    keep_punctuation: bool = False,
    labels: str = "base",
) -> Comparison:
    check_aligned(gold, predicted)
    check_options(gold, keep_punctuation, labels)
    return compare_arcs(gold, predicted, keep_punctuation, labels)


def check_options(gold: Sequence[Sentence], keep_punctuation: bool, labels: str) -> None:
    """Refuse an unknown `labels`, or to leave out punctuation where there are no tags."""
    require(labels in LABEL_PARTS, f"labels is one of {', '.join(LABEL_PARTS)}; not {labels}")
    if gold and not keep_punctuation and not has_tags(gold):
        raise InputError(
            "without tags, punctuation cannot be left out: score it too, with --keep-punctuation",
            gold[0].source,
        )


def percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else 0.0


def has_labels(gold: Sequence[Sentence]) -> bool:
    return any(label != BLANK for sentence in gold for label in sentence.labels)


def sud_label(sentences: Sequence[Sentence]) -> str | None:
    """A label that shows the trees to be in SUD, whose relations `base` would confuse."""
    labels = {label for sentence in sentences for label in sentence.labels}
    return min((x for x in labels if "@" in x or x.startswith("comp:")), default=None)


def percent_true(flags: PerWord) -> float:
    return percent(int(flags.sum()), len(flags))


def attachment_scores(
    gold: Sequence[Sentence],
    predicted: Sequence[Sentence],
    *,
    keep_punctuation: bool = False,
    labels: str = "base",
) -> dict[str, float]:
    """`uas`, `las` and `words`; the same with `_10` and `_15` for sentences of up to that length.

    There is no score where there are no words, and no `las` where the gold trees have no labels.
    """
    compared = _checked_comparison(gold, predicted, keep_punctuation, labels)
    labelled = has_labels(gold)
    scores: dict[str, float] = {}
    for suffix, limit in LENGTH_LIMITS.items():
        within = compared.where(compared.length <= limit)
        scores[f"words{suffix}"] = len(within)
        if within:
            scores[f"uas{suffix}"] = percent_true(within.right_head)
            scores |= {f"las{suffix}": percent_true(within.right_arc)} if labelled else {}
    return scores


def attachment_counts(
    gold: Sequence[Sentence], predicted: Sequence[Sentence]
) -> dict[str, list[tuple[int, int]]]:
    """For `uas` and `las`, each sentence's right words and scored words."""
    compared = compare_arcs(gold, predicted)
    counts = {"uas": compared.counts(compared.right_head, len(gold))}
    if has_labels(gold):
        counts["las"] = compared.counts(compared.right_arc, len(gold))
    return counts


def scores_by_length(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> Table:
    compared, labelled, rows = _checked_comparison(gold, predicted), has_labels(gold), []
    for low, high in _LENGTH_BINS:
        if within := compared.where((low <= compared.length) & (compared.length <= high)):
            uas, las = percent_true(within.right_head), percent_true(within.right_arc)
            rows.append(
                (f"{low}-{high if high < inf else ''}", len(within), uas, las if labelled else None)
            )
    return Table("Accuracy by sentence length", ("length", "words", "UAS", "LAS"), rows)


def scores_by_label(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> Table:
    compared = _checked_comparison(gold, predicted)
    wanted, given = Counter(compared.gold_label), Counter(compared.label)
    heads, arcs = (
        Counter(compared.gold_label[x]) for x in (compared.right_head, compared.right_arc)
    )
    rows = [
        (
            label,
            words,
            percent(heads[label], words),
            percent(arcs[label], words),
            percent(arcs[label], given[label]),
        )
        for label, words in wanted.most_common()
    ]
    return Table(
        "Accuracy by label", ("gold label", "words", "right head", "recall", "precision"), rows
    )
