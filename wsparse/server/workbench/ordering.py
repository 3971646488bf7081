"""The order in which sentences are offered."""

from collections.abc import Callable, Container, Iterator, Sequence
from itertools import chain

from wsparse.core.beliefs import Analysis
from wsparse.corpus.sentence import Sentence
from wsparse.reports.correcting import most_worth_correcting
from wsparse.reports.explanations import explain
from wsparse.server.workbench.treebank import Treebank

ORDERS = ("text", "short", "doubtful")
# Sentences are ranked among so many neighbours. In a whole corpus, only fragments would be short.
_SECTION = 200


def waiting_after(treebank: Treebank, id: str, skipped: Container[str]) -> Iterator[str]:
    """The sentences that are not yet accepted, from the one after `id` round to `id` itself."""
    start = treebank.position.get(id, -1) + 1
    ids = chain(treebank.ids[start:], treebank.ids[:start])
    return (each for each in ids if each not in treebank.accepted and each not in skipped)


def section_at(treebank: Treebank, id: str, skipped: Container[str]) -> list[str]:
    """The waiting sentences of the section that has `id`, or else of the next that has any."""
    waiting = waiting_after(treebank, id, skipped)
    for each in chain([id] if id in treebank else [], waiting):
        start = treebank.position[each] // _SECTION * _SECTION
        ids = treebank.ids[start : start + _SECTION]
        if found := [x for x in ids if x not in treebank.accepted and x not in skipped]:
            return found
    return []


def by_doubt(
    sentences: Sequence[Sentence], drafts: Callable[[Sequence[Sentence]], Analysis]
) -> list[str]:
    """The ids of the sentences, in the order of `wsparse parse --least-certain`."""
    pairs = list(zip(sentences, explain(drafts(sentences)), strict=True))
    return [each.sent_id for each, _ in most_worth_correcting(pairs, [False] * len(pairs))]
