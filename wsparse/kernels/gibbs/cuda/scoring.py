"""`reference.scoring` for a block of threads, with a thread to each word.

Where the other back ends scatter to a head, here the head gathers from its dependents. All threads
then read the same cell at once, and none needs an atomic.
"""

import warp as wp

from wsparse.corpus.sentence import ANY_HEAD
from wsparse.kernels.cuda.block import barrier, block_sum, lane
from wsparse.kernels.gibbs.cuda.sentence import (
    BELOW,
    CONTEXT,
    DIGIT,
    EVENT,
    FRAME,
    HEAD,
    OWN,
    SLOT,
    TWICE,
    Block,
    Posterior,
    Sentence,
)


@wp.func
def slot_score(block: Block, place: int, posterior: Posterior) -> float:
    event = wp.float32(posterior.counts.events[block.events[place]]) + posterior.alpha
    context = wp.float32(posterior.counts.contexts[block.contexts[place]]) + posterior.context_alpha
    learnt = posterior.strength * wp.log(event / context)
    return posterior.inverse_temperature * (learnt + block.base_scores[place] + block.hints[place])


@wp.func
def fallback_score(head: int, dependent: int, posterior: Posterior) -> float:
    distance = wp.where(head == 0, 1, wp.max(wp.abs(head - dependent), 1))
    return -posterior.distance_power * posterior.inverse_temperature * wp.log(wp.float32(distance))


@wp.func
def is_fallback(block: Block, place: int) -> bool:
    return wp.int32(block.labels[place]) == 0


@wp.func
def _find_cells(block: Block, sentence: Sentence, posterior: Posterior) -> None:
    """Find each word's event, context and frame, and the labels of it and below it."""
    table, labels, nodes = sentence.table, sentence.labels, sentence.length + 1
    for node in range(lane(), nodes, wp.block_dim()):
        place = sentence.start + table[SLOT, node]
        label = wp.int32(block.labels[place])
        table[EVENT, node] = block.events[place]
        table[CONTEXT, node] = block.contexts[place]
        table[DIGIT, node] = wp.int32(posterior.frame_digits[label])
        labels[OWN, node] = posterior.label_bits[label]
    barrier()
    for node in range(lane(), nodes, wp.block_dim()):
        below, twice = wp.int64(0), wp.int64(0)
        frame = wp.int32(block.frame_rows[sentence.row, node])
        digits, digit_value = wp.int32(0), wp.int32(1)
        for word in range(1, nodes):
            if table[HEAD, word] == node:
                twice = twice | (below & labels[OWN, word])
                below = below | labels[OWN, word]
                if table[DIGIT, word] != 0 and digits < posterior.frame_length:
                    frame += table[DIGIT, word] * digit_value
                    digits, digit_value = digits + 1, digit_value * posterior.frame_base
        table[FRAME, node] = frame
        labels[BELOW, node] = below
        labels[TWICE, node] = twice
    barrier()


@wp.func
def store_cells(
    block: Block, sentence: Sentence, posterior: Posterior, cells: wp.array3d[int]
) -> None:
    _find_cells(block, sentence, posterior)
    for word in range(1 + lane(), sentence.length + 1, wp.block_dim()):
        for counted in range(FRAME + 1):
            cells[counted, sentence.row, word] = sentence.table[counted, word]


@wp.func
def _count_score(sentence: Sentence, word: int, posterior: Posterior) -> float:
    """The log weight of a word's frame, and what the earlier words add to its event's counts."""
    table, counts = sentence.table, posterior.counts
    event, context, frame = table[EVENT, word], table[CONTEXT, word], table[FRAME, word]
    same_event, same_context, same_frame = wp.float32(0.0), wp.float32(0.0), wp.float32(0.0)
    for earlier in range(1, word):
        same_event += wp.where(table[EVENT, earlier] == event, 1.0, 0.0)
        same_context += wp.where(table[CONTEXT, earlier] == context, 1.0, 0.0)
        same_frame += wp.where(table[FRAME, earlier] == frame, 1.0, 0.0)
    weight = wp.float32(counts.frames[frame]) + posterior.frame_alpha + same_frame
    if same_context > 0.0 and event != 0:
        in_context = wp.float32(counts.contexts[context]) + posterior.context_alpha
        weight *= 1.0 + same_event / (wp.float32(counts.events[event]) + posterior.alpha)
        weight /= 1.0 + same_context / in_context
    return wp.log(weight)


@wp.func
def _breaks_condition(block: Block, sentence: Sentence, word: int, posterior: Posterior) -> bool:
    table, labels = sentence.table, sentence.labels
    place = sentence.start + table[SLOT, word]
    for condition in range(block.conditions.shape[1]):
        test = wp.int32(block.conditions[place, condition, 0])
        if test == 0:
            break
        asked = wp.int32(block.conditions[place, condition, 1])
        head = wp.int32(block.conditions[place, condition, 2])
        found = wp.int64(0)
        if posterior.test_of_dependents[test]:
            found = labels[BELOW, asked]
            if asked == table[HEAD, word]:  # the word itself does not count
                found = found & ~(labels[OWN, word] & ~labels[TWICE, asked])
        elif head == ANY_HEAD or head == table[HEAD, asked]:
            found = labels[OWN, asked]
        if ((found & posterior.test_bits[test]) != wp.int64(0)) == posterior.test_negated[test]:
            return True
    return False


@wp.func
def residual(block: Block, sentence: Sentence, posterior: Posterior) -> float:
    _find_cells(block, sentence, posterior)
    total = wp.float32(0.0)
    for word in range(1 + lane(), sentence.length + 1, wp.block_dim()):
        total += posterior.strength * _count_score(sentence, word, posterior)
        total -= block.hints[sentence.start + sentence.table[SLOT, word]]
        if _breaks_condition(block, sentence, word, posterior):
            total -= posterior.condition_penalty
    return posterior.inverse_temperature * block_sum(total)


@wp.func
def arc_scores(block: Block, sentence: Sentence, posterior: Posterior) -> float:
    total = wp.float32(0.0)
    for word in range(1 + lane(), sentence.length + 1, wp.block_dim()):
        place = sentence.start + sentence.table[SLOT, word]
        total += slot_score(block, place, posterior)
        if is_fallback(block, place):
            total += fallback_score(sentence.table[HEAD, word], word, posterior)
    return block_sum(total)
