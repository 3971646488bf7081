"""The contexts of arcs as a CUDA kernel, with a thread to an arc. It spells out `combine`."""

from typing import Annotated

import warp as wp
from torch import Tensor

from wsparse.kernels.arc_contexts import FIRST_TAG, PLAIN_CONTEXTS, TELLING_TAGS, Contexts, Nodes
from wsparse.kernels.cuda.launching import launch_each

_COUNTED, _CONTEXTS = len(TELLING_TAGS), len(PLAIN_CONTEXTS)
_VERB, _PUNCT, _CCONJ, _SCONJ, _AUX, _ADP, _NOUN, _PRON, _PROPN = range(_COUNTED)
_CASE, _GENDER, _NUMBER, _PERSON, _FORM, _LEMMA, _XPOS, _MARKS = range(8)


def describe_arcs(
    nodes: Nodes, head: Annotated[Tensor, "arc"], dependent: Annotated[Tensor, "arc"]
) -> Contexts:
    contexts = nodes.seen.new_empty(len(head), _CONTEXTS)
    launch_each(describe, len(head), *nodes, head, dependent, contexts)
    return contexts


@wp.func
def _between(seen: wp.array2d[wp.int16], low: int, high: int, tag: int) -> int:
    return wp.min(2, wp.int32(seen[high - 1, tag] - seen[low, tag]))


@wp.kernel
def describe(
    seen: wp.array2d[wp.int16],
    bins: wp.array[wp.int64],
    tags: wp.array[wp.int64],
    marks: wp.array2d[int],
    heads: wp.array[wp.int64],
    dependents: wp.array[wp.int64],
    contexts: wp.array2d[wp.int16],
) -> None:
    arc = wp.tid()
    head, dependent = wp.int32(heads[arc]), wp.int32(dependents[arc])
    low, high = wp.min(head, dependent), wp.max(head, dependent)
    between, agrees = wp.vector(length=_COUNTED, dtype=int), wp.vector(length=_MARKS, dtype=int)
    for tag in range(_COUNTED):
        between[tag] = _between(seen, low, high, FIRST_TAG + tag)
    for mark in range(_MARKS):
        above = marks[head, mark]
        below = marks[dependent, mark]
        agrees[mark] = wp.where(above == 0 or below == 0, 0, wp.where(above == below, 2, 1))
    distance = wp.int32(bins[wp.min(high - low, bins.shape[0] - 1)])
    near = wp.int32(distance > 1) + wp.int32(distance > 2) + wp.int32(distance > 5)
    head_rank = _between(seen, low, high, wp.int32(tags[head]))
    dependent_rank = _between(seen, low, high, wp.int32(tags[dependent]))
    gender_and_number = agrees[_GENDER] * 3 + agrees[_NUMBER]
    barriers = wp.min(between[_VERB], 1) * 8 + wp.min(between[_PUNCT], 1) * 4
    barriers += wp.min(between[_CCONJ], 1) * 2 + wp.min(between[_SCONJ], 1)
    values = wp.vector(
        0,
        distance,
        near,
        head_rank,
        (head_rank * 3 + dependent_rank) * 4 + near,
        (agrees[_FORM] + agrees[_LEMMA] + agrees[_XPOS]) * 4 + near,
        agrees[_CASE],
        agrees[_CASE] * 9 + gender_and_number,
        agrees[_PERSON] * 9 + gender_and_number,
        barriers,
        wp.min(4, between[_VERB] + between[_NOUN] + between[_PRON] + between[_PROPN]),
        between[_PUNCT],
        between[_SCONJ],
        between[_AUX],
        between[_ADP],
    )
    for number in range(_CONTEXTS):
        contexts[arc, number] = wp.int16(values[number])
