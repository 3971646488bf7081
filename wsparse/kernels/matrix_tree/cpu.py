"""The Matrix-Tree theorem as a CPU kernel, a sentence at a time, on weights in float64.

A sentence whose weights leave that range is handed to the reference, which works in logarithms.
"""

import math
from typing import NamedTuple

import numpy as np
import torch
from numpy import ndarray, uint64

from wsparse.kernels.compiling import inner_kernel, kernel
from wsparse.kernels.matrix_tree import Parameters, PerSentence, Table, reference
from wsparse.kernels.padding import Lengths, Scores
from wsparse.kernels.threads import Queue, run_threaded, taken_from

# The arcs into a word sum to 1, so beside a total above this, what underflowed was negligible.
_SMALLEST_TOTAL = 1e-250


class _Work(NamedTuple):
    """A thread's matrices. Their *places* are the root, the word eliminated last, and the rest."""

    weights: ndarray
    gradients: ndarray  # of the log partition, with respect to the weights
    pivots: ndarray


def partition_and_marginals(scores: Scores, lengths: Lengths) -> tuple[PerSentence, Scores]:
    arcs = scores.to(torch.float64, memory_format=torch.contiguous_format, copy=True)
    log_totals, sizes = arcs.new_empty(len(arcs)), lengths.long().contiguous()
    run_threaded(_run, len(arcs), None, None, None, sizes.numpy(), log_totals.numpy(), arcs.numpy())
    if len(lost := _out_of_range(log_totals)):
        redone = reference.partition_and_marginals(scores[lost].double(), lengths[lost])
        log_totals[lost], arcs[lost] = redone
    return log_totals, arcs


def expected_counts(
    table: Table, parameters: Parameters, offsets: Scores, lengths: Lengths
) -> tuple[PerSentence, Table]:
    log_totals, arcs = table.new_empty(len(lengths)), torch.empty_like(offsets)
    tensors = (table, parameters, offsets, lengths, log_totals, arcs)
    run_threaded(_run, len(lengths), *(tensor.numpy() for tensor in tensors))
    if len(lost := _out_of_range(log_totals)):
        scores = table[parameters[lost]] + offsets[lost]
        log_totals[lost], arcs[lost] = reference.partition_and_marginals(scores, lengths[lost])
    counts = torch.zeros_like(table)
    _count(parameters.numpy(), lengths.numpy(), arcs.numpy(), counts.numpy())
    return log_totals, counts


def _out_of_range(log_totals: PerSentence) -> ndarray:
    return np.flatnonzero(np.isnan(log_totals.numpy()))


@kernel
def _run(
    queue: Queue,
    table: ndarray,
    parameters: ndarray,
    offsets: ndarray,
    lengths: ndarray,
    log_totals: ndarray,
    all_arcs: ndarray,
) -> None:
    """Write each sentence's log partition to `log_totals`, and its marginals to `all_arcs`.

    Scores are `table[parameters] + offsets`, or with no table what `all_arcs` holds at first.
    """
    nodes = all_arcs.shape[1]
    work = _Work(np.empty((nodes, nodes)), np.empty((nodes, nodes)), np.empty(nodes))
    for sentence in taken_from(queue):
        arcs, size = all_arcs[sentence], lengths[sentence] + 1
        if table is not None:
            for head in range(size):
                for word in range(1, size):
                    score = table[uint64(parameters[sentence, head, word])]
                    arcs[head, word] = score + offsets[sentence, head, word]
        log_totals[sentence] = scores_to_weights(arcs, size) + _sum_over_trees(arcs, size, work)


@inner_kernel
def scores_to_weights(arcs: ndarray, size: int) -> float:
    """Turn scores into weights that sum to 1 for each word. Returns the log of what was removed."""
    arcs[size:], arcs[:size, size:], arcs[:size, 0] = 0.0, 0.0, 0.0
    removed = 0.0
    for word in range(1, size):
        arcs[word, word] = best = -math.inf
        for head in range(size):
            best = max(best, arcs[head, word])
        total = 0.0
        for head in range(size):
            score = arcs[head, word]
            arcs[head, word] = 0.0 if score == -math.inf else math.exp(score - best)
            total += arcs[head, word]
        for head in range(size):
            arcs[head, word] /= total
        removed += best + math.log(total)
    return removed


@inner_kernel
def _sum_over_trees(arcs: ndarray, size: int, work: _Work) -> float:
    """Turn weights into marginals. Returns the log of their total, or NaN if it is out of range."""
    if size == 1:
        return 0.0
    last = max(1, _eliminate(arcs, size, 1, work))  # a word that no other can head must go last
    if last > 1 and _eliminate(arcs, size, last, work) > 0:
        return math.nan
    total = work.weights[0, 1]
    for place in range(2, size):
        total *= work.pivots[place]
    if not _SMALLEST_TOTAL < total < math.inf:
        return math.nan
    _differentiate(size, work)
    words = 0.0
    for head in range(size):
        gradients = work.gradients[_place(head, last)]
        for word in range(1, size):
            marginal = arcs[head, word] * gradients[_place(word, last)]
            arcs[head, word], words = min(1.0, max(0.0, marginal)), words + marginal
    return math.log(total) if math.isfinite(words) else math.nan


@inner_kernel
def _place(node: int, last: int) -> int:
    return 1 if node == last else last if node == 1 else node


@inner_kernel
def _eliminate(arcs: ndarray, size: int, last: int, work: _Work) -> int:
    """Remove all words but `last`. Returns 0, or the place of a word that has no pivot."""
    weights, _, pivots = work
    for head in range(size):
        row = weights[_place(head, last)]
        for word in range(size):
            row[word] = arcs[head, word]
        row[1], row[last] = row[last], row[1]
    for place in range(size - 1, 1, -1):
        pivot = 0.0
        for head in range(1, place):
            pivot += weights[head, place]
        if not pivot > _SMALLEST_TOTAL:
            return place
        pivots[place], onward = pivot, weights[place]
        for head in range(place):
            row = weights[head]
            row[place] = share = row[place] / pivot
            for word in range(uint64(place)):
                row[word] += share * onward[word]
    return 0


@inner_kernel
def _differentiate(size: int, work: _Work) -> None:
    """Compute the gradient by undoing the elimination. A word put back changes no earlier entry."""
    weights, gradients, pivots = work
    gradients[:size, :size] = 0.0
    gradients[0, 1] = 1 / weights[0, 1]
    for place in range(2, size):
        onward, own, children = weights[place], gradients[place], 0.0
        for head in range(place):
            row, share, through = gradients[head], weights[head, place], 0.0
            for word in range(uint64(place)):
                through += row[word] * onward[word]
                own[word] += row[word] * share
            row[place] = through
            children += through * share
        for head in range(place):
            by_pivot = 1 - children if head else 0.0
            gradients[head, place] = (gradients[head, place] + by_pivot) / pivots[place]


@kernel
def _count(parameters: ndarray, lengths: ndarray, arcs: ndarray, counts: ndarray) -> None:
    """Add the marginals to their counts, on one thread so that the order of the sums is fixed."""
    for sentence, length in enumerate(lengths):
        for head in range(length + 1):
            for word in range(1, length + 1):
                counts[uint64(parameters[sentence, head, word])] += arcs[sentence, head, word]
