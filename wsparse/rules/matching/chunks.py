"""Cutting sentences into chunks by ordered patterns with a marked head."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from wsparse.corpus.arrays import ranges
from wsparse.rules.matching.automaton import automaton
from wsparse.rules.matching.grid import Cells, Mask
from wsparse.rules.matching.matcher import Matcher, PerMatch
from wsparse.rules.syntax import terms

NO_CHUNK_RULE = -1


@dataclass(frozen=True)
class Chunks:
    """Each word's chunk. A word that no rule takes is a chunk by itself."""

    names: tuple[str, ...]  # of the chunk rules, in file order; they may repeat
    head: Annotated[np.ndarray, "word"]  # the head of the word's chunk, as an index into the table
    rule: Annotated[np.ndarray, "word"]  # an index into `names`, or NO_CHUNK_RULE


def find_chunks(searches: Sequence[terms.Search], matcher: Matcher) -> Chunks:
    """Chunk a text: each rule in turn takes its leftmost longest matches among free words."""
    heads, rules = np.arange(matcher.size), np.full(matcher.size, NO_CHUNK_RULE)
    for number, search in enumerate(searches):
        starts, stops, found_heads = _spans(search, matcher, rules == NO_CHUNK_RULE)
        reached, taken = 0, []
        for row, (start, stop) in enumerate(zip(starts.tolist(), stops.tolist(), strict=True)):
            if start >= reached:
                reached = stop
                taken.append(row)
        sizes = (stops - starts)[taken]
        cells = ranges(starts[taken], sizes)
        heads[cells], rules[cells] = np.repeat(found_heads[taken], sizes), number
    names = tuple(search.name for search in searches)
    return Chunks(names, matcher.word_at[heads[matcher.cell_of]], rules[matcher.cell_of])


def _spans(search: terms.Search, matcher: Matcher, free: Mask) -> Annotated[np.ndarray, "3 match"]:
    """Start, stop and head of each match: leftmost first, then longest, then latest head."""

    def passes(term: terms.Term, at: Cells) -> PerMatch:
        sees_all = isinstance(term, terms.Edge | terms.Look)
        return matcher.passes(term, at) & (sees_all or free.take(at))

    spans = [np.empty((3, 0), np.int64)]
    for path in search.paths:
        heads = np.flatnonzero(matcher.mask(path.captures[0].test) & free)
        stops = np.zeros(matcher.size, int)
        for after_head, stop in automaton(path.stretches[1], False).run(heads + 1, passes):
            stops[after_head - 1] = stop
        for head, start in automaton(path.stretches[0], True).run(np.flatnonzero(stops), passes):
            spans.append(np.stack([start, stops[head], head]))
    found = np.concatenate(spans, axis=1)
    return found[:, np.lexsort((-found[2], -found[1], found[0]))]
