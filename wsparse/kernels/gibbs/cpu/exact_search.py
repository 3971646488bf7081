"""`reference.draw_listed` as a CPU kernel, a sentence at a time. Its tuples hold arrays here."""

import math
from typing import Any

from numpy import uint64

from wsparse.kernels.compiling import inner_kernel
from wsparse.kernels.gibbs.cpu.moves import Workspace
from wsparse.kernels.gibbs.cpu.scoring import (
    describe,
    fallback_score,
    keep_cells,
    place_of,
    residual,
)
from wsparse.kernels.gibbs.cpu.weights import SCORE, score_slots
from wsparse.kernels.gibbs.tensors import LIST_DRAWS, Settings
from wsparse.kernels.randomness import substream, uniform


@inner_kernel
def draw_listed(
    row: int,
    work: Workspace,
    state: Any,
    counts: Any,
    label_tables: Any,
    settings: Settings,
    sweep: int,
) -> None:
    block, trees, tallies, listed = state
    length, winner = block.lengths[row], listed.first_trees[row]
    if listed.first_trees[row + 1] > winner + 1:
        winner = _winner(row, work, block, listed, counts, label_tables, settings, sweep)
    slots, heads = trees.slots[row], trees.heads[row]
    for word in range(1, length + 1):
        slots[word], heads[word] = (
            listed.trees.slots[winner, word],
            listed.trees.heads[winner, word],
        )
    trees.crossings[row] = listed.trees.crossings[winner]
    describe(block, row, slots, heads, label_tables, settings, work.scratch)
    keep_cells(work.scratch, length, tallies.cells, row)


@inner_kernel
def _winner(
    row: int,
    work: Workspace,
    block: Any,
    listed: Any,
    counts: Any,
    label_tables: Any,
    settings: Settings,
    sweep: int,
) -> int:
    """By the Gumbel-max trick. The trees share their slots, so each slot is scored once."""
    length, scores = block.lengths[row], work.table[SCORE]
    score_slots(block, row, counts, settings, work.table)
    stream = substream(substream(block.streams[row], sweep), LIST_DRAWS)
    best, winner = -math.inf, listed.first_trees[row]
    for tree in range(listed.first_trees[row], listed.first_trees[row + 1]):
        slots, heads = listed.trees.slots[tree], listed.trees.heads[tree]
        total = residual(
            block, row, slots, heads, counts, label_tables, settings, work.scratch, work.seen
        )
        total -= settings.coldness * settings.crossing_penalty * listed.trees.crossings[tree]
        for word in range(1, length + 1):
            total += scores[uint64(slots[word])]
            if block.labels[place_of(block.starts[row], slots[word])] == 0:
                total += fallback_score(heads[word], word, settings)
        total -= math.log(-math.log(uniform(stream, tree)))
        if total >= best:
            best, winner = total, tree
    return winner
