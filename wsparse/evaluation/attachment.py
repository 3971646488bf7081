"""Attachment scores of dependency trees: right heads (UAS), and right heads with labels (LAS)."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, count, repeat
from operator import eq, not_
from typing import NamedTuple

from wsparse.corpus.punctuation import heads_past_punctuation
from wsparse.corpus.sentence import BLANK, Sentence, base_label, has_tags
from wsparse.errors import InputError, require
from wsparse.evaluation.alignment import check_aligned
from wsparse.tables import Table

LENGTH_LIMITS = {"_10": 10, "_15": 15, "": float("inf")}
# How much of a label counts. SUD writes `comp:aux@tense`: a relation, and then a deep feature.
LABEL_PARTS: dict[str, Callable[[str], str]] = {
    "base": base_label,
    "sud": lambda label: label.partition("@")[0],
    "whole": str,
}
_LENGTH_BINS = ((1, 5), (6, 10), (11, 15), (16, 20), (21, 30), (31, 40), (41, None))


class ArcComparison(NamedTuple):
    """One scored word's predicted arc, against its gold arc."""

    word: int  # in its sentence, from 0
    length: int  # of the sentence, in scored words
    gold_label: str
    label: str
    right_head: bool

    @property
    def right_arc(self) -> bool:
        return self.right_head and self.label == self.gold_label


def compare_arcs(
    gold: Sentence, predicted: Sentence, keep_punctuation: bool = False, labels: str = "base"
) -> list[ArcComparison]:
    """Compare each scored word's arcs. `labels` names one of `LABEL_PARTS`."""
    # The gold tags say what is punctuation.
    skipped = (False,) * len(gold) if keep_punctuation else gold.is_punctuation
    truth, guess = (heads_past_punctuation(each.heads, skipped) for each in (gold, predicted))
    length, part = skipped.count(False), LABEL_PARTS[labels]
    parts = (map(part, each.labels) for each in (gold, predicted))
    rows = zip(count(), repeat(length), *parts, map(eq, truth, guess))
    return list(map(ArcComparison._make, compress(rows, map(not_, skipped))))


def _compare_all(
    gold: Sequence[Sentence],
    predicted: Sequence[Sentence],
    keep_punctuation: bool = False,
    labels: str = "base",
) -> Iterator[ArcComparison]:
    check_aligned(gold, predicted)
    check_options(gold, keep_punctuation, labels)
    for truth, guess in zip(gold, predicted, strict=True):
        yield from compare_arcs(truth, guess, keep_punctuation, labels)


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


def _scores(compared: list[ArcComparison]) -> tuple[float, float]:
    heads, arcs = sum(v.right_head for v in compared), sum(v.right_arc for v in compared)
    return percent(heads, len(compared)), percent(arcs, len(compared))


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
    compared = list(_compare_all(gold, predicted, keep_punctuation, labels))
    labelled = has_labels(gold)
    scores: dict[str, float] = {}
    for suffix, limit in LENGTH_LIMITS.items():
        within = [arc for arc in compared if arc.length <= limit]
        scores[f"words{suffix}"] = len(within)
        if within:
            scores[f"uas{suffix}"], las = _scores(within)
            scores |= {f"las{suffix}": las} if labelled else {}
    return scores


def attachment_counts(
    gold: Sequence[Sentence], predicted: Sequence[Sentence]
) -> dict[str, list[tuple[int, int]]]:
    """For `uas` and `las`, each sentence's right words and scored words."""
    compared = list(map(compare_arcs, gold, predicted))
    counts = {"uas": [(sum(arc.right_head for arc in own), len(own)) for own in compared]}
    if has_labels(gold):
        counts["las"] = [(sum(arc.right_arc for arc in own), len(own)) for own in compared]
    return counts


def scores_by_length(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> Table:
    compared, labelled, rows = list(_compare_all(gold, predicted)), has_labels(gold), []
    for low, high in _LENGTH_BINS:
        if within := [v for v in compared if low <= v.length <= (high or v.length)]:
            uas, las = _scores(within)
            rows.append((f"{low}-{high or ''}", len(within), uas, las if labelled else None))
    return Table("Accuracy by sentence length", ("length", "words", "UAS", "LAS"), rows)


def scores_by_label(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> Table:
    compared = list(_compare_all(gold, predicted))
    wanted, given = Counter(v.gold_label for v in compared), Counter(v.label for v in compared)
    heads = Counter(v.gold_label for v in compared if v.right_head)
    arcs = Counter(v.gold_label for v in compared if v.right_arc)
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
