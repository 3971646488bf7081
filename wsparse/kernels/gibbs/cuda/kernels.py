"""The sampler's kernels. Where one takes `first`, its blocks of threads start at that row."""

import torch
import warp as wp

from wsparse.kernels.cuda.block import Workspace, block_argmax, lane
from wsparse.kernels.cuda.randomness import gumbel, substream, uniform
from wsparse.kernels.cuda.scaled import Scaled
from wsparse.kernels.eisner.cuda.chart import fill, total_weight
from wsparse.kernels.gibbs.cuda.proposals import (
    SLOT_ROWS,
    propose_change,
    propose_tree,
    score_slots,
    weigh_arcs,
)
from wsparse.kernels.gibbs.cuda.scoring import arc_scores, residual, store_cells
from wsparse.kernels.gibbs.cuda.sentence import (
    CONTEXT,
    EVENT,
    FRAME,
    SLOT,
    Block,
    Counts,
    Posterior,
    Trees,
    allocate_sentence,
    keep_or_undo,
    load_tree,
    store_tree,
)
from wsparse.kernels.gibbs.tensors import LIST_DRAWS, MOVE_DRAWS

CHART = Workspace("chart", torch.int64, 2048)  # 16 kB: up to 31 words
SLOTS = Workspace("slots", torch.float32, 1024)  # 4 kB: up to 512 slots
_WHOLE_TREE = -1  # the move before the local ones


@wp.kernel
def gibbs_resample(
    first: int,
    block: Block,
    trees: Trees,
    posterior: Posterior,
    first_round: int,
    stop_round: int,
    fresh: bool,
    accepted: wp.array[wp.int64],
    visits: wp.array[float],
    cells: wp.array3d[int],
    table_overflow: wp.array2d[wp.int64],
    chart_overflow: wp.array2d[wp.int64],
    slot_overflow: wp.array[float],
) -> None:
    """Score a sentence's slots and fill its chart once, and then make all its rounds of moves."""
    number = wp.tid()
    row = first + number
    sentence = allocate_sentence(block, row, table_overflow, number)
    nodes = sentence.length + 1
    memory = CHART.take(chart_overflow, number, 2 * nodes * nodes)
    chart = wp.array(ptr=memory.ptr, shape=(2, nodes, nodes), dtype=Scaled)
    # Slots overflow by place, since the host would have to wait to learn the most in a sentence.
    slot_count = wp.int32(block.first_slots[row, nodes])
    own_start = slot_overflow.ptr + wp.uint64(4 * SLOT_ROWS) * wp.uint64(sentence.start)
    own_overflow = wp.array(ptr=own_start, shape=(1, SLOT_ROWS * slot_count), dtype=float)
    slot_memory = SLOTS.take(own_overflow, 0, SLOT_ROWS * slot_count)
    slots = wp.array(ptr=slot_memory.ptr, shape=(SLOT_ROWS, slot_count), dtype=float)

    score_slots(block, sentence, posterior, slots)
    weigh_arcs(block, sentence, posterior, slots, chart)
    fill(chart, sentence.length)
    has_tree = total_weight(chart, sentence.length).mantissa > 0.0

    load_tree(sentence, trees, row)
    keep_or_undo(sentence, True)
    current, crossings = residual(block, sentence, posterior), wp.int32(trees.crossings[row])
    for turn in range(first_round, stop_round):
        stream = substream(wp.uint64(block.streams[row]), turn)
        draws = substream(stream, MOVE_DRAWS)
        for move in range(_WHOLE_TREE, posterior.local_moves):
            forced = fresh and turn == first_round and move == _WHOLE_TREE
            # Eisner cannot propose a tree with crossings, so a move away from one has no way back.
            possible = has_tree and (forced or crossings == 0)
            added, log_odds = -crossings, wp.float32(0.0)
            if move != _WHOLE_TREE:
                which, where = uniform(draws, 1 + 3 * move), uniform(draws, 2 + 3 * move)
                possible, added, log_odds = propose_change(
                    block, sentence, posterior, slots, which, where
                )
            elif possible:
                propose_tree(block, sentence, posterior, slots, chart, stream)
            if possible:
                proposed = residual(block, sentence, posterior)
                taken = forced or uniform(draws, 3 + 3 * move) < wp.exp(
                    proposed - current + log_odds
                )
                keep_or_undo(sentence, taken)
                if taken:
                    current, crossings = proposed, crossings + added
                if taken and move == _WHOLE_TREE and lane() == 0:
                    accepted[row] = accepted[row] + wp.int64(1)
        if visits.shape[0] > 0 and turn >= 0:
            for word in range(1 + lane(), nodes, wp.block_dim()):
                place = sentence.start + sentence.table[SLOT, word]
                visits[place] = visits[place] + 1.0
    store_cells(block, sentence, posterior, cells)
    store_tree(sentence, trees, crossings)


@wp.func
def _count(table: wp.array[wp.float64], cell: int, sign: float) -> None:
    # Counts are whole numbers, which add up exactly and so in any order.
    if cell != 0:
        wp.atomic_add(table, cell, wp.float64(sign))


@wp.kernel
def gibbs_add_counts(cells: wp.array3d[int], counts: Counts, sign: float) -> None:
    row, node = wp.tid()
    _count(counts.events, cells[EVENT, row, node], sign)
    _count(counts.contexts, cells[CONTEXT, row, node], sign)
    _count(counts.frames, cells[FRAME, row, node], sign)


@wp.kernel
def gibbs_cells(
    first: int,
    block: Block,
    trees: Trees,
    posterior: Posterior,
    cells: wp.array3d[int],
    table_overflow: wp.array2d[wp.int64],
) -> None:
    number = wp.tid()
    sentence = allocate_sentence(block, first + number, table_overflow, number)
    load_tree(sentence, trees, sentence.row)
    store_cells(block, sentence, posterior, cells)


@wp.kernel
def gibbs_log_weights(
    first: int,
    block: Block,
    trees: Trees,
    posterior: Posterior,
    rows: wp.array[wp.int64],
    totals: wp.array[wp.float64],
    table_overflow: wp.array2d[wp.int64],
) -> None:
    """Compute each tree's log weight, with a block of threads to a tree."""
    number = wp.tid()
    tree = first + number
    sentence = allocate_sentence(block, wp.int32(rows[tree]), table_overflow, number)
    load_tree(sentence, trees, tree)
    total = arc_scores(block, sentence, posterior) + residual(block, sentence, posterior)
    penalty = (
        posterior.inverse_temperature
        * posterior.crossing_penalty
        * wp.float32(trees.crossings[tree])
    )
    if lane() == 0:
        totals[tree] = wp.float64(total - penalty)


@wp.kernel
def gibbs_draw_listed(
    first: int,
    block: Block,
    trees: Trees,
    posterior: Posterior,
    sweep: int,
    listed: Trees,
    first_trees: wp.array[wp.int64],
    log_weights: wp.array[wp.float64],
    cells: wp.array3d[int],
    table_overflow: wp.array2d[wp.int64],
) -> None:
    """Draw among a sentence's listed trees by the Gumbel-max trick, with a block to a sentence."""
    number = wp.tid()
    row = first + number
    start, stop = wp.int32(first_trees[row]), wp.int32(first_trees[row + 1])
    if start == stop:
        return
    stream = substream(substream(wp.uint64(block.streams[row]), sweep), LIST_DRAWS)
    best, choice = wp.float64(-wp.inf), wp.int32(start)
    for tree in range(start + lane(), stop, wp.block_dim()):
        score = log_weights[tree] + gumbel(stream, tree)
        if score > best:
            best, choice = score, tree
    _score, winner = block_argmax(best, choice)
    sentence = allocate_sentence(block, row, table_overflow, number)
    load_tree(sentence, listed, winner)
    store_cells(block, sentence, posterior, cells)
    store_tree(sentence, trees, wp.int32(listed.crossings[winner]))
