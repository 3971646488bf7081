"""`reference.moves` as CPU kernels, a sentence at a time. The tuples hold arrays here."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray, uint64

from wsparse.kernels.compiling import inner_kernel
from wsparse.kernels.eisner import SMALLEST_TOTAL
from wsparse.kernels.eisner import cpu as eisner
from wsparse.kernels.gibbs.cpu.scoring import (
    empty_scratch,
    fallback_score,
    place_of,
    residual,
    store_cells,
)
from wsparse.kernels.gibbs.cpu.weights import (
    PROPOSAL,
    SCORE,
    SLOT_ROWS,
    UNUSED,
    WEIGHT,
    score_slots,
    weigh_arcs,
    weigh_slots,
)
from wsparse.kernels.gibbs.tensors import (
    MOVE_DRAWS,
    SLOT_DRAWS,
    TREE_DRAWS,
    Rounds,
    Settings,
)
from wsparse.kernels.lanes import DOUBLE_LANES
from wsparse.kernels.randomness import substream, uniform


class Workspace(NamedTuple):
    """The scratch arrays of one thread, for the sentences of one block."""

    distance_weights: ndarray  # the weight of a fallback at each distance
    chart: ndarray
    draws: ndarray
    table: ndarray
    per_word: ndarray
    scratch: ndarray
    seen: ndarray
    agenda: ndarray
    slots: ndarray  # of the proposed tree
    heads: ndarray


def workspace_for(block: Any, seen: ndarray) -> Workspace:
    nodes = block.frame_rows.shape[1]
    return Workspace(
        distance_weights=np.empty(nodes),
        chart=eisner.empty_chart(nodes),
        draws=np.empty(2 * nodes),
        table=np.zeros((SLOT_ROWS, block.first_slots[:, -1].max() + DOUBLE_LANES)),
        per_word=np.empty(nodes),
        scratch=empty_scratch(block),
        seen=seen,
        agenda=np.empty((nodes + 1, 2), np.int64),
        slots=np.zeros(nodes, np.int64),
        heads=np.zeros(nodes, np.int64),
    )


@inner_kernel
def prepare(work: Workspace, settings: Settings) -> None:
    """Tabulate the length penalty of fallback arcs, which depends on the temperature."""
    for distance in range(len(work.distance_weights)):
        work.distance_weights[distance] = math.exp(fallback_score(1, 1 + distance, settings))


@inner_kernel
def _propose_tree(block: Any, row: int, stream: int, work: Any) -> None:
    """Draw a projective tree and its slots into `work.heads` and `work.slots`."""
    table, heads, slots = work.table, work.heads, work.slots
    tree_stream, slot_stream = substream(stream, TREE_DRAWS), substream(stream, SLOT_DRAWS)
    for index in range(2 * block.lengths[row]):
        work.draws[uint64(index)] = uniform(tree_stream, index)
    eisner.draw(work.chart, block.lengths[row], work.draws, work.agenda, heads)
    for word in range(1, block.lengths[row] + 1):
        chosen, cell = block.first_slots[row, word], eisner.weight_cell(heads[word], word)
        remaining = uniform(slot_stream, word) * work.chart[cell]
        remaining -= table[WEIGHT, chosen] * work.distance_weights[cell[0]]
        for slot in range(uint64(chosen + 1), uint64(block.first_slots[row, word + 1])):
            fits = block.heads[place_of(block.starts[row], slot)] == heads[word]
            chosen = np.int64(slot) if fits & (remaining >= 0) else chosen
            remaining -= table[WEIGHT, slot] * fits
        slots[word] = chosen


@inner_kernel
def _weigh_unused(table: ndarray, slot_count: int, slots: ndarray, length: int) -> float:
    """Fill the row UNUSED of `table`, and return its sum."""
    for slot in range(uint64(1), uint64(slot_count)):
        table[UNUSED, slot] = table[PROPOSAL, slot]
    for word in range(1, length + 1):
        table[UNUSED, uint64(slots[word])] = 0.0
    total = 0.0
    for slot in range(uint64(1), uint64(slot_count)):
        total += table[UNUSED, slot]
    return total


@inner_kernel
def _crossed(heads: ndarray, length: int, head: int, word: int) -> int:
    """How many arcs the arc from `head` to `word` crosses."""
    low, high, count = min(head, word), max(head, word), 0
    for other in range(low + 1, high):
        count += (heads[uint64(other)] < low) | (heads[uint64(other)] > high)
    for other in range(1, length + 1):
        outside = (other < low) | (other > high)
        count += outside & (low < heads[uint64(other)]) & (heads[uint64(other)] < high)
    return count


@inner_kernel
def _stays_tree(heads: ndarray, word: int, head: int) -> bool:
    """Whether the heads still make a tree with one root word if `word` moves to `head`."""
    if (head == 0) != (heads[word] == 0):
        return False
    while head != 0 and head != word:
        head = heads[head]
    return head == 0


@inner_kernel
def _propose_change(
    block: Any,
    row: int,
    trees: Any,
    settings: Settings,
    table: ndarray,
    total: float,
    which: float,
    where: float,
) -> tuple[int, int, int, float]:
    """Propose a slot (0 if it makes no tree). Also returns its head, new crossings and log odds."""
    length, slots, heads = block.lengths[row], trees.slots[row], trees.heads[row]
    slot, remaining = 0, total * which
    while remaining >= 0 and slot + 1 < block.first_slots[row, length + 1]:
        slot += 1
        remaining -= table[UNUSED, uint64(slot)]
    place = place_of(block.starts[row], slot)
    word: Any = np.int64(block.dependents[place])
    head: Any = np.int64(block.heads[place])
    if block.labels[place] == 0:
        head = np.int64(where * (length + 1))
    if remaining >= 0 or not _stays_tree(heads, word, head):
        return 0, 0, 0, 0.0
    old_slot, old_head = slots[word], heads[word]
    added = _crossed(heads, length, head, word) - _crossed(heads, length, old_head, word)
    log_odds = table[SCORE, slot] - table[SCORE, old_slot]
    log_odds -= settings.crossing_penalty * settings.inverse_temperature * added
    forth = table[PROPOSAL, slot] / total
    back = table[PROPOSAL, old_slot] / (total - table[PROPOSAL, slot] + table[PROPOSAL, old_slot])
    if block.labels[place] == 0:
        log_odds += fallback_score(head, word, settings)
        forth /= length + 1
    if block.labels[place_of(block.starts[row], old_slot)] == 0:
        log_odds -= fallback_score(old_head, word, settings)
        back /= length + 1
    return slot, head, added, log_odds + math.log(back / forth)


@inner_kernel
def move_sentence(
    row: int,
    work: Any,
    block: Any,
    trees: Any,
    tallies: Any,
    counts: Any,
    label_tables: Any,
    settings: Settings,
    rounds: Rounds,
) -> None:
    """Run all `rounds` of moves on one sentence's tree."""
    table, scratch, (accepted, visits, cells) = work.table, work.scratch, tallies
    length, slots, heads = block.lengths[row], trees.slots[row], trees.heads[row]
    score_slots(block, row, counts, settings, table)
    weigh_slots(block, row, table, work.per_word)
    weigh_arcs(block, row, table, work.distance_weights, work.chart)
    usable = eisner.fill(work.chart, length) >= SMALLEST_TOTAL
    current = residual(block, row, slots, heads, counts, label_tables, settings, scratch, work.seen)
    store_cells(scratch, length, cells, row)
    total = -1.0  # of the row UNUSED; negative while it is out of date
    for number in range(rounds.first, rounds.stop):
        stream = substream(block.streams[row], number)
        moves = substream(stream, MOVE_DRAWS)
        forced = rounds.fresh and number == rounds.first
        if usable and (forced or trees.crossings[row] == 0):
            _propose_tree(block, row, stream, work)
            new = residual(
                block,
                row,
                work.slots,
                work.heads,
                counts,
                label_tables,
                settings,
                scratch,
                work.seen,
            )
            if forced or uniform(moves, 0) < math.exp(new - current):
                for word in range(1, length + 1):
                    slots[word], heads[word] = work.slots[word], work.heads[word]
                current, total, trees.crossings[row] = new, -1.0, 0
                store_cells(scratch, length, cells, row)
                accepted[row] += 1

        for move in range(settings.local_moves):
            if total < 0:
                total = _weigh_unused(table, block.first_slots[row, length + 1], slots, length)
            which, where = uniform(moves, 1 + 3 * move), uniform(moves, 2 + 3 * move)
            slot, head, added, log_odds = _propose_change(
                block, row, trees, settings, table, total, which, where
            )
            if slot == 0:
                continue
            word = block.dependents[place_of(block.starts[row], slot)]
            old_slot, old_head = slots[word], heads[word]
            slots[word], heads[word] = slot, head
            new = residual(
                block, row, slots, heads, counts, label_tables, settings, scratch, work.seen
            )
            if uniform(moves, 3 + 3 * move) < math.exp(new - current + log_odds):
                current, total = new, -1.0
                trees.crossings[row] += added
                store_cells(scratch, length, cells, row)
            else:
                slots[word], heads[word] = old_slot, old_head

        if len(visits) and number >= 0:
            for word in range(1, length + 1):
                visits[place_of(block.starts[row], slots[word])] += 1
