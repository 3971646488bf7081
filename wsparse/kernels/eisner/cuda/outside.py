"""Arc marginals by the outside pass, from the widest spans down.

Each item gathers from the wider items that it is a part of, so no two threads add to one cell.
"""

import warp as wp

from wsparse.kernels.cuda.block import barrier, lane
from wsparse.kernels.cuda.scaled import (
    Scaled,
    normalised,
    plus_product,
    product_in_units,
    times,
    zero,
)
from wsparse.kernels.eisner.cuda.chart import (
    COMPLETE,
    INCOMPLETE,
    Chart,
    item,
    put,
    span_of,
    subtrees,
)

# Two more planes: the outside weight of a complete item, and that of all that lies under an arc.
AROUND_SPAN, AROUND_ARC = 2, 3


@wp.func
def _probability(outside: Scaled, inside: Scaled, total: Scaled) -> wp.float64:
    return wp.float64(product_in_units(outside, inside, total.exponent) / total.mantissa)


@wp.func
def _around_span(chart: Chart, length: int, head: int, end: int, step: int) -> Scaled:
    ahead, behind = wp.where(step > 0, length, 1), wp.where(step > 0, 1, length)
    total = zero()
    if end == ahead:  # one side of the root word
        total = times(item(chart, INCOMPLETE, 0, head), item(chart, COMPLETE, head, behind))
    for distance in range(1, wp.abs(behind - head) + 1):  # beyond an arc from behind
        other = head - step * distance
        wider, arc = item(chart, AROUND_SPAN, other, end), item(chart, INCOMPLETE, other, head)
        total = plus_product(total, wider, arc)
    for distance in range(1, wp.abs(ahead - end) + 1):  # under an arc to or from a word ahead
        other = end + step * distance
        facing = item(chart, COMPLETE, other, end + step)
        total = plus_product(total, item(chart, AROUND_ARC, head, other), facing)
        total = plus_product(total, item(chart, AROUND_ARC, other, head), facing)
    return normalised(total)


@wp.func
def write_marginals(chart: Chart, length: int, total: Scaled, arcs: wp.array2d[wp.float64]) -> None:
    """The inside planes are filled, and `AROUND_ARC` holds the arcs' weights at first."""
    for word in range(1 + lane(), length + 1, wp.block_dim()):
        rest = subtrees(chart, length, word)
        arcs[0, word] = _probability(item(chart, INCOMPLETE, 0, word), rest, total)
    for done in range(1, length):
        width = length - done
        for number in range(lane(), 2 * done, wp.block_dim()):
            head, word, step = span_of(number, length, width)
            put(chart, AROUND_SPAN, head, word, _around_span(chart, length, head, word, step))
            around = zero()
            for distance in range(wp.where(step > 0, length - word + 1, word)):
                end = word + step * distance
                span, beyond = item(chart, AROUND_SPAN, head, end), item(chart, COMPLETE, word, end)
                around = plus_product(around, span, beyond)
            around = normalised(around)
            arcs[head, word] = _probability(around, item(chart, INCOMPLETE, head, word), total)
            put(chart, AROUND_ARC, head, word, times(around, item(chart, AROUND_ARC, head, word)))
        barrier()
