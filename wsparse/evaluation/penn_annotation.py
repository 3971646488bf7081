"""Scores for what bracket scores leave out: function tags and empty categories.

The groups of function tags are those that Deoskar et al. (2011) report, after Blaheta and Charniak
(2000), "Assigning Function Tags to Parsed Text".
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Annotated

import numpy as np

from wsparse.corpus.phrases import EMPTY_TAG, Phrase, category, function_tags
from wsparse.evaluation.brackets import Bracket, f_score, labelled_brackets

FUNCTION_TAG_GROUPS = {
    "grammatical": {"DTV", "LGS", "PRD", "PUT", "SBJ", "VOC"},
    "semantic": {"ADV", "BNF", "DIR", "EXT", "LOC", "MNR", "NOM", "PRP", "TMP"},
    "topicalisation": {"TPC"},
    "miscellaneous": {"CLF", "CLR", "HLN", "TTL"},
}
_INDEX = re.compile(r"(?<=.)(?:[-=]\d+)+$")

Counts = Annotated[np.ndarray, "sentence 3"]  # matched, gold and predicted


def annotation_counts(gold: Sequence[Phrase], predicted: Sequence[Phrase]) -> dict[str, Counts]:
    """Matched, gold and predicted counts of each group of function tags, and of empty categories.

    Function tags count only on the brackets that both trees have. An empty category is right if it
    is of the right kind and between the right words; its antecedent does not count.
    """
    pairs = list(zip(gold, predicted, strict=True))
    tags = [_tags_of_shared_brackets(*pair) for pair in pairs]
    counts = {
        f"{name}_function_tags": _counts(
            [Counter(each for each in found if each[1] in group) for found in pair] for pair in tags
        )
        for name, group in FUNCTION_TAG_GROUPS.items()
    }
    return counts | {"empty_categories": _counts([*map(_empty_categories, p)] for p in pairs)}


def annotation_scores(gold: Sequence[Phrase], predicted: Sequence[Phrase]) -> dict[str, float]:
    """F1 for each kind of annotation that the gold trees have."""
    totals = {name: rows.sum(0) for name, rows in annotation_counts(gold, predicted).items()}
    return {name: float(f_score(total)) for name, total in totals.items() if total[1]}


def _counts(pairs: Iterable[list[Counter]]) -> Counts:
    rows = [[(truth & guess).total(), truth.total(), guess.total()] for truth, guess in pairs]
    return np.array(rows, int).reshape(-1, 3)


def _tags_of_shared_brackets(gold: Phrase, predicted: Phrase) -> list[list[tuple[Bracket, str]]]:
    by_tree = []
    for tree in (gold, predicted):
        tags: dict[Bracket, list[str]] = defaultdict(list)
        for bracket, node in labelled_brackets(tree, gold):
            tags[bracket] += function_tags(node.label)
        by_tree.append(tags)
    shared = by_tree[0].keys() & by_tree[1].keys()
    return [[(bracket, tag) for bracket in shared for tag in tags[bracket]] for tags in by_tree]


def _empty_categories(tree: Phrase) -> Counter[tuple[str, str, int]]:
    """A tree's empty categories, as (the phrase that it fills, marker, words before it)."""
    found: Counter[tuple[str, str, int]] = Counter()
    words, stack = 0, [(tree, "")]
    while stack:
        node, phrase = stack.pop()
        own = category(node.label) if len(node.children) == 1 else ""
        stack += [(child, own) for child in reversed(node.children)]
        if node.label == EMPTY_TAG:
            found[phrase, _INDEX.sub("", node.word), words] += 1
        elif not node.children:
            words += 1
    return found
