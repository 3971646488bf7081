"""`reference.scoring` as CPU kernels, a sentence at a time. The tuples hold arrays here."""

import math
from typing import Any

import numpy as np
from numpy import ndarray, uint64

from wsparse.corpus.sentence import ANY_HEAD
from wsparse.kernels.compiling import borrowed, inner_kernel, kernel
from wsparse.kernels.gibbs.tensors import Settings
from wsparse.kernels.threads import Queue, taken_from

# The rows of a scratch table, one column a node. The first three are those of `Cells`.
EVENT, CONTEXT, FRAME, DIGIT_VALUE, BIT, BELOW, TWICE, SCRATCH_ROWS = range(8)


def empty_scratch(block: Any) -> ndarray:
    return np.empty((SCRATCH_ROWS, block.frame_rows.shape[1]), np.int64)


def empty_sentence_counts(counts: Any) -> ndarray:
    """A thread's table for counts within one sentence. `residual` leaves it all 0 again."""
    return np.zeros((len(counts), max(map(len, counts))), np.uint16)


@inner_kernel
def place_of(start: int, slot: int) -> Any:
    """A slot's index in its block. It is unsigned, so Numba does not test its sign."""
    return uint64(start) + uint64(slot)


@inner_kernel
def predictive(block: Any, place: int, counts: Any, settings: Settings) -> float:
    """The probability of a slot's event in its context."""
    events = counts.events[uint64(block.events[place])] + settings.alpha
    return events / (counts.contexts[uint64(block.contexts[place])] + settings.context_alpha)


@inner_kernel
def slot_score(block: Any, place: int, counts: Any, settings: Settings) -> float:
    learnt = 0.0
    if settings.strength:
        learnt = settings.strength * math.log(predictive(block, place, counts, settings))
    return settings.inverse_temperature * (learnt + block.base_scores[place] + block.hints[place])


@inner_kernel
def fallback_score(head: int, dependent: int, settings: Settings) -> float:
    distance = abs(head - dependent) if head else 1
    return -settings.distance_power * settings.inverse_temperature * math.log(max(distance, 1))


@inner_kernel
def find_cells(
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
    frame_count = 1
    for _ in range(settings.frame_length):  # Numba's ** is a call, with checks
        frame_count *= settings.frame_base
    for node in range(nodes):
        scratch[FRAME, node], scratch[DIGIT_VALUE, node] = block.frame_rows[row, node], 1
        scratch[BELOW, node] = scratch[TWICE, node] = 0
    for node in range(one, nodes):
        place, head = place_of(block.starts[row], slots[node]), uint64(heads[node])
        label = uint64(block.labels[place])
        scratch[EVENT, node] = block.events[place]
        scratch[CONTEXT, node] = block.contexts[place]
        bit = scratch[BIT, node] = label_tables.label_bits[label]
        scratch[TWICE, head] |= scratch[BELOW, head] & bit
        scratch[BELOW, head] |= bit
        digit_value = scratch[DIGIT_VALUE, head]
        digit = label_tables.frame_digits[label] * (digit_value < frame_count)
        scratch[FRAME, head] += digit * digit_value
        scratch[DIGIT_VALUE, head] = digit_value * settings.frame_base if digit else digit_value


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
    seen: ndarray,
) -> float:
    """The part of a tree's log weight that does not factor over arcs. It also fills `scratch`."""
    find_cells(block, row, slots, heads, label_tables, settings, scratch)
    learnt = (
        _count_score(block.lengths[row], scratch, seen, counts, settings)
        if settings.strength
        else 0.0
    )
    cost = _cost_of_conditions(block, row, slots, heads, label_tables, settings, scratch)
    return settings.inverse_temperature * (settings.strength * learnt - cost)


@inner_kernel
def _count_score(
    length: int, scratch: ndarray, seen: ndarray, counts: Any, settings: Settings
) -> float:
    """The log weight of the frames, and of the counts that a sentence's words give each other."""
    nodes = range(uint64(1), uint64(length + 1))
    learnt, product = 0.0, 1.0
    for node in nodes:
        event, context = uint64(scratch[EVENT, node]), uint64(scratch[CONTEXT, node])
        frame = uint64(scratch[FRAME, node])
        events = counts.events[event] + settings.alpha
        contexts = counts.contexts[context] + settings.context_alpha
        gain = (events + seen[EVENT, event]) * contexts
        gain /= events * (contexts + seen[CONTEXT, context])
        product *= gain * (counts.frames[frame] + settings.frame_alpha + seen[FRAME, frame])
        seen[EVENT, event] += event > 0
        seen[CONTEXT, context] += event > 0
        seen[FRAME, frame] += 1
        if not 1e-150 < product < 1e150:
            learnt, product = learnt + math.log(product), 1.0
    for node in nodes:
        seen[EVENT, uint64(scratch[EVENT, node])] = 0
        seen[CONTEXT, uint64(scratch[CONTEXT, node])] = 0
        seen[FRAME, uint64(scratch[FRAME, node])] = 0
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
    """The penalties for broken conditions, less what the proposal expected them to be."""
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
def store_cells(scratch: ndarray, length: int, cells: ndarray, row: int) -> None:
    """Copy the count indices of the tree in `scratch` to its row of `cells`."""
    for table in range(len(cells)):
        for node in range(uint64(1), uint64(length + 1)):
            cells[table, row, node] = scratch[table, node]


@kernel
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
    scratch: ndarray,
    seen: ndarray,
    block: Any,
    trees: Any,
    counts: Any,
    label_tables: Any,
    settings: Settings,
    totals: ndarray,
) -> None:
    """Fill `totals` with the log weight of each sentence's tree."""
    block, counts, label_tables = borrowed(block), borrowed(counts), borrowed(label_tables)
    for row in taken_from(queue):
        slots, heads = trees.slots[row], trees.heads[row]
        total = residual(block, row, slots, heads, counts, label_tables, settings, scratch, seen)
        for node in range(1, block.lengths[row] + 1):
            place = place_of(block.starts[row], slots[node])
            total += slot_score(block, place, counts, settings)
            if block.labels[place] == 0:
                total += fallback_score(heads[node], node, settings)
        penalty = settings.inverse_temperature * settings.crossing_penalty
        totals[row] = total - penalty * trees.crossings[row]
