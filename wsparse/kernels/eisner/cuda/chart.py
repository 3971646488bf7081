"""Eisner's chart as a block of threads fills it. Items are as in `reference`.

The spans of one width do not depend on each other, so each has a thread, and a barrier stands
between two widths. An item is kept at `[plane, end - head, head]`, where a negative row counts from
the last. That packs a plane with no gap, and neighbouring threads read neighbouring cells.
"""

from typing import Any, TypeAlias

import warp as wp

from wsparse.kernels.cuda.block import barrier, lane
from wsparse.kernels.cuda.scaled import Scaled, normalised, one, plus_product, times, zero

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
    """The weight of all that can lie under an arc between two words."""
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
    """The weight of all ways to hang the rest of the sentence under `word`."""
    return times(item(chart, COMPLETE, word, 1), item(chart, COMPLETE, word, length))


@wp.func
def total_weight(chart: Chart, length: int) -> Scaled:
    total = zero()
    for word in range(1, length + 1):
        total = plus_product(total, item(chart, INCOMPLETE, 0, word), subtrees(chart, length, word))
    return normalised(total)
