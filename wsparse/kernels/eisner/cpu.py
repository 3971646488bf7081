"""Eisner's algorithm as fused CPU kernels, a sentence at a time. Items are as in `reference`.

Sums run on probabilities rather than their logarithms, with each dependent's weights summing to
1, so that no item exceeds 1. Indices are unsigned in the inner loops, which lets them vectorise.
"""

from typing import Annotated

import numpy as np
import torch
from numpy import ndarray, uint64
from torch import Tensor

from wsparse.kernels.compiling import inner_kernel, kernel
from wsparse.kernels.eisner import SMALLEST_TOTAL, reference
from wsparse.kernels.padding import Heads, Lengths, Scores
from wsparse.kernels.threads import Queue, run_threaded, taken_from

# The planes of a chart. BY_END is COMPLETE transposed, so that every sum runs along rows.
COMPLETE, BY_END, INCOMPLETE = range(3)


def sum_over_trees(
    scores: Scores, lengths: Lengths, with_marginals: bool
) -> tuple[Annotated[Tensor, "batch"], Scores]:
    best = scores.amax(1, keepdim=True).nan_to_num(neginf=0.0)
    weights = (scores - best).exp_().contiguous()
    column_totals = weights.sum(1, keepdim=True).clamp_(min=1.0)
    weights /= column_totals
    totals = weights.new_empty(len(lengths))
    arcs = torch.zeros_like(weights if with_marginals else weights[:0])
    arrays = (weights, lengths.long().contiguous(), totals, arcs)
    run_threaded(_sum_batch, len(lengths), *(array.numpy() for array in arrays))
    log_total = totals.log() + (best + column_totals.log()).sum((1, 2))
    underflowed = totals < SMALLEST_TOTAL
    if underflowed.any():
        redone = reference.sum_over_trees(scores[underflowed], lengths[underflowed], with_marginals)
        log_total[underflowed] = redone[0]
        if with_marginals:
            arcs[underflowed] = redone[1]
    return log_total, arcs


def best_tree(scores: Scores, lengths: Lengths) -> Heads:
    heads = torch.zeros(scores.shape[:2], dtype=torch.long)
    arrays = (scores.contiguous().numpy(), lengths.long().contiguous().numpy(), heads.numpy())
    run_threaded(_best_batch, len(lengths), *arrays)
    return heads


@inner_kernel
def fill(weights: ndarray, length: int, chart: ndarray, rooted: ndarray) -> float:
    """Fill `chart[plane, node, node]` and `rooted[node]`; return the weight of all trees."""
    complete, by_end, incomplete = chart[COMPLETE], chart[BY_END], chart[INCOMPLETE]
    one = uint64(1)
    for word in range(1, length + 1):
        complete[word, word] = by_end[word, word] = 1.0
    for width in range(1, length):
        for start in range(1, length - width + 1):
            low, high = uint64(start), uint64(start + width)
            between = rightward = leftward = 0.0
            for inner in range(low + one, high):
                between += complete[low, inner] * complete[high, inner + one]
                rightward += incomplete[low, inner] * by_end[high, inner]
                leftward += incomplete[high, inner] * by_end[low, inner]
            between += complete[high, low + one]
            right_arc, left_arc = between * weights[low, high], between * weights[high, low]
            incomplete[low, high], incomplete[high, low] = right_arc, left_arc
            complete[low, high] = by_end[high, low] = rightward + right_arc
            complete[high, low] = by_end[low, high] = leftward + left_arc
    total = rooted[0] = 0.0
    for word in range(1, length + 1):
        rooted[word] = complete[word, 1] * complete[word, length] * weights[0, word]
        total += rooted[word]
    return total


@inner_kernel
def draw(
    chart: ndarray, rooted: ndarray, length: int, uniforms: ndarray, agenda: ndarray, heads: ndarray
) -> None:
    """Draw a tree into `heads`, with the same choices as `reference.draw_tree`."""
    complete, by_end, incomplete = chart[COMPLETE], chart[BY_END], chart[INCOMPLETE]
    remaining = 0.0
    for word in range(1, length + 1):
        remaining += rooted[word]
    remaining *= uniforms[0]
    root = 1
    while root < length and remaining >= rooted[root]:
        remaining -= rooted[root]
        root += 1
    heads[root] = 0
    agenda[1, 0], agenda[1, 1] = root, 1
    agenda[root, 0], agenda[root, 1] = root, length
    for step in range(1, length):
        head, end = agenda[step, 0], agenda[step, 1]
        dependent, last = (head + 1, end) if end > head else (end, head - 1)
        remaining = uniforms[2 * step] * complete[head, end]
        while dependent < last:
            remaining -= incomplete[head, dependent] * by_end[end, dependent]
            if remaining < 0:
                break
            dependent += 1
        heads[dependent] = head
        low, high = min(head, dependent), max(head, dependent)
        split, remaining = low, 0.0
        if high - low > 1:
            for inner in range(low, high):
                remaining += complete[low, inner] * complete[high, inner + 1]
            remaining *= uniforms[2 * step + 1]
        while split < high - 1:
            remaining -= complete[low, split] * complete[high, split + 1]
            if remaining < 0:
                break
            split += 1
        following = step + 1
        for span_head, span_end in ((low, split), (high, split + 1), (dependent, end)):
            if span_head != span_end:
                agenda[following, 0], agenda[following, 1] = span_head, span_end
                following += abs(span_head - span_end)


@inner_kernel
def _hand_down(
    weights: ndarray, length: int, chart: ndarray, outside: ndarray, arcs: ndarray
) -> None:
    """Turn the outside weights of the widest spans into the marginals of all inner arcs."""
    complete, by_end, incomplete = chart[COMPLETE], chart[BY_END], chart[INCOMPLETE]
    to_complete, to_by_end, to_incomplete = outside[COMPLETE], outside[BY_END], outside[INCOMPLETE]
    one = uint64(1)
    for width in range(length - 1, 0, -1):
        for start in range(1, length - width + 1):
            low, high = uint64(start), uint64(start + width)
            rightward = to_complete[low, high] + to_by_end[high, low]
            leftward = to_complete[high, low] + to_by_end[low, high]
            right_arc = to_incomplete[low, high] + rightward
            left_arc = to_incomplete[high, low] + leftward
            arcs[low, high] = right_arc * incomplete[low, high]
            arcs[high, low] = left_arc * incomplete[high, low]
            between = right_arc * weights[low, high] + left_arc * weights[high, low]
            to_complete[high, low + one] += between
            for inner in range(low + one, high):
                to_incomplete[low, inner] += rightward * by_end[high, inner]
                to_by_end[high, inner] += rightward * incomplete[low, inner]
                to_incomplete[high, inner] += leftward * by_end[low, inner]
                to_by_end[low, inner] += leftward * incomplete[high, inner]
                to_complete[low, inner] += between * complete[high, inner + one]
                to_complete[high, inner + one] += between * complete[low, inner]


@kernel
def _sum_batch(
    queue: Queue, weights: ndarray, lengths: ndarray, totals: ndarray, arcs: ndarray
) -> None:
    """Each sentence's total weight, and its arc marginals unless `arcs` is empty."""
    nodes = weights.shape[1]
    chart, rooted = np.empty((3, nodes, nodes)), np.empty(nodes)
    for sentence in taken_from(queue):
        length = lengths[sentence]
        total = totals[sentence] = fill(weights[sentence], length, chart, rooted)
        if len(arcs) == 0 or not total >= SMALLEST_TOTAL:
            continue
        outside = np.zeros((3, length + 1, length + 1))
        for word in range(1, length + 1):
            arcs[sentence, 0, word] = rooted[word] / total
            share = weights[sentence, 0, word] / total
            outside[COMPLETE, word, 1] += share * chart[COMPLETE, word, length]
            outside[COMPLETE, word, length] += share * chart[COMPLETE, word, 1]
        _hand_down(weights[sentence], length, chart, outside, arcs[sentence])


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
