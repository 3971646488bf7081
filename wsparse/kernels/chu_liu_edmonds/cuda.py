"""Chu-Liu-Edmonds as a CUDA kernel: a block to a sentence, and its threads over the words.

It contracts the cycles that `cpu` does, in the same order, and so breaks ties in the same way. One
thread walks along the groups' entries to a cycle. All then seek the best entry of the new group.
Each word keeps its best head outside its group, and looks again only when that head has joined it.
"""

import torch
import warp as wp

from wsparse.kernels.cuda.block import Workspace, barrier, block_argmax, block_sum, lane
from wsparse.kernels.cuda.launching import launch
from wsparse.kernels.padding import Heads, Lengths, Scores

# The rows of a block's table. Its columns are groups: the words, and then those made from cycles.
_GROUP, _OUTSIDE, _MERGED_INTO, _ENTRY_HEAD, _ENTRY_WORD, _VISITED, _ROWS = range(7)
_SHARED_NODES = 128
_TABLE = Workspace("contractions", torch.int32, 2 * _ROWS * _SHARED_NODES)
_TAKEN = Workspace("taken", torch.float64, _SHARED_NODES)  # from the scores of a word's arcs


def best_tree(scores: Scores, lengths: Lengths) -> Heads:
    (batch, nodes, _), device = scores.shape, scores.device
    heads = torch.zeros(batch, nodes, dtype=torch.long, device=device)
    overflows = (
        _TABLE.overflow(batch, 2 * _ROWS * nodes, device),
        _TAKEN.overflow(batch, nodes, device),
    )
    launch(best_arborescence, batch, scores, lengths.long(), *overflows, heads)
    return heads


@wp.func
def _best_outside(
    scores: wp.array2d[wp.float64], size: int, table: wp.array2d[int], word: int
) -> int:
    """The word's best head in another group, or 0 if there is no other."""
    found, best = wp.int32(0), wp.float64(0.0)
    for head in range(1, size):
        if table[_GROUP, head] != table[_GROUP, word] and (found == 0 or scores[head, word] > best):
            found = head
            best = scores[head, word]
    return found


@wp.func
def _is_tree(heads: wp.array[wp.int64], size: int) -> bool:
    # One for each word under the root, and more for each that never gets there.
    faults = wp.int32(0)
    for word in range(1 + lane(), size, wp.block_dim()):
        node, steps = wp.int32(heads[word]), wp.int32(0)
        while node != 0 and steps < size:
            node, steps = wp.int32(heads[node]), steps + 1
        faults += wp.where(node != 0, 2, wp.where(steps == 0, 1, 0))
    return block_sum(faults) <= 1


@wp.func
def _mark_cycle(table: wp.array2d[int], start: int, new_group: int) -> None:
    group = wp.int32(start)
    while table[_VISITED, group] == 0:
        table[_VISITED, group] = 1
        group = table[_GROUP, table[_ENTRY_HEAD, group]]
    while table[_MERGED_INTO, group] == 0:
        table[_MERGED_INTO, group] = new_group
        group = table[_GROUP, table[_ENTRY_HEAD, group]]


@wp.func
def _enter(
    scores: wp.array2d[wp.float64],
    size: int,
    table: wp.array2d[int],
    taken: wp.array[wp.float64],
    group: int,
) -> int:
    """Choose a new group's best incoming arc, and return its head: 0 once no word is outside."""
    best, entry = wp.float64(-wp.inf), wp.int32(size)
    for word in range(1 + lane(), size, wp.block_dim()):
        if table[_GROUP, word] == group:
            if table[_GROUP, table[_OUTSIDE, word]] == group:
                table[_OUTSIDE, word] = _best_outside(scores, size, table, word)
            gain = scores[table[_OUTSIDE, word], word] - taken[word]
            entry = wp.min(entry, word)  # even if no score is a number
            if gain > best:
                best, entry = gain, word
    top, winner = block_argmax(best, entry)
    for word in range(1 + lane(), size, wp.block_dim()):
        if table[_GROUP, word] == group:
            taken[word] = taken[word] + top
    if lane() == 0:
        table[_ENTRY_WORD, group] = winner
        table[_ENTRY_HEAD, group] = table[_OUTSIDE, winner]
    return table[_OUTSIDE, winner]


@wp.func
def _expand(table: wp.array2d[int], newest: int, heads: wp.array[wp.int64]) -> None:
    """Undo the contractions into `heads`. A group's entry displaces those of the groups in it."""
    for group in range(newest, 0, -1):
        inner = table[_ENTRY_WORD, group]
        if inner != 0:
            heads[inner] = wp.int64(table[_ENTRY_HEAD, group])
            while inner != group:
                table[_ENTRY_WORD, inner] = 0
                inner = table[_MERGED_INTO, inner]


@wp.kernel
def best_arborescence(
    all_scores: wp.array3d[wp.float64],
    lengths: wp.array[wp.int64],
    table_overflow: wp.array2d[int],
    taken_overflow: wp.array2d[wp.float64],
    trees: wp.array2d[wp.int64],
) -> None:
    sentence = wp.tid()
    scores, heads, size = all_scores[sentence], trees[sentence], wp.int32(lengths[sentence]) + 1
    cells = _TABLE.take(table_overflow, sentence, 2 * _ROWS * size)
    table = wp.array(ptr=cells.ptr, shape=(_ROWS, 2 * size), dtype=int)
    taken = _TAKEN.take(taken_overflow, sentence, size)
    for group in range(lane(), 2 * size, wp.block_dim()):
        table[_GROUP, group] = group
        table[_MERGED_INTO, group] = 0
        table[_VISITED, group] = 0
    barrier()
    for word in range(1 + lane(), size, wp.block_dim()):
        head = _best_outside(scores, size, table, word)
        table[_OUTSIDE, word] = head
        table[_ENTRY_HEAD, word] = head
        table[_ENTRY_WORD, word] = word
        taken[word] = scores[head, word]
        heads[word] = wp.int64(wp.where(scores[head, word] > scores[0, word], head, 0))
    barrier()
    if _is_tree(heads, size):
        return

    current, newest, entered_from = wp.int32(1), size - 1, wp.int32(1)
    while entered_from != 0:
        newest += 1
        if lane() == 0:
            _mark_cycle(table, current, newest)
        barrier()
        for word in range(1 + lane(), size, wp.block_dim()):
            if table[_MERGED_INTO, table[_GROUP, word]] != 0:
                table[_GROUP, word] = newest
        barrier()
        current, entered_from = newest, _enter(scores, size, table, taken, newest)
    if lane() == 0:
        _expand(table, newest, heads)
