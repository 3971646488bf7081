"""The network's work on pairs of words, as CPU kernels: relations, arcs, messages and labels."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy import float32, ndarray, uint64

from wsparse.kernels.compiling import borrowed, inner_kernel, kernel
from wsparse.kernels.network.activations import apply_gelu
from wsparse.kernels.network.lstm import Lengths, States
from wsparse.kernels.threads import Queue, run_threaded, taken_from

Scores = Annotated[ndarray, "batch head dependent"]

_NIBBLES = 8  # in a uint32
_LEAST_SHARE = 1e-5  # a message along a less likely arc is lost in the rounding


class Features(NamedTuple):
    """What is known of each pair of words."""

    distance: Annotated[ndarray, "head dependent"]  # a class
    relations: Annotated[ndarray, "batch head dependent"]  # flags, as the bits of a uint32


def relations(
    compared: Annotated[ndarray, "batch node key"], passed: Annotated[ndarray, "batch node group"]
) -> Annotated[ndarray, "batch head dependent"]:
    """Flags for each pair of words, from the lowest bit on.

    They say which keys the words share, in which they differ (a key of 0 does neither), of which
    groups a word stands between them, and of which more than one does.
    """
    batch, nodes, keys = compared.shape
    assert 2 * (keys + passed.shape[2]) <= 4 * _NIBBLES
    flags = np.zeros((batch, nodes, nodes), np.uint32)
    run_threaded(_relate, batch, compared.mT.copy(), passed.mT.copy(), flags)
    return flags


def add_word_weights(scores: Scores, weights: States, features: Features, distances: int) -> None:
    """Add to each arc's score the weights that its two words give to its features.

    A word has a weight for each of the `distances` as a head, for each as a dependent, and then for
    each relation as a dependent.
    """
    run_threaded(_add_word_weights, len(scores), weights, features, distances, scores)


def gathered_messages(states: States, messages: States, arcs: Scores, lengths: Lengths) -> States:
    """Each state, followed by its relatives' messages, weighted by the `arcs`' probabilities.

    They come from its left children, right children, head and siblings. A word's `messages` are one
    to its head, and then one to its children.
    """
    gathered = np.zeros((*states.shape[:2], states.shape[2] + 2 * messages.shape[2]), float32)
    run_threaded(_gather, len(states), states, messages, arcs, lengths, gathered)
    return gathered


def label_inputs(
    roles: States,
    of_distances: Annotated[ndarray, "distance width"],
    of_relations: Annotated[ndarray, "relation width"],
    features: Features,
    arcs: Annotated[ndarray, "arc sentence_head_dependent"],
) -> Annotated[ndarray, "arc width"]:
    """The GELU of the sum of an arc's two `roles` and its features' rows; the roles' product."""
    inputs = np.empty((len(arcs), roles.shape[2]), float32)
    run_threaded(_join, len(arcs), roles, of_distances, of_relations, features, arcs, inputs)
    return inputs


@kernel
def _relate(queue: Queue, compared: ndarray, passed: ndarray, flags: ndarray) -> None:
    compared, passed, flags = borrowed(compared), borrowed(passed), borrowed(flags)
    (_, keys, nodes), groups = compared.shape, passed.shape[1]
    before, through = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    for sentence in taken_from(queue):
        for key in range(keys):
            values, same, other = compared[sentence, key], 1 << key, 1 << (keys + key)
            for head in range(nodes):
                own, row = values[head], flags[sentence, head]
                for word in range(nodes if own else 0):
                    row[word] |= same if values[word] == own else other if values[word] else 0
        for group in range(groups):
            count, one, more = 0, 1 << (2 * keys + group), 1 << (2 * keys + groups + group)
            for word in range(nodes):
                before[word] = count
                through[word] = count = count + passed[sentence, group, word]
            for head in range(nodes):
                row, start, end = flags[sentence, head], before[head], through[head]
                for word in range(nodes):
                    between = max(before[word] - end, start - through[word])
                    row[word] |= one * (between > 0) + more * (between > 1)


@kernel
def _add_word_weights(
    queue: Queue, weights: ndarray, features: Features, distances: int, scores: ndarray
) -> None:
    (distance, relations), weights, scores = borrowed(features), borrowed(weights), borrowed(scores)
    nodes, flags = scores.shape[1], weights.shape[2] - 2 * distances
    sums = np.zeros((_NIBBLES, 16), float32)  # of a word's weights, for each value of four flags
    for sentence in taken_from(queue):
        for word in range(1, nodes):
            own = weights[sentence, word, distances:]
            for flag in range(flags):
                table, bit = sums[flag // 4], 1 << flag % 4
                for lower in range(bit):
                    table[bit + lower] = table[lower] + own[distances + flag]
            for head in range(nodes):
                step, holding = uint64(distance[head, word]), relations[sentence, head, word]
                score = weights[sentence, head, step] + own[step]
                for nibble in range(_NIBBLES):
                    score += sums[nibble, uint64(holding >> 4 * nibble & 15)]
                scores[sentence, head, word] += score


@kernel
def _gather(
    queue: Queue,
    states: ndarray,
    messages: ndarray,
    arcs: ndarray,
    lengths: ndarray,
    gathered: ndarray,
) -> None:
    states, messages, gathered = borrowed(states), borrowed(messages), borrowed(gathered)
    width, part = states.shape[2], messages.shape[2] // 2
    left, right, head_part, siblings = width, width + part, width + 2 * part, width + 3 * part
    for sentence in taken_from(queue):
        size, sent, rows = lengths[sentence] + 1, messages[sentence], gathered[sentence]
        for node in range(size):
            _add(rows[node], float32(1), states[sentence, node])
            _add(rows[node, siblings:], float32(-1), sent[node, :part])
            for child in range(1, size):
                share = arcs[sentence, node, child]
                if share > _LEAST_SHARE:
                    side = left if child < node else right
                    _add(rows[node, side:], share, sent[child, :part])
        for word in range(1, size):
            for head in range(size):
                share = arcs[sentence, head, word]
                if share > _LEAST_SHARE:
                    _add(rows[word, head_part:], share, sent[head, part:])
                    _add(rows[word, siblings:], share, rows[head, left:right])
                    _add(rows[word, siblings:], share, rows[head, right:head_part])


@kernel
def _join(
    queue: Queue,
    roles: ndarray,
    of_distances: ndarray,
    of_relations: ndarray,
    features: Features,
    arcs: ndarray,
    inputs: ndarray,
) -> None:
    roles, inputs, width = borrowed(roles), borrowed(inputs), of_distances.shape[1]
    of_distances, of_relations = borrowed(of_distances), borrowed(of_relations)
    for arc in taken_from(queue):
        sentence, head, word = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2]
        above, below = roles[sentence, head], roles[sentence, word, width:]
        sums, products = inputs[arc, :width], inputs[arc, width:]
        between = of_distances[features.distance[head, word]]
        for at in range(width):
            sums[at] = above[at] + below[at] + between[at]
        for at in range(width):
            products[at] = above[at] * below[at]
        for flag in range(len(of_relations)):
            if features.relations[sentence, head, word] >> flag & 1:
                _add(sums, float32(1), of_relations[flag])
        apply_gelu(sums)


@inner_kernel
def _add(total: ndarray, factor: float32, values: ndarray) -> None:
    for at in range(len(values)):
        total[at] += factor * values[at]
