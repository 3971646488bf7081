"""The contexts of arcs as a CPU kernel."""

from typing import Annotated

import numpy as np
from numpy import ndarray
from torch import Tensor

from wsparse.kernels.arc_contexts import PLAIN_CONTEXTS, Contexts, Nodes, combine
from wsparse.kernels.compiling import inner_kernel, kernel
from wsparse.kernels.threads import Queue, run_threaded, taken_from


def describe_arcs(
    nodes: Nodes, head: Annotated[Tensor, "arc"], dependent: Annotated[Tensor, "arc"]
) -> Contexts:
    contexts = nodes.seen.new_empty(len(head), len(PLAIN_CONTEXTS))
    tensors = (*nodes, head, dependent, contexts)
    run_threaded(_describe_arcs, len(head), *(tensor.numpy() for tensor in tensors))
    return contexts


_combine_one = inner_kernel(combine)


@kernel
def _describe_arcs(
    queue: Queue,
    seen: ndarray,
    bins: ndarray,
    tags: ndarray,
    marks: ndarray,
    heads: ndarray,
    dependents: ndarray,
    contexts: ndarray,
) -> None:
    between, agrees = np.empty(seen.shape[1], np.int64), np.empty(marks.shape[1], np.int64)
    for arc in taken_from(queue):
        head, dependent = heads[arc], dependents[arc]
        low, high = min(head, dependent), max(head, dependent)
        for tag in range(len(between)):
            between[tag] = min(2, seen[high - 1, tag] - seen[low, tag])
        for mark in range(len(agrees)):
            above, below = marks[head, mark], marks[dependent, mark]
            agrees[mark] = (above != 0) * (below != 0) * (1 + (above == below))
        distance = bins[min(high - low, len(bins) - 1)]
        head_rank, dependent_rank = between[tags[head]], between[tags[dependent]]
        values = _combine_one(distance, head_rank, dependent_rank, between, agrees)
        for number in range(len(values)):
            contexts[arc, number] = values[number]
