"""`reference.scoring` as fused CPU kernels, a sentence at a time. Its tuples hold arrays here."""

import math
from typing import Any

import numpy as np
from numpy import ndarray, uint64

from wsparse.corpus.sentence import ANY_HEAD
from wsparse.kernels.compiling import inner_kernel, kernel
from wsparse.kernels.gibbs.tensors import Settings
from wsparse.kernels.threads import Queue, taken_from

# The rows of a scratch table, one column a node. The first three are those of `Cells`.
EVENT, CONTEXT, FRAME, WORTH, BIT, BELOW, TWICE, SCRATCH_ROWS = range(8)


@inner_kernel
def place_of(start: int, slot: int) -> Any:
    """Unsigned, as an index that cannot be negative is quicker."""
    return uint64(start) + uint64(slot)


@inner_kernel
def slot_score(block: Any, place: int, counts: Any, settings: Settings) -> float:
    learnt = 0.0
    if settings.strength:
        predictive = (counts.events[uint64(block.events[place])] + settings.alpha) / (
            counts.contexts[uint64(block.contexts[place])] + settings.context_alpha
        )
        learnt = settings.strength * math.log(predictive)
    return settings.coldness * (learnt + block.log_priors[place] + block.hints[place])


@inner_kernel
def fallback_score(head: int, dependent: int, settings: Settings) -> float:
    distance = abs(head - dependent) if head else 1
    return -settings.distance_power * settings.coldness * math.log(max(distance, 1))


@inner_kernel
def describe(
    block: Any,
    row: int,
    slots: ndarray,
    heads: ndarray,
    label_tables: Any,
    settings: Settings,
    scratch: ndarray,
) -> None:
    """Fill `scratch` with each word's event and frame, and the labels of it and below it."""
    nodes, one = uint64(block.lengths[row] + 1), uint64(1)
    frame_count = settings.frame_base**settings.frame_length
    for node in range(nodes):
        scratch[FRAME, node], scratch[WORTH, node] = block.frame_rows[row, node], 1
        scratch[BELOW, node] = scratch[TWICE, node] = 0
    for node in range(one, nodes):
        place, head = place_of(block.starts[row], slots[node]), uint64(heads[node])
        label = uint64(block.labels[place])
        scratch[EVENT, node] = block.events[place]
        scratch[CONTEXT, node] = block.contexts[place]
        bit = scratch[BIT, node] = label_tables.label_bits[label]
        scratch[TWICE, head] |= scratch[BELOW, head] & bit
        scratch[BELOW, head] |= bit
        worth = scratch[WORTH, head]
        digit = label_tables.frame_digits[label] * (worth < frame_count)
        scratch[FRAME, head] += digit * worth
        scratch[WORTH, head] = worth * settings.frame_base if digit else worth


@inner_kernel
def residual(
    block: Any,
    row: int,
    slots: ndarray,
    heads: ndarray,
    counts: Any,
    label_tables: Any,
    settings: Settings,
    scratch: ndarray,
) -> float:
    describe(block, row, slots, heads, label_tables, settings, scratch)
    learnt = _learnt(block.lengths[row], scratch, counts, settings) if settings.strength else 0.0
    cost = _cost_of_conditions(block, row, slots, heads, label_tables, settings, scratch)
    return settings.coldness * (settings.strength * learnt - cost)


@inner_kernel
def _learnt(length: int, scratch: ndarray, counts: Any, settings: Settings) -> float:
    """The frames' share of the log weight, and what the sentence's own events add to the counts."""
    one = uint64(1)
    learnt, product = 0.0, 1.0
    for node in range(one, uint64(length + 1)):
        event, context, frame = scratch[EVENT, node], scratch[CONTEXT, node], scratch[FRAME, node]
        same_event = same_context = same_frame = 0
        for earlier in range(one, node):
            same_event += scratch[EVENT, earlier] == event
            same_context += scratch[CONTEXT, earlier] == context
            same_frame += scratch[FRAME, earlier] == frame
        product *= counts.frames[uint64(frame)] + settings.frame_alpha + same_frame
        if same_context and event:
            product *= 1 + same_event / (counts.events[event] + settings.alpha)
            product /= 1 + same_context / (counts.contexts[context] + settings.context_alpha)
        if not 1e-150 < product < 1e150:
            learnt, product = learnt + math.log(product), 1.0
    return learnt + math.log(product)


@inner_kernel
def _cost_of_conditions(
    block: Any,
    row: int,
    slots: ndarray,
    heads: ndarray,
    label_tables: Any,
    settings: Settings,
    scratch: ndarray,
) -> float:
    cost = 0.0
    for node in range(uint64(1), uint64(block.lengths[row] + 1)):
        place = place_of(block.starts[row], slots[node])
        cost += block.hints[place]
        for condition in range(block.conditions.shape[1]):
            test = uint64(block.conditions[place, condition, 0])
            if test == 0:
                break
            asked, head = (
                block.conditions[place, condition, 1],
                block.conditions[place, condition, 2],
            )
            if not label_tables.test_of_dependents[test]:
                found = scratch[BIT, asked] if head == ANY_HEAD or head == heads[asked] else 0
            elif asked == heads[node]:
                found = scratch[BELOW, asked] & ~(scratch[BIT, node] & ~scratch[TWICE, asked])
            else:
                found = scratch[BELOW, asked]
            if ((found & label_tables.test_bits[test]) != 0) == label_tables.test_negated[test]:
                cost += settings.condition_penalty
                break
    return cost


@inner_kernel
def keep_cells(scratch: ndarray, length: int, cells: ndarray, row: int) -> None:
    """Copy where the tree that was last given to `residual` is counted."""
    for table in range(len(cells)):
        for node in range(uint64(1), uint64(length + 1)):
            cells[table, row, node] = scratch[table, node]


@inner_kernel
def add_counts(cells: ndarray, counts: Any, sign: float) -> None:
    for row in range(cells.shape[1]):
        for node in range(1, cells.shape[2]):
            counts.events[uint64(cells[EVENT, row, node])] += sign
            counts.contexts[uint64(cells[CONTEXT, row, node])] += sign
            counts.frames[uint64(cells[FRAME, row, node])] += sign
    counts.events[0] = counts.contexts[0] = counts.frames[0] = 0


@kernel
def log_weights(
    queue: Queue,
    block: Any,
    rows: ndarray,
    trees: Any,
    counts: Any,
    label_tables: Any,
    settings: Settings,
    totals: ndarray,
) -> None:
    scratch = np.empty((SCRATCH_ROWS, trees.slots.shape[1]), np.int64)
    for tree in taken_from(queue):
        row, slots, heads = rows[tree], trees.slots[tree], trees.heads[tree]
        total = residual(block, row, slots, heads, counts, label_tables, settings, scratch)
        for node in range(1, block.lengths[row] + 1):
            place = place_of(block.starts[row], slots[node])
            total += slot_score(block, place, counts, settings)
            if block.labels[place] == 0:
                total += fallback_score(heads[node], node, settings)
        totals[tree] = total - settings.coldness * settings.crossing_penalty * trees.crossings[tree]
