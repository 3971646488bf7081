"""The exact search on the CPU: drawing among the listed trees of a short sentence."""

import math
from typing import Any

from numpy import uint64

from wsparse.kernels.compiling import inner_kernel
from wsparse.kernels.gibbs.cpu.moves import Workspace
from wsparse.kernels.gibbs.cpu.scoring import (
    fallback_score,
    find_cells,
    place_of,
    residual,
    store_cells,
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
    """Replace a sentence's tree by an exact draw from its listed trees."""
    block, trees, tallies, listed = state
    length, winner = block.lengths[row], listed.first_trees[row]
    if listed.first_trees[row + 1] > winner + 1:
        winner = _draw_index(row, work, block, listed, counts, label_tables, settings, sweep)
    slots, heads = trees.slots[row], trees.heads[row]
    for word in range(1, length + 1):
        slots[word], heads[word] = (
            listed.trees.slots[winner, word],
            listed.trees.heads[winner, word],
        )
    trees.crossings[row] = listed.trees.crossings[winner]
    find_cells(block, row, slots, heads, label_tables, settings, work.scratch)
    store_cells(work.scratch, length, tallies.cells, row)


@inner_kernel
def _draw_index(
    row: int,
    work: Workspace,
    block: Any,
    listed: Any,
    counts: Any,
    label_tables: Any,
    settings: Settings,
    sweep: int,
) -> int:
    """Draw a listed tree by the Gumbel-max trick. The trees share slots, which are scored once."""
    length, scores = block.lengths[row], work.table[SCORE]
    score_slots(block, row, counts, settings, work.table)
    stream = substream(substream(block.streams[row], sweep), LIST_DRAWS)
    best, winner = -math.inf, listed.first_trees[row]
    for tree in range(listed.first_trees[row], listed.first_trees[row + 1]):
        slots, heads = listed.trees.slots[tree], listed.trees.heads[tree]
        total = residual(
            block, row, slots, heads, counts, label_tables, settings, work.scratch, work.seen
        )
        total -= (
            settings.inverse_temperature * settings.crossing_penalty * listed.trees.crossings[tree]
        )
        for word in range(1, length + 1):
            total += scores[uint64(slots[word])]
            if block.labels[place_of(block.starts[row], slots[word])] == 0:
                total += fallback_score(heads[word], word, settings)
        total -= math.log(-math.log(uniform(stream, tree)))
        if total >= best:
            best, winner = total, tree
    return winner
