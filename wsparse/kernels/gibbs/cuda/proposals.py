"""The two proposals of `reference.moves`, for a block of threads. They work in place."""

from typing import TypeAlias

import warp as wp

from wsparse.kernels.cuda.block import barrier, block_max, block_scan, block_sum, lane
from wsparse.kernels.cuda.randomness import substream, uniform
from wsparse.kernels.cuda.scaled import (
    Scaled,
    normalised,
    one,
    plus_product,
    product_in_units,
    scaled_exp,
    zero,
)
from wsparse.kernels.eisner.cuda.chart import INCOMPLETE, Chart, draw_tree, item, put
from wsparse.kernels.gibbs.cuda.scoring import fallback_score, is_fallback, slot_score
from wsparse.kernels.gibbs.cuda.sentence import (
    AGENDA,
    FIRST_SLOT,
    HEAD,
    SLOT,
    Block,
    Posterior,
    Sentence,
)
from wsparse.kernels.gibbs.tensors import PROPOSAL_FLOOR, SLOT_DRAWS, TREE_DRAWS

# The rows of a table with a column to each slot. A score is counted from the best of its word.
SCORE, PROPOSAL, SLOT_ROWS = range(3)
SlotTable: TypeAlias = wp.array2d[float]


@wp.func
def score_slots(block: Block, sentence: Sentence, posterior: Posterior, slots: SlotTable) -> None:
    for node in range(lane(), sentence.length + 2, wp.block_dim()):
        sentence.table[FIRST_SLOT, node] = wp.int32(block.first_slots[sentence.row, node])
    for slot in range(lane(), slots.shape[1], wp.block_dim()):
        slots[SCORE, slot] = slot_score(block, sentence.start + slot, posterior)
    barrier()
    for word in range(1 + lane(), sentence.length + 1, wp.block_dim()):
        first, stop = sentence.table[FIRST_SLOT, word], sentence.table[FIRST_SLOT, word + 1]
        best, total = wp.float32(-wp.inf), wp.float32(0.0)
        for slot in range(first, stop):
            best = wp.max(best, slots[SCORE, slot])
        for slot in range(first, stop):
            score = slots[SCORE, slot]
            slots[SCORE, slot] = wp.where(score < best, score - best, 0.0)
            total += wp.exp(slots[SCORE, slot])
        for slot in range(first, stop):
            slots[PROPOSAL, slot] = wp.sqrt(wp.exp(slots[SCORE, slot]) / total) + PROPOSAL_FLOOR
    barrier()


@wp.func
def _fallback_weight(
    sentence: Sentence, posterior: Posterior, slots: SlotTable, head: int, word: int
) -> Scaled:
    score = slots[SCORE, sentence.table[FIRST_SLOT, word]] + fallback_score(head, word, posterior)
    return scaled_exp(score, sentence.length)


@wp.func
def weigh_arcs(
    block: Block, sentence: Sentence, posterior: Posterior, slots: SlotTable, chart: Chart
) -> None:
    """Give each arc the summed weight of its slots, ready for `fill`."""
    length = sentence.length
    for cell in range(lane(), (length + 1) * length, wp.block_dim()):
        head, word = cell // length, 1 + cell % length
        put(chart, INCOMPLETE, head, word, _fallback_weight(sentence, posterior, slots, head, word))
    barrier()
    for word in range(1 + lane(), length + 1, wp.block_dim()):
        first, stop = sentence.table[FIRST_SLOT, word], sentence.table[FIRST_SLOT, word + 1]
        for slot in range(first + 1, stop):
            head = wp.int32(block.heads[sentence.start + slot])
            weight = scaled_exp(slots[SCORE, slot], length)
            total = plus_product(item(chart, INCOMPLETE, head, word), weight, one())
            put(chart, INCOMPLETE, head, word, normalised(total))


@wp.func
def _draw_slot(
    block: Block,
    sentence: Sentence,
    posterior: Posterior,
    slots: SlotTable,
    word: int,
    quantile: float,
) -> int:
    """Draw one of the slots that give `word` its head."""
    first, stop = sentence.table[FIRST_SLOT, word], sentence.table[FIRST_SLOT, word + 1]
    head = sentence.table[HEAD, word]
    fallback = _fallback_weight(sentence, posterior, slots, head, word)
    total = plus_product(zero(), fallback, one())
    for slot in range(first + 1, stop):
        if wp.int32(block.heads[sentence.start + slot]) == head:
            total = plus_product(total, scaled_exp(slots[SCORE, slot], sentence.length), one())
    chosen = wp.int32(first)
    remaining = quantile * total.mantissa - product_in_units(fallback, one(), total.exponent)
    for slot in range(first + 1, stop):
        if wp.int32(block.heads[sentence.start + slot]) == head and remaining >= 0.0:
            weight = scaled_exp(slots[SCORE, slot], sentence.length)
            share = product_in_units(weight, one(), total.exponent)
            chosen = wp.where(share > 0.0, slot, chosen)
            remaining -= share
    return chosen


@wp.func
def propose_tree(
    block: Block,
    sentence: Sentence,
    posterior: Posterior,
    slots: SlotTable,
    chart: Chart,
    stream: wp.uint64,
) -> None:
    table = sentence.table
    agenda = wp.array(ptr=table[AGENDA].ptr, shape=(2, table.shape[1]), dtype=int)
    draw_tree(chart, sentence.length, substream(stream, TREE_DRAWS), agenda, table[HEAD])
    for word in range(1 + lane(), sentence.length + 1, wp.block_dim()):
        quantile = uniform(substream(stream, SLOT_DRAWS), word)
        table[SLOT, word] = _draw_slot(block, sentence, posterior, slots, word, quantile)
    barrier()


@wp.func
def _draw_unused_slot(sentence: Sentence, slots: SlotTable, quantile: float) -> tuple[int, float]:
    """Draw an unused slot, or 0 if there is none. Also returns their total proposal weight."""
    table, nodes = sentence.table, sentence.length + 1
    each = (sentence.length + wp.block_dim() - 1) // wp.block_dim()
    first_word = wp.min(1 + lane() * each, nodes)
    stop_word = wp.min(first_word + each, nodes)
    own = wp.float32(0.0)
    for word in range(first_word, stop_word):
        for slot in range(table[FIRST_SLOT, word], table[FIRST_SLOT, word + 1]):
            own += wp.where(slot == table[SLOT, word], 0.0, slots[PROPOSAL, slot])
    before, total = block_scan(own)
    chosen, remaining = wp.int32(0), quantile * total - before
    for word in range(first_word, stop_word):
        for slot in range(table[FIRST_SLOT, word], table[FIRST_SLOT, word + 1]):
            if slot != table[SLOT, word] and remaining >= 0.0:
                chosen = slot
                remaining -= slots[PROPOSAL, slot]
    return block_max(chosen), total


@wp.func
def _stays_tree(heads: wp.array[int], word: int, head: int) -> bool:
    ancestor = wp.int32(head)
    while ancestor != 0 and ancestor != word:
        ancestor = heads[ancestor]
    return ancestor == 0 and (head == 0) == (heads[word] == 0)


@wp.func
def _crosses(head: int, word: int, other_head: int, other: int) -> int:
    low, high = wp.min(head, word), wp.max(head, word)
    left, right = wp.min(other_head, other), wp.max(other_head, other)
    return wp.where(low < left < high < right or left < low < right < high, 1, 0)


@wp.func
def propose_change(
    block: Block,
    sentence: Sentence,
    posterior: Posterior,
    slots: SlotTable,
    which: float,
    where: float,
) -> tuple[bool, int, float]:
    """Move one word to another slot. Returns whether it could, the new crossings and log odds."""
    table, nodes = sentence.table, sentence.length + 1
    slot, total = _draw_unused_slot(sentence, slots, which)
    place = sentence.start + slot
    word, head = wp.int32(block.dependents[place]), wp.int32(block.heads[place])
    if is_fallback(block, place):
        head = wp.min(wp.int32(where * wp.float32(nodes)), sentence.length)
    if slot == 0 or not _stays_tree(table[HEAD], word, head):
        return False, 0, 0.0

    old_slot = table[SLOT, word]  # not in a tuple, from which Warp would read them only when used
    old_head = table[HEAD, word]
    own = wp.int32(0)
    for other in range(1 + lane(), nodes, wp.block_dim()):
        own += _crosses(head, word, table[HEAD, other], other)
        own -= _crosses(old_head, word, table[HEAD, other], other)
    added = block_sum(own)
    if lane() == 0:
        table[SLOT, word] = slot
        table[HEAD, word] = head
    barrier()

    log_odds = slots[SCORE, slot] - slots[SCORE, old_slot]
    log_odds -= posterior.crossing_penalty * posterior.inverse_temperature * wp.float32(added)
    forth = slots[PROPOSAL, slot] / total
    back = slots[PROPOSAL, old_slot] / (total - slots[PROPOSAL, slot] + slots[PROPOSAL, old_slot])
    if is_fallback(block, place):
        log_odds += fallback_score(head, word, posterior)
        forth /= wp.float32(nodes)
    if is_fallback(block, sentence.start + old_slot):
        log_odds -= fallback_score(old_head, word, posterior)
        back /= wp.float32(nodes)
    return True, added, log_odds + wp.log(back / forth)
