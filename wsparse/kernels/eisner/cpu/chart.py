"""One sentence's chart: filling it, drawing a tree from it, and its marginals.

Sums run on probabilities rather than their logarithms, with each dependent's weights summing to
1, so that no item exceeds 1. A chart is `[width, plane, first word]`. Spans of one width lie side
by side, so lanes take several at once. Spans that pass the sentence's end do no harm.
"""

from typing import Any

import numpy as np
from numpy import ndarray, uint64

from wsparse.kernels.compiling import inner_kernel
from wsparse.kernels.lanes import DOUBLE_LANES, load, spread_double, store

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
    """Where a chart holds an arc's weight. Unsigned indices are quicker."""
    end = head if head else dependent
    plane = LEFT_WEIGHT + (end < dependent)
    return uint64(abs(end - dependent)), uint64(plane), uint64(min(end, dependent))


@inner_kernel
def fill(chart: ndarray, length: int) -> float:
    """Fill a chart that holds the arcs' weights, and return the weight of all trees."""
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
def _pass_on(chart: ndarray, outside: ndarray, share: Any, first: Any, second: Any) -> None:
    store(outside, first, load(outside, first) + share * load(chart, second))
    store(outside, second, load(outside, second) + share * load(chart, first))


@inner_kernel
def hand_down(chart: ndarray, length: int, outside: ndarray) -> None:
    """Put each arc's marginal at its `weight_cell` in `outside`.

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
            _pass_on(chart, outside, between, (0, RIGHT, low), (width - 1, LEFT, low + 1))
            for near in range(1, width):
                far, middle = width - near, low + near
                _pass_on(chart, outside, between, (near, RIGHT, low), (far - 1, LEFT, middle + 1))
                _pass_on(chart, outside, rightward, (near, RIGHT_ARC, low), (far, RIGHT, middle))
                _pass_on(chart, outside, leftward, (near, LEFT, low), (far, LEFT_ARC, middle))
