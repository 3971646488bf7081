"""Word-level beliefs, from the arcs inside chunks and those between them."""

from typing import Annotated, NamedTuple

import numpy as np

from wsparse.core.beliefs import NO_RULE, ArcBeliefs
from wsparse.core.decoding import FALLBACK_LABEL
from wsparse.models.mst_em.chunking import INNER_LABELS, ChunkedText
from wsparse.models.mst_em.graphs import REQUIRE
from wsparse.rules.candidates import FORBID, Candidates


class ChunkArcs(NamedTuple):
    chunk: Annotated[np.ndarray, "arc"]  # the dependent
    head: Annotated[np.ndarray, "arc"]  # a node of its sentence's graph
    probability: Annotated[np.ndarray, "arc"]


def word_beliefs(text: ChunkedText, arcs: ChunkArcs, constraints: Candidates | None) -> ArcBeliefs:
    """An arc between chunks takes the label of the weightiest rule that favours it."""
    table, names = text.table, text.chunks.names
    labels, rules = (
        np.full(len(arcs.chunk), INNER_LABELS.index(FALLBACK_LABEL)),
        np.full(len(arcs.chunk), NO_RULE),
    )
    if constraints is not None:
        rows = np.flatnonzero(~np.isin(constraints.labels, (FORBID, REQUIRE))[constraints.label])
        codes = constraints.word[rows].astype(np.int64) << 16 | constraints.head[rows]
        order = np.lexsort((-constraints.log_weight[rows], codes))
        wanted = arcs.chunk << 16 | arcs.head
        places = np.searchsorted(codes[order], wanted)
        found = np.append(codes[order], -1)[places] == wanted
        labels[found] = len(INNER_LABELS) + constraints.label[rows[order[places[found]]]]
        rules[found] = len(names) + constraints.rule[rows[order[places[found]]]]

    words = text.heads[arcs.chunk]
    head_words = text.heads[text.offsets[table.sentence_of[words]] + arcs.head - 1]
    columns = (
        (text.inner, words),
        (
            table.positions[text.chunks.head[text.inner]],
            table.positions[head_words] * (arcs.head > 0),
        ),
        (text.inner_labels(), labels),
        (text.chunks.rule[text.inner], rules),
        (np.ones(len(text.inner)), arcs.probability),
    )
    order = np.argsort(np.concatenate(columns[0]), kind="stable")
    return ArcBeliefs(
        (*INNER_LABELS, *(constraints.labels if constraints is not None else ())),
        (*names, *(constraints.rules if constraints is not None else ())),
        *(np.concatenate(column)[order] for column in columns),
    )


def next_verb_arcs(text: ChunkedText) -> ChunkArcs:
    """The baseline: each chunk under the next verb. The last verb, or else chunk, is the root."""
    chunk = np.arange(len(text.heads))
    sentence = text.table.sentence_of[text.heads]
    start, stop = text.offsets[sentence], text.offsets[sentence + 1]
    verbs = np.concatenate([[-1], np.flatnonzero(text.is_verb[text.heads]), [len(chunk)]])
    last = verbs[np.searchsorted(verbs, stop) - 1]
    root, following = (
        np.where(last >= start, last, stop - 1),
        verbs[np.searchsorted(verbs, chunk, "right")],
    )
    heads = np.where(following < stop, following, root) - start + 1
    return ChunkArcs(chunk, heads * (chunk != root), np.ones(len(chunk)))
