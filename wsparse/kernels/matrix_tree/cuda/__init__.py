"""The Matrix-Tree theorem as CUDA kernels: a block to a sentence, and two launches to a batch.

The first launch works on weights in float32. The second redoes, in float64 logarithms, the few
sentences whose weights left that range; its other blocks end at once, so the host never waits.

A block's threads share out the columns of one matrix, which starts as the weights. The gradient
then overwrites it from the top left corner, as each row and column is last used. Its rows and
columns are *places*: the root, the word that is left at the end, and the other words. Four more
rows hold a number for each place.
"""

import math
from typing import Any

import torch
import warp as wp
from torch import Tensor

from wsparse.kernels.cuda.block import Workspace, barrier, block_sum, lane
from wsparse.kernels.cuda.launching import launch, packed, within_budget
from wsparse.kernels.matrix_tree import Parameters, PerSentence, Table
from wsparse.kernels.matrix_tree.cuda.weights import (
    from_log,
    from_number,
    over,
    plus,
    times,
    to_log,
    to_number,
)
from wsparse.kernels.padding import Lengths, Scores

# Counts are integers in this unit, so the order of atomic additions does not matter. That allows
# for a hundred million words in a batch.
COUNT_UNIT = 2.0**-36


@wp.struct
class Graphs:
    """The kernel's arc scores, and where it puts the marginals.

    With an empty table, marginals go to `arcs`. With any other, they are added to `counts`.
    """

    offsets: wp.array3d[wp.float64]
    arcs: wp.array3d[float]
    table: wp.array[wp.float64]
    parameters: wp.array3d[wp.int64]
    counts: wp.array[wp.int64]


@wp.func
def score_of(graphs: Graphs, sentence: int, head: int, word: int) -> wp.float64:
    if head == word:
        return wp.float64(-wp.inf)
    score = graphs.offsets[sentence, head, word]
    if graphs.table.shape[0] > 0:
        score += graphs.table[wp.int32(graphs.parameters[sentence, head, word])]
    return score


@wp.func
def put_marginal(graphs: Graphs, sentence: int, head: int, word: int, marginal: float) -> None:
    if graphs.table.shape[0] == 0:
        graphs.arcs[sentence, head, word] = marginal
    elif marginal > COUNT_UNIT:
        parameter = wp.int32(graphs.parameters[sentence, head, word])
        wp.atomic_add(graphs.counts, parameter, wp.int64(marginal / COUNT_UNIT))


_SHIFTS, _PIVOTS, _OUTWARD, _INWARD, _EXTRA_ROWS = range(5)
# Beside a total above this share of the words' own totals, what float32 lost was negligible.
_LOG_SMALLEST_TOTAL = math.log(1e-25)
_LARGEST_ERROR = 1e-4  # in the sum of a word's marginals


def _cells_for(nodes: int) -> int:
    """The size of a matrix. Rows have an odd length, to avoid bank conflicts in shared memory."""
    return (nodes + _EXTRA_ROWS) * (nodes | 1)


@wp.func
def _node(place: int, last: int) -> int:
    return wp.where(place == last, 1, wp.where(place == 1, last, place))


@wp.func
def _load(graphs: Graphs, sentence: int, size: int, last: int, matrix: wp.array2d[Any]):  # type: ignore[no-untyped-def]
    """Fill in weights relative to each word's best arc.

    Returns this thread's part of two logs: what was divided out, and the product of column sums.
    """
    shifts, sums = wp.float64(0.0), wp.float64(0.0)
    for place in range(1 + lane(), size, wp.block_dim()):
        word, best = _node(place, last), wp.float64(-wp.inf)
        for head in range(size):
            best = wp.max(best, score_of(graphs, sentence, head, word))
        shift = matrix.dtype(wp.where(wp.isinf(best), wp.float64(0.0), best))
        total = matrix.dtype(0.0)
        for head in range(size):
            score = score_of(graphs, sentence, _node(head, last), word) - wp.float64(shift)
            weight = from_log(matrix.dtype(score))
            matrix[head, place] = weight
            total += to_number(weight)
        matrix[size + _SHIFTS, place] = shift
        shifts += wp.float64(shift)
        sums += wp.float64(wp.log(total))
    barrier()
    return shifts, sums


@wp.func
def _eliminate(size: int, matrix: wp.array2d[Any], least_pivot: Any) -> int:
    """Remove all words but one. Returns 0, or the place of a word that has no pivot."""
    for place in range(size - 1, 1, -1):
        pivot = matrix[1, place]  # each thread sums it, which costs less than a reduction
        for head in range(2, place):
            pivot = plus(pivot, matrix[head, place])
        if not pivot > least_pivot:
            barrier()
            return place
        for word in range(1 + lane(), place, wp.block_dim()):
            onward = over(matrix[place, word], pivot)
            for head in range(place):
                matrix[head, word] = plus(matrix[head, word], times(matrix[head, place], onward))
        if lane() == 0:
            matrix[size + _PIVOTS, place] = pivot
        barrier()
    return 0


@wp.func
def _gradient(marginal: Any, weight: Any):  # type: ignore[no-untyped-def]
    if marginal > type(marginal)(0.0):
        return over(from_number(marginal), weight)
    return from_number(type(marginal)(0.0))


@wp.func
def _differentiate(size: int, matrix: wp.array2d[Any]) -> None:
    """Overwrite the matrix with the gradient, by undoing the elimination a word at a time."""
    zero, one = matrix.dtype(0.0), matrix.dtype(1.0)
    if lane() == 0:
        matrix[0, 1] = _gradient(one, matrix[0, 1])
        matrix[1, 1] = from_number(zero)
    barrier()
    for place in range(2, size):
        pivot = matrix[size + _PIVOTS, place]
        for word in range(1 + lane(), place, wp.block_dim()):
            onward, total = over(matrix[place, word], pivot), matrix.dtype(0.0)
            for head in range(place):
                total += to_number(times(matrix[head, word], times(matrix[head, place], onward)))
            matrix[size + _OUTWARD, word] = total
        # From the other end of the block, so that on a short sentence another warp does this.
        for head in range(wp.block_dim() - 1 - lane(), place, wp.block_dim()):
            share, total = over(matrix[head, place], pivot), matrix.dtype(0.0)
            for word in range(1, place):
                total += to_number(times(matrix[head, word], times(share, matrix[place, word])))
            matrix[size + _INWARD, head] = total
        barrier()
        for node in range(lane(), place, wp.block_dim()):
            inward = matrix[size + _INWARD, node]
            if node == 0:
                matrix[place, place] = from_number(zero)
            else:
                rest = matrix.dtype(1.0)  # the word has one head, however many paths cross it
                for word in range(1, place):
                    rest -= matrix[size + _OUTWARD, word]
                inward += rest * to_number(over(matrix[node, place], pivot))
                matrix[place, node] = _gradient(matrix[size + _OUTWARD, node], matrix[place, node])
            matrix[node, place] = _gradient(inward, matrix[node, place])
        barrier()


@wp.func
def _to_marginals(
    graphs: Graphs, sentence: int, size: int, last: int, matrix: wp.array2d[Any]
) -> int:
    """Multiply gradients by weights. Returns how many words' marginals do not sum to 1."""
    wrong = wp.int32(0)
    for place in range(1 + lane(), size, wp.block_dim()):
        shift, total = wp.float64(matrix[size + _SHIFTS, place]), wp.float32(0.0)
        for head in range(size):
            score = score_of(graphs, sentence, _node(head, last), _node(place, last)) - shift
            marginal = to_number(times(matrix[head, place], from_log(matrix.dtype(score))))
            matrix[head, place] = marginal
            total += wp.float32(marginal)
        wrong += wp.where(wp.abs(total - 1.0) < _LARGEST_ERROR, 0, 1)
    return block_sum(wrong)


def _pass(space: Workspace) -> tuple[wp.Kernel, Workspace]:
    """A kernel for the sentences whose log total is still NaN, in the type of `space`."""
    real, in_logs, take = wp.dtype_from_torch(space.dtype), space.dtype == torch.float64, space.take
    log_least = -math.inf if in_logs else _LOG_SMALLEST_TOTAL

    @wp.kernel
    def sum_over_trees(
        graphs: Graphs,
        lengths: wp.array[wp.int64],
        overflow: wp.array2d[real],
        log_totals: wp.array[wp.float64],
    ) -> None:
        sentence = wp.tid()
        size, is_done = wp.int32(lengths[sentence]) + 1, not wp.isnan(log_totals[sentence])
        barrier()
        if is_done:
            return
        if size == 1:
            log_totals[sentence] = wp.float64(0.0)
            return
        cells = take(overflow, sentence, (size + _EXTRA_ROWS) * (size | 1))
        matrix = wp.array(ptr=cells.ptr, shape=(size + _EXTRA_ROWS, size | 1), dtype=real)
        last, stuck = wp.int32(1), wp.int32(1)
        shifts, sums = wp.float64(0.0), wp.float64(0.0)
        for _attempt in range(wp.min(size, 2)):  # a word that no other can head must go last
            if stuck > 0:
                last = stuck
                shifts, sums = _load(graphs, sentence, size, last, matrix)
                stuck = _eliminate(size, matrix, from_log(real(log_least)))
        log_total = wp.float64(-wp.inf)
        if stuck == 0:
            own = wp.float64(0.0)
            for place in range(1 + lane(), size, wp.block_dim()):
                own += to_log(matrix[wp.where(place == 1, 0, size + _PIVOTS), place])
            if block_sum(own - sums) > wp.float64(log_least):
                log_total = block_sum(own + shifts)
        if wp.isfinite(log_total):
            _differentiate(size, matrix)
            if _to_marginals(graphs, sentence, size, last, matrix) > 0 and not in_logs:
                return
            for place in range(1 + lane(), size, wp.block_dim()):
                for head in range(size):
                    marginal = wp.min(wp.float32(matrix[head, place]), 1.0)
                    put_marginal(graphs, sentence, _node(head, last), _node(place, last), marginal)
        if lane() == 0 and (in_logs or wp.isfinite(log_total)):
            log_totals[sentence] = log_total

    return sum_over_trees, space


# 10 kB each: five blocks or more stay resident on a multiprocessor.
_PASSES = (
    _pass(Workspace("tree_weights", torch.float32, _cells_for(49))),
    _pass(Workspace("tree_logs", torch.float64, _cells_for(33))),
)


def partition_and_marginals(scores: Scores, lengths: Lengths) -> tuple[PerSentence, Scores]:
    offsets, arcs = scores.double().contiguous(), scores.new_zeros(scores.shape, dtype=torch.float)
    lengths = lengths.long()
    no_table = offsets.new_empty(0), lengths.new_empty(0, 0, 0), lengths.new_empty(0)
    return _run(offsets, lengths, arcs, *no_table), arcs


def expected_counts(
    table: Table, parameters: Parameters, offsets: Scores, lengths: Lengths
) -> tuple[PerSentence, Table]:
    no_arcs, counts = table.new_empty(0, 0, 0, dtype=torch.float), lengths.new_zeros(len(table))
    log_totals = _run(offsets, lengths, no_arcs, table, parameters, counts)
    return log_totals, counts.double() * COUNT_UNIT


def _run(
    offsets: Scores,
    lengths: Lengths,
    arcs: Scores,
    table: Table,
    parameters: Parameters,
    counts: Tensor,
) -> PerSentence:
    log_totals, cells = offsets.new_full((len(offsets),), torch.nan), _cells_for(offsets.shape[1])
    for run in within_budget(
        len(offsets), sum(space.overflow_bytes(cells) for _, space in _PASSES)
    ):
        own = {"offsets": offsets[run], "parameters": parameters[run], "arcs": arcs[run]}
        graphs, blocks = packed(Graphs, table=table, counts=counts, **own), run.stop - run.start
        for kernel, space in _PASSES:
            overflow = space.overflow(blocks, cells, offsets.device)
            launch(kernel, blocks, graphs, lengths[run], overflow, log_totals[run])
    return log_totals
