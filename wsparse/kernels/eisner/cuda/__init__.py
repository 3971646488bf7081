"""Eisner's algorithm as CUDA kernels: one launch a batch, and a block of threads to a sentence.

`chart` has the inside pass, which the sampler shares. The outside and Viterbi passes are here.
"""

from typing import Annotated, TypeAlias

import torch
import warp as wp
from torch import Tensor

from wsparse.kernels.cuda.block import Workspace, barrier, block_sum, lane
from wsparse.kernels.cuda.launching import launch, within_budget
from wsparse.kernels.cuda.scaled import (
    Scaled,
    normalised,
    plus_product,
    product_in_units,
    scaled_exp,
    scaled_log,
    times,
    zero,
)
from wsparse.kernels.eisner.cuda.chart import (
    COMPLETE,
    INCOMPLETE,
    Chart,
    descent,
    fill,
    item,
    put,
    span_of,
    subtrees,
    total_weight,
)
from wsparse.kernels.padding import Heads, Lengths, Scores

# Two more planes: the outside weight of a complete item, and that of all that lies under an arc.
OUTSIDE_SPAN, OUTSIDE_ARC = 2, 3


@wp.func
def _probability(outside: Scaled, inside: Scaled, total: Scaled) -> wp.float64:
    return wp.float64(product_in_units(outside, inside, total.exponent) / total.mantissa)


@wp.func
def _outside_span(chart: Chart, length: int, head: int, end: int, step: int) -> Scaled:
    ahead, behind = wp.where(step > 0, length, 1), wp.where(step > 0, 1, length)
    total = zero()
    if end == ahead:  # one side of the root word
        total = times(item(chart, INCOMPLETE, 0, head), item(chart, COMPLETE, head, behind))
    for distance in range(1, wp.abs(behind - head) + 1):  # beyond an arc from behind
        other = head - step * distance
        wider, arc = item(chart, OUTSIDE_SPAN, other, end), item(chart, INCOMPLETE, other, head)
        total = plus_product(total, wider, arc)
    for distance in range(1, wp.abs(ahead - end) + 1):  # under an arc to or from a word ahead
        other = end + step * distance
        facing = item(chart, COMPLETE, other, end + step)
        total = plus_product(total, item(chart, OUTSIDE_ARC, head, other), facing)
        total = plus_product(total, item(chart, OUTSIDE_ARC, other, head), facing)
    return normalised(total)


@wp.func
def write_marginals(chart: Chart, length: int, total: Scaled, arcs: wp.array2d[wp.float64]) -> None:
    """Run the outside pass, and write the marginals to `arcs`.

    The inside planes are filled, and `OUTSIDE_ARC` holds the arcs' weights at first. Each item
    gathers from the wider items that it is a part of, so no two threads add to one cell.
    """
    for word in range(1 + lane(), length + 1, wp.block_dim()):
        rest = subtrees(chart, length, word)
        arcs[0, word] = _probability(item(chart, INCOMPLETE, 0, word), rest, total)
    for done in range(1, length):
        width = length - done
        for number in range(lane(), 2 * done, wp.block_dim()):
            head, word, step = span_of(number, length, width)
            put(chart, OUTSIDE_SPAN, head, word, _outside_span(chart, length, head, word, step))
            outside = zero()
            for distance in range(wp.where(step > 0, length - word + 1, word)):
                end = word + step * distance
                span, beyond = (
                    item(chart, OUTSIDE_SPAN, head, end),
                    item(chart, COMPLETE, word, end),
                )
                outside = plus_product(outside, span, beyond)
            outside = normalised(outside)
            arcs[head, word] = _probability(outside, item(chart, INCOMPLETE, head, word), total)
            put(
                chart, OUTSIDE_ARC, head, word, times(outside, item(chart, OUTSIDE_ARC, head, word))
            )
        barrier()


# The Viterbi chart is in float64. It is only added and compared, so it gives the very tree that the
# CPU finds. Of equal choices the leftmost wins.
BestChart: TypeAlias = wp.array3d[wp.float64]


@wp.func
def _best_split(chart: BestChart, head: int, dependent: int) -> tuple[wp.float64, int]:
    low, high = wp.min(head, dependent), wp.max(head, dependent)
    best, choice = wp.float64(-wp.inf), wp.int32(low)
    for split in range(low, high):
        score = item(chart, COMPLETE, low, split) + item(chart, COMPLETE, high, split + 1)
        if score > best:
            best, choice = score, split
    return best, choice


@wp.func
def _best_dependent(chart: BestChart, head: int, end: int) -> tuple[wp.float64, int]:
    first = wp.min(head + 1, end)
    best, choice = wp.float64(-wp.inf), wp.int32(first)
    for word in range(first, first + wp.abs(end - head)):
        score = item(chart, INCOMPLETE, head, word) + item(chart, COMPLETE, word, end)
        if score > best:
            best, choice = score, word
    return best, choice


@wp.func
def fill_best(chart: BestChart, length: int) -> None:
    """Run the Viterbi pass on a chart whose incomplete items hold the arcs' scores."""
    for word in range(1 + lane(), length + 1, wp.block_dim()):
        put(chart, COMPLETE, word, word, wp.float64(0.0))
    barrier()
    for width in range(1, length):
        for number in range(lane(), 2 * (length - width), wp.block_dim()):
            head, end, _step = span_of(number, length, width)
            under, _split = _best_split(chart, head, end)
            put(chart, INCOMPLETE, head, end, under + item(chart, INCOMPLETE, head, end))
            best, _dependent = _best_dependent(chart, head, end)
            put(chart, COMPLETE, head, end, best)
        barrier()


@wp.func
def _best_root(chart: BestChart, length: int, stream: wp.uint64) -> int:
    best, root = wp.float64(-wp.inf), wp.int32(1)
    for word in range(1, length + 1):
        rest = item(chart, COMPLETE, word, 1) + item(chart, COMPLETE, word, length)
        score = rest + item(chart, INCOMPLETE, 0, word)
        if score > best:
            best, root = score, word
    return root


@wp.func
def _best_parts(
    chart: BestChart, head: int, end: int, stream: wp.uint64, step: int
) -> tuple[int, int]:
    _score, dependent = _best_dependent(chart, head, end)
    _under, split = _best_split(chart, head, dependent)
    return dependent, split


read_best_tree = descent(_best_root, _best_parts)


# 24 kB: the marginals of 26 words, or the best tree of 37.
_WORKSPACE = Workspace("eisner", torch.int64, 3072)


def sum_over_trees(
    scores: Scores, lengths: Lengths, with_marginals: bool
) -> tuple[Annotated[Tensor, "batch"], Scores]:
    log_totals, lengths = scores.new_empty(len(scores)), lengths.long()
    arcs = scores.new_zeros(scores.shape if with_marginals else (len(scores), 1, 1))
    planes = 4 if with_marginals else 2
    cells = planes * scores.shape[1] ** 2
    for run in within_budget(len(scores), _WORKSPACE.overflow_bytes(cells)):
        blocks = run.stop - run.start
        overflow = _WORKSPACE.overflow(blocks, cells, scores.device)
        tensors = scores[run], lengths[run], overflow, log_totals[run], arcs[run]
        launch(eisner_sums, blocks, planes, *tensors)
    return log_totals, arcs


def best_tree(scores: Scores, lengths: Lengths) -> Heads:
    batch, nodes, _ = scores.shape
    heads, lengths = scores.new_zeros(batch, nodes, dtype=torch.int32), lengths.long()
    cells = 2 * nodes**2 + nodes
    for run in within_budget(batch, _WORKSPACE.overflow_bytes(cells)):
        blocks = run.stop - run.start
        overflow = _WORKSPACE.overflow(blocks, cells, scores.device)
        launch(eisner_best_tree, blocks, scores[run], lengths[run], overflow, heads[run])
    return heads.long()


@wp.kernel
def eisner_sums(
    planes: int,
    scores: wp.array3d[wp.float64],
    lengths: wp.array[wp.int64],
    overflow: wp.array2d[wp.int64],
    log_totals: wp.array[wp.float64],
    arcs: wp.array3d[wp.float64],
) -> None:
    """Compute a sentence's log partition, and with four `planes` its marginals too."""
    row = wp.tid()
    length = wp.int32(lengths[row])
    nodes = length + 1
    memory = _WORKSPACE.take(overflow, row, planes * nodes * nodes)
    chart = wp.array(ptr=memory.ptr, shape=(planes, nodes, nodes), dtype=Scaled)
    # A tree has one arc into each word, so each word's scores can be counted from their best.
    taken_out = wp.float64(0.0)
    for word in range(1 + lane(), nodes, wp.block_dim()):
        best = wp.float64(-wp.inf)
        for head in range(nodes):
            best = wp.max(best, scores[row, head, word])
        best = wp.where(wp.isinf(best), wp.float64(0.0), best)
        taken_out += best
        for head in range(nodes):
            weight = scaled_exp(scores[row, head, word] - best, length)
            put(chart, INCOMPLETE, head, word, weight)
            if planes > OUTSIDE_ARC:
                put(chart, OUTSIDE_ARC, head, word, weight)
    taken_out = block_sum(taken_out)
    fill(chart, length)
    total = total_weight(chart, length)
    if lane() == 0:
        log_totals[row] = taken_out + scaled_log(total)
    if planes > OUTSIDE_ARC and total.mantissa > 0.0:
        write_marginals(chart, length, total, arcs[row])


@wp.kernel
def eisner_best_tree(
    scores: wp.array3d[wp.float64],
    lengths: wp.array[wp.int64],
    overflow: wp.array2d[wp.int64],
    heads: wp.array2d[int],
) -> None:
    row = wp.tid()
    length = wp.int32(lengths[row])
    if length == 0:
        return
    nodes = length + 1
    memory = _WORKSPACE.take(overflow, row, 2 * nodes * nodes + nodes)
    agenda = wp.array(ptr=memory.ptr, shape=(2, nodes), dtype=int)
    chart = wp.array(
        ptr=memory.ptr + wp.uint64(8 * nodes), shape=(2, nodes, nodes), dtype=wp.float64
    )
    for cell in range(lane(), nodes * nodes, wp.block_dim()):
        head, word = cell // nodes, cell % nodes
        put(chart, INCOMPLETE, head, word, scores[row, head, word])
    fill_best(chart, length)
    read_best_tree(chart, length, wp.uint64(0), agenda, heads[row])
