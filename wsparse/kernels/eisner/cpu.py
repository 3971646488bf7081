"""Eisner's algorithm as CPU kernels, a sentence at a time. Items are as in `reference`.

Sums run on probabilities rather than their logarithms, with each dependent's weights summing to
1, so that no item exceeds 1. A chart is `[width, plane, first word]`. Spans of one width lie side
by side, so SIMD lanes take several at once. Spans that pass the sentence's end do no harm.
"""

from typing import Annotated, Any

import numpy as np
import torch
from numpy import ndarray, uint64
from torch import Tensor

from wsparse.kernels.compiling import borrowed, inner_kernel, kernel
from wsparse.kernels.eisner import SMALLEST_TOTAL, reference
from wsparse.kernels.lanes import DOUBLE_LANES, load, spread_double, store
from wsparse.kernels.matrix_tree.cpu import scores_to_weights
from wsparse.kernels.padding import Heads, Lengths, Scores
from wsparse.kernels.threads import Queue, run_threaded, taken_from

# The planes. A complete span is LEFT or RIGHT of its head, and an incomplete one ends in an ARC.
# BETWEEN is an incomplete span without its arc's WEIGHT. `draw` counts on this order.
LEFT, RIGHT_ARC, LEFT_ARC, RIGHT, BETWEEN, LEFT_WEIGHT, RIGHT_WEIGHT, PLANES = range(8)
# Spans of width 0 have no arc, so these planes hold the root's arcs there, and whole trees.
ROOT_WEIGHT, ROOTED = LEFT_WEIGHT, BETWEEN


def empty_chart(nodes: int) -> ndarray:
    return np.zeros((nodes, PLANES, nodes + 2 * DOUBLE_LANES))


@inner_kernel
def clear(chart: ndarray, length: int) -> None:
    for width in range(length):
        for plane in range(PLANES):
            for low in range(0, length - width + DOUBLE_LANES, DOUBLE_LANES):
                store(chart, (width, plane, low), spread_double(0))


@inner_kernel
def weight_cell(head: Any, dependent: Any) -> tuple[Any, Any, Any]:
    """The index of an arc's weight in a chart. It is unsigned, so Numba does not test its sign."""
    end = head if head else dependent
    plane = LEFT_WEIGHT + (end < dependent)
    return uint64(abs(end - dependent)), uint64(plane), uint64(min(end, dependent))


@inner_kernel
def fill(chart: ndarray, length: int) -> float:
    """Run the inside pass on a chart that holds arc weights. Returns the weight of all trees."""
    for word in range(1, length + DOUBLE_LANES):
        chart[0, LEFT, word] = chart[0, RIGHT, word] = word <= length
    for width in range(1, length):
        for low in range(1, length - width + 1, DOUBLE_LANES):
            between = load(chart, (width - 1, LEFT, low + 1))
            rightward = leftward = spread_double(0)
            for near in range(1, width):
                far, middle = width - near, low + near
                between += load(chart, (near, RIGHT, low)) * load(
                    chart, (far - 1, LEFT, middle + 1)
                )
                rightward += load(chart, (near, RIGHT_ARC, low)) * load(chart, (far, RIGHT, middle))
                leftward += load(chart, (near, LEFT, low)) * load(chart, (far, LEFT_ARC, middle))
            right_arc = between * load(chart, (width, RIGHT_WEIGHT, low))
            left_arc = between * load(chart, (width, LEFT_WEIGHT, low))
            store(chart, (width, BETWEEN, low), between)
            store(chart, (width, RIGHT_ARC, low), right_arc)
            store(chart, (width, LEFT_ARC, low), left_arc)
            store(chart, (width, RIGHT, low), rightward + right_arc)
            store(chart, (width, LEFT, low), leftward + left_arc)
    total = 0.0
    for word in range(1, length + 1):
        sides = chart[word - 1, LEFT, 1] * chart[length - word, RIGHT, word]
        chart[0, ROOTED, word] = sides * chart[0, ROOT_WEIGHT, word]
        total += chart[0, ROOTED, word]
    chart[0, ROOTED, 0] = total
    return total


@inner_kernel
def _item(chart: ndarray, plane: int, low: int, high: int) -> float:
    return chart[uint64(high - low), uint64(plane), uint64(low)]


@inner_kernel
def draw(chart: ndarray, length: int, uniforms: ndarray, agenda: ndarray, heads: ndarray) -> None:
    """Draw a tree into `heads`, with the same choices as `reference.draw_tree`."""
    root, remaining = 1, chart[0, ROOTED, 0] * uniforms[0]
    while root < length and remaining >= chart[0, ROOTED, root]:
        remaining -= chart[0, ROOTED, root]
        root += 1
    heads[root] = 0
    agenda[1, 0], agenda[1, 1] = root, 1
    agenda[root, 0], agenda[root, 1] = root, length
    for step in range(1, length):
        head, end = agenda[step, 0], agenda[step, 1]
        low, high, rightward = min(head, end), max(head, end), int(end > head)
        dependent = low + rightward
        remaining = uniforms[2 * step] * _item(chart, RIGHT * rightward, low, high)
        while dependent < high - 1 + rightward:
            first = _item(chart, LEFT + rightward, low, dependent)
            remaining -= first * _item(chart, LEFT_ARC + rightward, dependent, high)
            if remaining < 0:
                break
            dependent += 1
        heads[uint64(dependent)] = head
        low, high = min(head, dependent), max(head, dependent)
        split, remaining = low, uniforms[2 * step + 1] * _item(chart, BETWEEN, low, high)
        while split < high - 1:
            remaining -= _item(chart, RIGHT, low, split) * _item(chart, LEFT, split + 1, high)
            if remaining < 0:
                break
            split += 1
        # A span gets one step for each arc in it. One with no arc goes to row 0, which is not read.
        following = step + 1
        for span_head, span_end in ((low, split), (high, split + 1), (dependent, end)):
            row = uint64(following * (span_head != span_end))
            agenda[row, 0], agenda[row, 1] = span_head, span_end
            following += abs(span_head - span_end)


@inner_kernel
def _add_outside(chart: ndarray, outside: ndarray, share: Any, first: Any, second: Any) -> None:
    store(outside, first, load(outside, first) + share * load(chart, second))
    store(outside, second, load(outside, second) + share * load(chart, first))


@inner_kernel
def fill_outside(chart: ndarray, length: int, outside: ndarray) -> None:
    """Run the outside pass, which leaves each arc's marginal at its `weight_cell` in `outside`.

    Both charts must have been cleared for this sentence, so that spans past its end weigh 0.
    """
    for word in range(1, length + 1):
        share = chart[0, ROOT_WEIGHT, word] / chart[0, ROOTED, 0]
        outside[0, ROOT_WEIGHT, word] = chart[0, ROOTED, word] / chart[0, ROOTED, 0]
        outside[word - 1, LEFT, 1] = share * chart[length - word, RIGHT, word]
        outside[length - word, RIGHT, word] = share * chart[word - 1, LEFT, 1]
    for width in range(length - 1, 0, -1):
        for low in range(1, length - width + 1, DOUBLE_LANES):
            rightward = load(outside, (width, RIGHT, low))
            leftward = load(outside, (width, LEFT, low))
            right_arc = load(outside, (width, RIGHT_ARC, low)) + rightward
            left_arc = load(outside, (width, LEFT_ARC, low)) + leftward
            between = right_arc * load(chart, (width, RIGHT_WEIGHT, low))
            between += left_arc * load(chart, (width, LEFT_WEIGHT, low))
            right_arc = right_arc * load(chart, (width, RIGHT_ARC, low))
            left_arc = left_arc * load(chart, (width, LEFT_ARC, low))
            store(outside, (width, RIGHT_WEIGHT, low), right_arc)
            store(outside, (width, LEFT_WEIGHT, low), left_arc)
            _add_outside(chart, outside, between, (0, RIGHT, low), (width - 1, LEFT, low + 1))
            for near in range(1, width):
                far, middle = width - near, low + near
                _add_outside(
                    chart, outside, between, (near, RIGHT, low), (far - 1, LEFT, middle + 1)
                )
                _add_outside(
                    chart, outside, rightward, (near, RIGHT_ARC, low), (far, RIGHT, middle)
                )
                _add_outside(chart, outside, leftward, (near, LEFT, low), (far, LEFT_ARC, middle))


def sum_over_trees(
    scores: Scores, lengths: Lengths, with_marginals: bool
) -> tuple[Annotated[Tensor, "batch"], Scores]:
    arcs = scores.clone(memory_format=torch.contiguous_format)
    log_totals = scores.new_empty(len(scores))
    arrays = (arcs, lengths.long().contiguous(), log_totals)
    run_threaded(_sum_batch, len(lengths), *(array.numpy() for array in arrays), with_marginals)
    if (lost := log_totals.isnan()).any():
        redone = reference.sum_over_trees(scores[lost], lengths[lost], with_marginals)
        log_totals[lost] = redone[0]
        if with_marginals:
            arcs[lost] = redone[1]
    return log_totals, arcs if with_marginals else arcs[:0]


def best_tree(scores: Scores, lengths: Lengths) -> Heads:
    heads = torch.zeros(scores.shape[:2], dtype=torch.long)
    arrays = (scores.contiguous().numpy(), lengths.long().contiguous().numpy(), heads.numpy())
    run_threaded(_best_batch, len(lengths), *arrays)
    return heads


def _sum_batch(queue: Queue, arcs: ndarray, *rest: Any) -> None:
    nodes = arcs.shape[1]
    _sum_sentences(queue, empty_chart(nodes), empty_chart(nodes), arcs, *rest)


@kernel
def _sum_sentences(
    queue: Queue,
    chart: ndarray,
    outside: ndarray,
    all_arcs: ndarray,
    lengths: ndarray,
    log_totals: ndarray,
    with_marginals: bool,
) -> None:
    """Write each sentence's log partition, or NaN if it underflows; turn scores into marginals."""
    chart, outside, all_arcs = borrowed(chart), borrowed(outside), borrowed(all_arcs)
    for sentence in taken_from(queue):
        length, arcs = lengths[sentence], all_arcs[sentence]
        removed = scores_to_weights(arcs, length + 1)
        clear(chart, length)
        for head in range(length + 1):
            for word in range(1, length + 1):
                if head != word:
                    chart[weight_cell(head, word)] = arcs[head, word]
        total = fill(chart, length)
        log_totals[sentence] = removed + np.log(total) if total >= SMALLEST_TOTAL else np.nan
        if not (with_marginals and total >= SMALLEST_TOTAL):
            continue
        clear(outside, length)
        fill_outside(chart, length, outside)
        for head in range(length + 1):
            for word in range(1, length + 1):
                if head != word:
                    arcs[head, word] = outside[weight_cell(head, word)]


@kernel
def _best_batch(queue: Queue, scores: ndarray, lengths: ndarray, heads: ndarray) -> None:
    """Each sentence's best tree under finite `scores`. Of equal choices the leftmost wins."""
    nodes = scores.shape[1]
    complete, incomplete = np.zeros((nodes, nodes)), np.zeros((nodes, nodes))
    last_dependent = np.empty((nodes, nodes), np.int64)
    best_split = np.empty((nodes, nodes), np.int64)
    stack = np.empty((2 * nodes + 2, 2), np.int64)
    for sentence in taken_from(queue):
        length, score = lengths[sentence], scores[sentence]
        for width in range(1, length):
            for low in range(1, length - width + 1):
                high = low + width
                best, choice = -np.inf, low
                for split in range(low, high):
                    value = complete[low, uint64(split)] + complete[high, uint64(split + 1)]
                    if value > best:
                        best, choice = value, split
                best_split[low, high] = choice
                for head, end, start in ((low, high, low + 1), (high, low, low)):
                    incomplete[head, end] = best + score[head, end]
                    top, choice = -np.inf, start
                    for word in range(start, start + width):
                        value = incomplete[head, uint64(word)] + complete[uint64(word), end]
                        if value > top:
                            top, choice = value, word
                    complete[head, end], last_dependent[head, end] = top, choice
        best, root = -np.inf, 1
        for word in range(1, length + 1):
            value = complete[word, 1] + complete[word, length] + score[0, word]
            if value > best:
                best, root = value, word
        stack[0, 0], stack[0, 1], stack[1, 0], stack[1, 1] = root, 1, root, length
        depth = 2 if length else 0
        while depth:
            depth -= 1
            head, end = stack[depth, 0], stack[depth, 1]
            if head == end:
                continue
            dependent = last_dependent[head, end]
            heads[sentence, dependent] = head
            low, high = min(head, dependent), max(head, dependent)
            split = best_split[low, high]
            for span_head, span_end in ((low, split), (high, split + 1), (dependent, end)):
                stack[depth, 0], stack[depth, 1] = span_head, span_end
                depth += 1
