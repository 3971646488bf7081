"""Labelled bracket scores, by the conventions of evalb with Collins's parameters.

Empty categories, function tags, punctuation and the outermost bracket do not count, and PRT is
ADVP. Unlike evalb, which gives up on a sentence whose punctuation is tagged otherwise than in the
gold tree, this goes by the gold tags.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated

import numpy as np

from wsparse.corpus.phrases import EMPTY_TAG, Phrase, category
from wsparse.evaluation.alignment import check_aligned
from wsparse.evaluation.attachment import percent
from wsparse.tables import Table

LENGTH_LIMITS = {"_40": 40, "": float("inf")}
_UNSCORED_TAGS = frozenset({",", ":", "``", "''", "."})
_SAME_LABEL = {"PRT": "ADVP"}

Bracket = tuple[str, int, int]


def labelled_brackets(tree: Phrase, gold: Phrase) -> list[tuple[Bracket, Phrase]]:
    """The scored (label, start, stop) spans of `tree`, each with its node."""
    counted = iter([leaf.label not in _UNSCORED_TAGS for leaf in gold.words()])
    found = []

    def visit(node: Phrase, start: int) -> int:
        if not node.children:
            return start + (node.label != EMPTY_TAG and next(counted))
        stop = start
        for child in node.children:
            stop = visit(child, stop)
        if stop > start and node is not tree:
            label = category(node.label)
            found.append(((_SAME_LABEL.get(label, label), start, stop), node))
        return stop

    visit(tree, 0)
    return found


def _bracket_sets(gold: Phrase, predicted: Phrase) -> tuple[Counter, Counter, Counter]:
    """The matched, gold and predicted brackets, as multisets."""
    truth, guess = (
        Counter(b for b, _ in labelled_brackets(tree, gold)) for tree in (gold, predicted)
    )
    return truth & guess, truth, guess


def wrong_nodes(gold: Phrase, predicted: Phrase) -> set[int]:
    """The `id` of each predicted node that the gold tree lacks."""
    _, truth, _ = _bracket_sets(gold, predicted)
    return {
        id(node) for bracket, node in labelled_brackets(predicted, gold) if bracket not in truth
    }


def bracket_counts(
    gold: Sequence[Phrase], predicted: Sequence[Phrase]
) -> Annotated[np.ndarray, "sentence 3"]:
    """Each sentence's matched, gold and predicted brackets."""
    check_aligned(*([tree.sentence() for tree in trees] for trees in (gold, predicted)))
    pairs = zip(gold, predicted, strict=True)
    return np.array([[spans.total() for spans in _bracket_sets(*pair)] for pair in pairs]).reshape(
        -1, 3
    )


def f_score(totals: Annotated[np.ndarray, "... 3"]) -> np.ndarray:
    """F1 in percent, from counts of matched, gold and predicted items."""
    return 200 * totals[..., 0] / np.maximum(totals[..., 1] + totals[..., 2], 1)


def _scores(totals: np.ndarray) -> tuple[float, float, float]:
    matched, wanted, given = totals.tolist()
    return percent(matched, given), percent(matched, wanted), float(f_score(totals))


def bracket_scores(gold: Sequence[Phrase], predicted: Sequence[Phrase]) -> dict[str, float]:
    """`precision`, `recall`, `f` and `sentences`; the same with `_40` for up to 40 tokens."""
    counts, lengths = bracket_counts(gold, predicted), np.array([len(t.words()) for t in gold])
    scores: dict[str, float] = {}
    for suffix, limit in LENGTH_LIMITS.items():
        within = counts[lengths <= limit]
        scores[f"sentences{suffix}"] = len(within)
        if len(within):
            names = (f"{name}{suffix}" for name in ("precision", "recall", "f"))
            scores.update(zip(names, _scores(within.sum(0)), strict=True))
    return scores


def f_counts(gold: Sequence[Phrase], predicted: Sequence[Phrase]) -> list[tuple[int, int]]:
    """Each sentence's share of the numerator and of the denominator of `f_40`."""
    pairs = zip(gold, bracket_counts(gold, predicted).tolist(), strict=True)
    within = (counts for tree, counts in pairs if len(tree.words()) <= LENGTH_LIMITS["_40"])
    return [(2 * matched, wanted + given) for matched, wanted, given in within]


def bracket_tables(gold: Sequence[Phrase], predicted: Sequence[Phrase]) -> list[Table]:
    counts = bracket_counts(gold, predicted)
    tens = np.array([(len(tree.words()) - 1) // 10 for tree in gold])
    by_length = [
        (
            f"{10 * ten + 1}-{10 * ten + 10}",
            int((tens == ten).sum()),
            *_scores(counts[tens == ten].sum(0)),
        )
        for ten in sorted(set(tens.tolist()))
    ]
    totals: dict[str, np.ndarray] = {}
    for pair in zip(gold, predicted, strict=True):
        for column, spans in enumerate(_bracket_sets(*pair)):
            for (label, _, _), count in spans.items():
                totals.setdefault(label, np.zeros(3, int))[column] += count
    by_label = [(label, int(each[1]), *_scores(each)) for label, each in totals.items()]
    by_label.sort(key=lambda row: -row[1])
    columns = ("precision", "recall", "F")
    return [
        Table("Accuracy by sentence length", ("length", "sentences", *columns), by_length),
        Table("Accuracy by label", ("label", "gold brackets", *columns), by_label),
    ]
