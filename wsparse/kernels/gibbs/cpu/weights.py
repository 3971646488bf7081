"""What a sentence's slots and arcs weigh under the counts, for the moves to propose them by.

Loops run over all the slots of a sentence. A loop for each word would end unpredictably.
"""

from typing import Any

import numpy as np
from numpy import ndarray, uint64

from wsparse.kernels.compiling import inner_kernel
from wsparse.kernels.eisner.cpu import LEFT_WEIGHT, RIGHT_WEIGHT, ROOT_WEIGHT, weight_cell
from wsparse.kernels.gibbs.cpu.scoring import place_of, predictive
from wsparse.kernels.gibbs.tensors import PROPOSAL_FLOOR, Settings
from wsparse.kernels.lane_math import exp, log, sqrt
from wsparse.kernels.lanes import DOUBLE_LANES, load, spread_double, store

# The rows of a table with one column a slot. UNUSED is PROPOSAL, but 0 for the slots in use.
SCORE, WEIGHT, PROPOSAL, UNUSED, SLOT_ROWS = range(5)


@inner_kernel
def score_slots(block: Any, row: int, counts: Any, settings: Settings, table: ndarray) -> None:
    """Fill the row SCORE with each slot's `slot_score`."""
    start, slot_count = block.starts[row], block.first_slots[row, block.lengths[row] + 1]
    for slot in range(uint64(1), uint64(slot_count)):
        place = place_of(start, slot)
        table[WEIGHT, slot] = predictive(block, place, counts, settings)
        table[SCORE, slot] = np.float64(block.base_scores[place]) + block.hints[place]
    for first in range(1, slot_count, DOUBLE_LANES):
        learnt = spread_double(settings.strength) * log(load(table, (WEIGHT, first)))
        score = learnt + load(table, (SCORE, first))
        store(table, (SCORE, first), spread_double(settings.inverse_temperature) * score)


@inner_kernel
def weigh_slots(block: Any, row: int, table: ndarray, per_word: ndarray) -> None:
    """From SCORE, fill WEIGHT, which sums to 1 over a word's slots, and PROPOSAL."""
    start, slot_count = block.starts[row], block.first_slots[row, block.lengths[row] + 1]
    words, nodes = block.dependents[start:], range(uint64(block.lengths[row] + 1))
    slots = range(uint64(1), uint64(slot_count))
    for node in nodes:
        per_word[node] = -np.inf
    for slot in slots:
        per_word[uint64(words[slot])] = max(per_word[uint64(words[slot])], table[SCORE, slot])
    for slot in slots:
        table[WEIGHT, slot] = table[SCORE, slot] - per_word[uint64(words[slot])]
    for first in range(1, slot_count, DOUBLE_LANES):
        store(table, (WEIGHT, first), exp(load(table, (WEIGHT, first))))
    for node in nodes:
        per_word[node] = 0.0
    for slot in slots:
        per_word[uint64(words[slot])] += table[WEIGHT, slot]
    for slot in slots:
        table[WEIGHT, slot] /= per_word[uint64(words[slot])]
    for first in range(1, slot_count, DOUBLE_LANES):
        proposal = sqrt(load(table, (WEIGHT, first))) + spread_double(PROPOSAL_FLOOR)
        store(table, (PROPOSAL, first), proposal)


@inner_kernel
def weigh_arcs(
    block: Any, row: int, table: ndarray, distance_weights: ndarray, chart: ndarray
) -> None:
    """Give each arc the weight of its dependent's fallback, and that of its own slots."""
    length = block.lengths[row]
    for word in range(1, length + 1):
        chart[0, ROOT_WEIGHT, word] = table[WEIGHT, uint64(block.first_slots[row, word])]
    for width in range(1, length):
        factor = spread_double(distance_weights[width])
        for low in range(1, length - width + 1, DOUBLE_LANES):
            left = load(chart, (0, ROOT_WEIGHT, low))
            right = load(chart, (0, ROOT_WEIGHT, low + width))
            store(chart, (width, LEFT_WEIGHT, low), factor * left)
            store(chart, (width, RIGHT_WEIGHT, low), factor * right)
    for slot in range(uint64(1), uint64(block.first_slots[row, length + 1])):
        place = place_of(block.starts[row], slot)
        if block.labels[place]:
            cell = weight_cell(np.int64(block.heads[place]), np.int64(block.dependents[place]))
            chart[cell] += table[WEIGHT, slot]
