"""Eisner's algorithm as fused CPU kernels, a sentence at a time. Items are as in `reference`."""

from typing import Annotated

import numpy as np
import torch
from numpy import ndarray, uint64
from torch import Tensor

from wsparse.kernels.compiling import kernel
from wsparse.kernels.eisner import SMALLEST_TOTAL, reference
from wsparse.kernels.eisner.cpu.chart import clear, empty_chart, fill, hand_down, weight_cell
from wsparse.kernels.padding import Heads, Lengths, Scores
from wsparse.kernels.threads import Queue, run_threaded, taken_from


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


def _sum_batch(queue: Queue, weights: ndarray, *arrays: ndarray) -> None:
    nodes = weights.shape[1]
    _sum_sentences(queue, empty_chart(nodes), empty_chart(nodes), weights, *arrays)


@kernel
def _sum_sentences(
    queue: Queue,
    chart: ndarray,
    outside: ndarray,
    weights: ndarray,
    lengths: ndarray,
    totals: ndarray,
    arcs: ndarray,
) -> None:
    """Each sentence's total weight, and its arc marginals unless `arcs` is empty."""
    for sentence in taken_from(queue):
        length = lengths[sentence]
        clear(chart, length)
        for head in range(length + 1):
            for word in range(1, length + 1):
                if head != word:
                    chart[weight_cell(head, word)] = weights[sentence, head, word]
        totals[sentence] = fill(chart, length)
        if len(arcs) == 0 or not totals[sentence] >= SMALLEST_TOTAL:
            continue
        clear(outside, length)
        hand_down(chart, length, outside)
        for head in range(length + 1):
            for word in range(1, length + 1):
                if head != word:
                    arcs[sentence, head, word] = outside[weight_cell(head, word)]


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
