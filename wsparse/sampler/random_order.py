"""The paper's baseline: apply the matches of all rules in a random order, with no weights."""

from typing import Annotated, Any, NamedTuple

import numpy as np
import torch
from numpy import ndarray

from wsparse.core.beliefs import ArcBeliefs
from wsparse.core.decoding import decode
from wsparse.corpus.arrays import numbered
from wsparse.corpus.sentence import ANY_HEAD
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels.compiling import inner_kernel, kernel
from wsparse.rules.candidates import Candidates

_UNATTACHED = -1


class _Arcs(NamedTuple):
    node: Annotated[ndarray, "candidate"]
    head: Annotated[ndarray, "candidate"]
    label: Annotated[ndarray, "candidate"]
    condition_offsets: Annotated[ndarray, "candidate+1"]
    condition_test: Annotated[ndarray, "condition"]
    condition_node: Annotated[ndarray, "condition"]
    condition_head: Annotated[ndarray, "condition"]
    test_labels: Annotated[ndarray, "test label"]
    test_of_dependents: Annotated[ndarray, "test"]
    test_negated: Annotated[ndarray, "test"]


def random_order_trees(
    table: TokenTable, candidates: Candidates, seed: int, device: torch.device
) -> tuple[Annotated[ndarray, "word"], list[str]]:
    """The heads and labels that come of applying all matches greedily, in a random order.

    A match applies if its words are free, no arcs cross, and all conditions then hold.
    """
    instances, instance = numbered(candidates.instance)
    turn = np.random.default_rng(seed % 2**64).permutation(len(instances))[instance]
    sentence = table.sentence_of[candidates.word]
    order = np.lexsort((turn, sentence))
    tests = candidates.tests
    test_labels = np.zeros((len(tests), len(candidates.labels)), bool)
    for number, test in enumerate(tests):
        test_labels[number, list(test.labels)] = True
    columns = (getattr(candidates, name) for name in _Arcs._fields[1:7])
    arcs = _Arcs._make(
        [
            *(column.astype(np.int64) for column in (table.positions[candidates.word], *columns)),
            test_labels,
            np.array([test.of_dependents for test in tests], bool),
            np.array([test.negated for test in tests], bool),
        ]
    )
    bounds = np.searchsorted(sentence, np.arange(len(table.lengths) + 1))
    applied = np.zeros(len(candidates), np.float32)
    scratch = np.empty(table.lengths.max(initial=0) + 1, np.int64)
    _apply_all(arcs, table.lengths, bounds, order, turn[order], scratch, applied)
    return decode(ArcBeliefs.in_candidates(candidates, applied), table, device, projective=True)


@kernel
def _apply_all(
    arcs: Any,
    lengths: ndarray,
    bounds: ndarray,
    order: ndarray,
    turns: ndarray,
    scratch: ndarray,
    applied: ndarray,
) -> None:
    for sentence in range(len(lengths)):
        chosen = scratch[: lengths[sentence] + 1]
        for node in range(len(chosen)):
            chosen[node] = _UNATTACHED
        progress = True
        while progress:  # a match that waits for another's arc gets a later chance
            progress, start = False, bounds[sentence]
            while start < bounds[sentence + 1]:
                stop = start + 1
                while stop < bounds[sentence + 1] and turns[stop] == turns[start]:
                    stop += 1
                placed = start
                while placed < stop and _fits(arcs, chosen, order[placed]):
                    chosen[arcs.node[order[placed]]] = order[placed]
                    placed += 1
                holds = placed == stop and _conditions_hold(arcs, chosen)
                progress |= holds
                for place in range(start, placed):
                    if holds:
                        applied[order[place]] = 1.0
                    else:
                        chosen[arcs.node[order[place]]] = _UNATTACHED
                start = stop


@inner_kernel
def _fits(arcs: Any, chosen: ndarray, arc: int) -> bool:
    """Whether an arc can be added: its word is unattached, and it makes no crossing or cycle."""
    node, head = arcs.node[arc], arcs.head[arc]
    if chosen[node] != _UNATTACHED:
        return False
    low, high = min(node, head), max(node, head)
    for other in range(1, len(chosen)):
        if chosen[other] != _UNATTACHED:
            other_head = arcs.head[chosen[other]]
            left, right = min(other, other_head), max(other, other_head)
            if low < left < high < right or left < low < right < high or low == left == 0:
                return False
    while head != node and chosen[head] != _UNATTACHED:
        head = arcs.head[chosen[head]]
    return head != node


@inner_kernel
def _conditions_hold(arcs: Any, chosen: ndarray) -> bool:
    for arc in chosen:
        if arc == _UNATTACHED:
            continue
        for condition in range(arcs.condition_offsets[arc], arcs.condition_offsets[arc + 1]):
            test, node = arcs.condition_test[condition], arcs.condition_node[condition]
            head, found = arcs.condition_head[condition], False
            for other in chosen:
                if other != _UNATTACHED and arcs.test_labels[test, arcs.label[other]]:
                    if arcs.test_of_dependents[test]:
                        found |= other != arc and arcs.head[other] == node
                    elif arcs.node[other] == node:
                        found |= head == ANY_HEAD or head == arcs.head[other]
            if found == arcs.test_negated[test]:
                return False
    return True
