"""Eisner's algorithm as CUDA kernels: one launch a batch, and a block of threads to a sentence.

Start at `chart`, which the sampler shares. `outside` gives marginals, `viterbi` best scores, and
`descent` reads a tree off either kind of chart.
"""

from typing import Annotated

import torch
import warp as wp
from torch import Tensor

from wsparse.kernels.cuda.block import block_sum, lane
from wsparse.kernels.cuda.launching import launch
from wsparse.kernels.cuda.memory import Workspace, within_budget
from wsparse.kernels.cuda.scaled import Scaled, scaled_exp, scaled_log
from wsparse.kernels.eisner.cuda.chart import INCOMPLETE, fill, put, total_weight
from wsparse.kernels.eisner.cuda.outside import AROUND_ARC, write_marginals
from wsparse.kernels.eisner.cuda.viterbi import fill_best, read_best_tree
from wsparse.kernels.padding import Heads, Lengths, Scores

# 24 kB: the marginals of 26 words, or the best tree of 37.
_ROOM = Workspace("eisner", torch.int64, 3072)


def sum_over_trees(
    scores: Scores, lengths: Lengths, with_marginals: bool
) -> tuple[Annotated[Tensor, "batch"], Scores]:
    log_totals, lengths = scores.new_empty(len(scores)), lengths.long()
    arcs = scores.new_zeros(scores.shape if with_marginals else (len(scores), 1, 1))
    planes = 4 if with_marginals else 2
    cells = planes * scores.shape[1] ** 2
    for run in within_budget(len(scores), _ROOM.overflow_bytes(cells)):
        blocks = run.stop - run.start
        overflow = _ROOM.overflow(blocks, cells, scores.device)
        tensors = scores[run], lengths[run], overflow, log_totals[run], arcs[run]
        launch(eisner_sums, blocks, planes, *tensors)
    return log_totals, arcs


def best_tree(scores: Scores, lengths: Lengths) -> Heads:
    batch, nodes, _ = scores.shape
    heads, lengths = scores.new_zeros(batch, nodes, dtype=torch.int32), lengths.long()
    cells = 2 * nodes**2 + nodes
    for run in within_budget(batch, _ROOM.overflow_bytes(cells)):
        blocks = run.stop - run.start
        overflow = _ROOM.overflow(blocks, cells, scores.device)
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
    row = wp.tid()
    length = wp.int32(lengths[row])
    nodes = length + 1
    room = _ROOM.take(overflow, row, planes * nodes * nodes)
    chart = wp.array(ptr=room.ptr, shape=(planes, nodes, nodes), dtype=Scaled)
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
            if planes > AROUND_ARC:
                put(chart, AROUND_ARC, head, word, weight)
    taken_out = block_sum(taken_out)
    fill(chart, length)
    total = total_weight(chart, length)
    if lane() == 0:
        log_totals[row] = taken_out + scaled_log(total)
    if planes > AROUND_ARC and total.mantissa > 0.0:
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
    room = _ROOM.take(overflow, row, 2 * nodes * nodes + nodes)
    agenda = wp.array(ptr=room.ptr, shape=(2, nodes), dtype=int)
    chart = wp.array(ptr=room.ptr + wp.uint64(8 * nodes), shape=(2, nodes, nodes), dtype=wp.float64)
    for cell in range(lane(), nodes * nodes, wp.block_dim()):
        head, word = cell // nodes, cell % nodes
        put(chart, INCOMPLETE, head, word, scores[row, head, word])
    fill_best(chart, length)
    read_best_tree(chart, length, wp.uint64(0), agenda, heads[row])
