"""The chart of best scores, laid out and filled as in `chart`.

It alone is in float64: it only adds and compares, and so finds the very tree that the CPU finds.
Of equal choices the leftmost wins.
"""

from typing import TypeAlias

import warp as wp

from wsparse.kernels.cuda.block import barrier, lane
from wsparse.kernels.eisner.cuda.chart import COMPLETE, INCOMPLETE, item, put, span_of
from wsparse.kernels.eisner.cuda.descent import descent

BestChart: TypeAlias = wp.array3d[wp.float64]


@wp.func
def _best_split(chart: BestChart, head: int, dependent: int) -> tuple[wp.float64, int]:
    low, high = wp.min(head, dependent), wp.max(head, dependent)
    best, choice = wp.float64(-wp.inf), wp.int32(low)
    for split in range(low, high):
        score = item(chart, COMPLETE, low, split) + item(chart, COMPLETE, high, split + 1)
        if score > best:
            best, choice = score, split
    return best, choice


@wp.func
def _best_dependent(chart: BestChart, head: int, end: int) -> tuple[wp.float64, int]:
    first = wp.min(head + 1, end)
    best, choice = wp.float64(-wp.inf), wp.int32(first)
    for word in range(first, first + wp.abs(end - head)):
        score = item(chart, INCOMPLETE, head, word) + item(chart, COMPLETE, word, end)
        if score > best:
            best, choice = score, word
    return best, choice


@wp.func
def fill_best(chart: BestChart, length: int) -> None:
    """The incomplete items hold the arcs' scores at first."""
    for word in range(1 + lane(), length + 1, wp.block_dim()):
        put(chart, COMPLETE, word, word, wp.float64(0.0))
    barrier()
    for width in range(1, length):
        for number in range(lane(), 2 * (length - width), wp.block_dim()):
            head, end, _step = span_of(number, length, width)
            under, _split = _best_split(chart, head, end)
            put(chart, INCOMPLETE, head, end, under + item(chart, INCOMPLETE, head, end))
            best, _dependent = _best_dependent(chart, head, end)
            put(chart, COMPLETE, head, end, best)
        barrier()


@wp.func
def _best_root(chart: BestChart, length: int, stream: wp.uint64) -> int:
    best, root = wp.float64(-wp.inf), wp.int32(1)
    for word in range(1, length + 1):
        rest = item(chart, COMPLETE, word, 1) + item(chart, COMPLETE, word, length)
        score = rest + item(chart, INCOMPLETE, 0, word)
        if score > best:
            best, root = score, word
    return root


@wp.func
def _best_parts(
    chart: BestChart, head: int, end: int, stream: wp.uint64, step: int
) -> tuple[int, int]:
    _score, dependent = _best_dependent(chart, head, end)
    _under, split = _best_split(chart, head, dependent)
    return dependent, split


read_best_tree = descent(_best_root, _best_parts)
