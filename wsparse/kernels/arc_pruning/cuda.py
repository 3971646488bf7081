"""Arc pruning as a CUDA kernel, with a block to a sentence."""

from typing import Annotated

import torch
import warp as wp
from torch import Tensor

from wsparse.kernels.arc_pruning import RANKS, REACH_STARTS, REACHES, Odds, Tags
from wsparse.kernels.cuda.block import Workspace, barrier, lane
from wsparse.kernels.cuda.launching import launch
from wsparse.kernels.padding import Lengths

# The rows of a block's table: the nearest word with the same tag on each side, and the tag itself.
_NEXT, _PREVIOUS, _TAG, _ROWS = range(4)
_SHARED_NODES = 320
_TABLE = Workspace("same_tags", torch.int32, _ROWS * _SHARED_NODES)
_THRESHOLDS = Workspace(
    "thresholds", torch.float64, _SHARED_NODES
)  # the odds that a word's arcs need


def plausible_arcs(
    odds: Odds, tags: Tags, lengths: Lengths, least: Annotated[Tensor, "batch node"]
) -> Annotated[Tensor, "batch dependent head"]:
    (batch, nodes), device = tags.shape, tags.device
    kept = torch.zeros(batch, nodes, nodes, dtype=torch.bool, device=device)
    overflows = (
        _TABLE.overflow(batch, _ROWS * nodes, device),
        _THRESHOLDS.overflow(batch, nodes, device),
    )
    launch(prune, batch, odds.flatten(2), tags, lengths.long(), least, *overflows, kept)
    return kept


@wp.func
def _rate(odds: wp.array3d[float], table: wp.array2d[int], word: int, head: int) -> wp.float64:
    side, distance = wp.where(head > word, _PREVIOUS, _NEXT), wp.abs(head - word)
    rank, same = wp.int32(0), wp.int32(table[side, head])
    while rank < RANKS - 1 and wp.abs(same - head) < distance:
        rank += 1
        same = table[side, same]
    reach = wp.int32(0)
    for number in range(wp.static(len(REACH_STARTS))):
        reach += wp.int32(distance >= wp.static(REACH_STARTS[number]))
    kind = (wp.int32(head > word) * RANKS + rank) * REACHES + reach
    return wp.float64(odds[table[_TAG, word], table[_TAG, head], kind])


@wp.kernel
def prune(
    odds: wp.array3d[float],
    tags: wp.array2d[wp.int64],
    lengths: wp.array[wp.int64],
    least: wp.array2d[float],
    table_overflow: wp.array2d[int],
    threshold_overflow: wp.array2d[wp.float64],
    kept: wp.array3d[wp.bool],
) -> None:
    sentence = wp.tid()
    size = wp.int32(lengths[sentence]) + 1
    cells = _TABLE.take(table_overflow, sentence, _ROWS * size)
    table = wp.array(ptr=cells.ptr, shape=(_ROWS, size), dtype=int)
    thresholds = _THRESHOLDS.take(threshold_overflow, sentence, size)
    for node in range(lane(), size, wp.block_dim()):
        table[_TAG, node] = wp.int32(tags[sentence, node])
    barrier()
    for node in range(lane(), size, wp.block_dim()):
        before, after = wp.int32(-1), wp.int32(size)
        for other in range(size):
            if table[_TAG, other] == table[_TAG, node]:
                before = wp.where(other < node, other, before)
                after = wp.where(other > node, wp.min(after, other), after)
        table[_PREVIOUS, node] = before
        table[_NEXT, node] = after
    barrier()
    for word in range(1 + lane(), size, wp.block_dim()):
        total = wp.float64(0.0)
        for head in range(size):
            if head != word:
                total += _rate(odds, table, word, head)
        thresholds[word] = wp.float64(least[sentence, word]) * total
    barrier()
    for cell in range(size + lane(), size * size, wp.block_dim()):
        word, head = cell // size, cell % size
        if head != word:
            kept[sentence, word, head] = _rate(odds, table, word, head) >= thresholds[word]
