"""The user's corrections, counted against the first draft of each sentence."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

from wsparse.corpus.sentence import Sentence
from wsparse.server.workbench import comments
from wsparse.server.workbench.comments import ACCEPTED, FIRST_DRAFT
from wsparse.server.workbench.editing import changed_words, is_whole

_LEAST_WORDS, _MOST_POINTS = 100, 15  # a rate on fewer words is mostly noise


class Stretch(NamedTuple):
    """The corrections in some sentences that were accepted one after another."""

    words: int
    tags: int
    arcs: int  # the words whose head or label was changed


def with_first_draft(tree: Sentence, draft: Sentence) -> Sentence:
    cells = zip(draft.upos, map(str, draft.heads), draft.labels, strict=True)
    return comments.with_value(tree, FIRST_DRAFT, " ".join(map("/".join, cells)))


def first_draft(tree: Sentence) -> Sentence | None:
    """The draft that the user first saw, unless it was not kept or is of other words."""
    cells = [item.split("/", 2) for item in comments.value_of(tree, FIRST_DRAFT).split()]
    nodes = set(map(str, range(len(tree) + 1)))
    if len(cells) != len(tree) or any(len(x) != 3 or x[1] not in nodes for x in cells):
        return None
    tags, heads, labels = zip(*cells, strict=True)
    return replace(tree, upos=tags, heads=tuple(map(int, heads)), labels=labels)


def with_time(tree: Sentence) -> Sentence:
    """The tree with the time at which it first became whole."""
    if not is_whole(tree) or comments.value_of(tree, ACCEPTED):
        return tree
    return comments.with_value(tree, ACCEPTED, datetime.now(UTC).isoformat(timespec="milliseconds"))


def stretches(trees: Iterable[Sentence]) -> list[Stretch]:
    """The corrections in the accepted trees, in the order of acceptance and in even stretches."""
    accepted = sorted(filter(is_whole, trees), key=lambda tree: comments.value_of(tree, ACCEPTED))
    counts = [_corrections(tree, draft) for tree in accepted if (draft := first_draft(tree))]
    size = max(_LEAST_WORDS, total(counts).words / _MOST_POINTS)
    found: list[Stretch] = []
    for each in counts:
        found.append(total([found.pop(), each]) if found and found[-1].words < size else each)
    if len(found) > 1 and found[-1].words < size / 2:
        found[-2:] = [total(found[-2:])]
    return found


def total(parts: Sequence[Stretch]) -> Stretch:
    return Stretch(*map(sum, zip(Stretch(0, 0, 0), *parts, strict=True)))


def _corrections(tree: Sentence, draft: Sentence) -> Stretch:
    tags = sum(own != first for own, first in zip(tree.upos, draft.upos, strict=True))
    return Stretch(len(tree), tags, len(list(changed_words(draft, tree))))
