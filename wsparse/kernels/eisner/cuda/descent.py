"""Reading a tree off a filled chart, from the root down, with a thread to each open span.

Steps are numbered as in `reference`: a span's parts know their steps at once. So the draws do not
depend on the order in which spans are opened, and they are those of the other back ends.
"""

from typing import Any, TypeAlias

import warp as wp

from wsparse.kernels.cuda.block import barrier, block_max, lane
from wsparse.kernels.cuda.randomness import uniform
from wsparse.kernels.cuda.scaled import product_in_units
from wsparse.kernels.eisner.cuda.chart import (
    COMPLETE,
    INCOMPLETE,
    Chart,
    between,
    item,
    subtrees,
    total_weight,
)

# [level % 2, step]: the span that waits to be opened, as head * nodes + end; 0 for none.
Agenda: TypeAlias = wp.array2d[int]


@wp.func
def _schedule(agenda: Agenda, level: int, step: int, head: int, end: int) -> int:
    """Returns the step of the span that follows this one."""
    if head != end:
        agenda[level % 2, step] = head * agenda.shape[1] + end
    return step + wp.abs(end - head)


def descent(choose_root: wp.Function, choose_parts: wp.Function) -> wp.Function:
    """A device function that writes to `heads` the tree that these two choices lead to."""

    @wp.func
    def descend(
        chart: Any, length: int, stream: wp.uint64, agenda: Agenda, heads: wp.array[int]
    ) -> None:
        nodes = agenda.shape[1]
        for step in range(lane(), nodes, wp.block_dim()):
            agenda[0, step] = 0
            agenda[1, step] = 0
        barrier()
        if lane() == 0:
            root = choose_root(chart, length, stream)
            heads[root] = 0
            _schedule(agenda, 0, _schedule(agenda, 0, 1, root, 1), root, length)
        barrier()
        for level in range(length):
            opened = wp.int32(0)
            for step in range(1 + lane(), length, wp.block_dim()):
                span = agenda[level % 2, step]
                if span != 0:
                    agenda[level % 2, step] = 0
                    head, end = span // nodes, span % nodes
                    word, split = choose_parts(chart, head, end, stream, step)
                    heads[word] = head
                    second = _schedule(agenda, level + 1, step + 1, wp.min(head, word), split)
                    third = _schedule(agenda, level + 1, second, wp.max(head, word), split + 1)
                    _schedule(agenda, level + 1, third, word, end)
                    opened = 1
            if block_max(opened) == 0:
                break

    return descend


# Each draw takes the last option with any weight that starts at or before its quantile. So
# rounding never leads to an option of no weight.


@wp.func
def _draw_root(chart: Chart, length: int, stream: wp.uint64) -> int:
    total = total_weight(chart, length)
    root, remaining = wp.int32(1), uniform(stream, 0) * total.mantissa
    for word in range(1, length + 1):
        arc, rest = item(chart, INCOMPLETE, 0, word), subtrees(chart, length, word)
        weight = product_in_units(arc, rest, total.exponent)
        root = wp.where(remaining >= 0.0 and weight > 0.0, word, root)
        remaining -= weight
    return root


@wp.func
def _draw_parts(chart: Chart, head: int, end: int, stream: wp.uint64, step: int) -> tuple[int, int]:
    """The head's outermost dependent in the span, and where the two halves under that arc meet."""
    total, first = item(chart, COMPLETE, head, end), wp.min(head + 1, end)
    dependent, remaining = wp.int32(first), uniform(stream, 2 * step) * total.mantissa
    for word in range(first, first + wp.abs(end - head)):
        arc, beyond = item(chart, INCOMPLETE, head, word), item(chart, COMPLETE, word, end)
        weight = product_in_units(arc, beyond, total.exponent)
        dependent = wp.where(remaining >= 0.0 and weight > 0.0, word, dependent)
        remaining -= weight

    low, high = wp.min(head, dependent), wp.max(head, dependent)
    total = between(chart, low, high)
    split, remaining = wp.int32(low), uniform(stream, 2 * step + 1) * total.mantissa
    for word in range(low, high):
        left, right = item(chart, COMPLETE, low, word), item(chart, COMPLETE, high, word + 1)
        weight = product_in_units(left, right, total.exponent)
        split = wp.where(remaining >= 0.0 and weight > 0.0, word, split)
        remaining -= weight
    return dependent, split


draw_tree = descent(_draw_root, _draw_parts)
