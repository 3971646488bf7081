"""Eisner's chart for a block of threads: the inside pass, and reading a tree off it.

The spans of one width do not depend on each other, so each has a thread, and a barrier stands
between two widths. An item is kept at `[plane, end - head, head]`, where a negative row counts from
the last. That packs a plane with no gap, and neighbouring threads read neighbouring cells.
Items are as in `reference`.
"""

from typing import Any, TypeAlias

import warp as wp

from wsparse.kernels.cuda.block import barrier, block_max, lane
from wsparse.kernels.cuda.randomness import uniform
from wsparse.kernels.cuda.scaled import (
    Scaled,
    normalised,
    one,
    plus_product,
    product_in_units,
    times,
    zero,
)

COMPLETE, INCOMPLETE = range(2)  # the planes
Chart: TypeAlias = wp.array3d[Scaled]


@wp.func
def item(chart: Any, plane: int, head: int, end: int) -> Any:
    return chart[plane, end - head, head]


@wp.func
def put(chart: Any, plane: int, head: int, end: int, value: Any) -> None:
    chart[plane, end - head, head] = value


@wp.func
def span_of(number: int, length: int, width: int) -> tuple[int, int, int]:
    """The head, end and direction of one of the `2 * (length - width)` spans of a width."""
    if number < length - width:
        return number + 1, number + 1 + width, 1
    end = number - (length - width) + 1
    return end + width, end, -1


@wp.func
def between(chart: Chart, low: int, high: int) -> Scaled:
    """The inside weight of the words between the two ends of an arc."""
    total = zero()
    for split in range(low, high):
        left, right = item(chart, COMPLETE, low, split), item(chart, COMPLETE, high, split + 1)
        total = plus_product(total, left, right)
    return normalised(total)


@wp.func
def fill(chart: Chart, length: int) -> None:
    """Turn the arcs' weights, which the incomplete items hold at first, into inside weights."""
    for word in range(1 + lane(), length + 1, wp.block_dim()):
        put(chart, COMPLETE, word, word, one())
    barrier()
    for width in range(1, length):
        for number in range(lane(), 2 * (length - width), wp.block_dim()):
            head, end, step = span_of(number, length, width)
            under = between(chart, wp.min(head, end), wp.max(head, end))
            total = times(under, item(chart, INCOMPLETE, head, end))
            put(chart, INCOMPLETE, head, end, total)
            for distance in range(1, width):
                word = head + step * distance
                arc, beyond = item(chart, INCOMPLETE, head, word), item(chart, COMPLETE, word, end)
                total = plus_product(total, arc, beyond)
            put(chart, COMPLETE, head, end, normalised(total))
        barrier()


@wp.func
def subtrees(chart: Chart, length: int, word: int) -> Scaled:
    """The inside weight of the whole sentence with `word` as its head."""
    return times(item(chart, COMPLETE, word, 1), item(chart, COMPLETE, word, length))


@wp.func
def total_weight(chart: Chart, length: int) -> Scaled:
    total = zero()
    for word in range(1, length + 1):
        total = plus_product(total, item(chart, INCOMPLETE, 0, word), subtrees(chart, length, word))
    return normalised(total)


# [level % 2, step]: the span that waits to be opened, as head * nodes + end; 0 for none.
Agenda: TypeAlias = wp.array2d[int]


@wp.func
def _schedule(agenda: Agenda, level: int, step: int, head: int, end: int) -> int:
    """Put a span on the agenda at `step`, and return the step of the span that follows it."""
    if head != end:
        agenda[level % 2, step] = head * agenda.shape[1] + end
    return step + wp.abs(end - head)


def descent(choose_root: wp.Function, choose_parts: wp.Function) -> wp.Function:
    """Build a device function that reads a tree off a chart, top down, by the two given choices.

    Each open span has a thread. Steps are numbered as in `reference`, so draws do not depend on the
    order in which spans are opened, and are those of the other back ends.
    """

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
    """Draw the head's outermost dependent in a span, and the split point under that arc."""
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
