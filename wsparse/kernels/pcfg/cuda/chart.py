"""What inside-outside and Viterbi share: the chart, and how a block fills one span of it.

A sentence's chart is one flat row: a cell of all symbols for each word, and then a cell of phrases
for each longer span, by width. With `in_logs`, sums are maxima and products are sums.
"""

from typing import Any

import torch
import warp as wp

from wsparse.kernels.cuda.block import Workspace, barrier, lane
from wsparse.kernels.pcfg.cuda.tables import Rows, Tables

# 32 kB, which the treebank's grammar of 1,500 symbols and 4,000 pairs fits.
WORKSPACE = Workspace("span", torch.float32, 8192)


@wp.struct
class Span:
    """A block's span, and its working memory."""

    sentence: int
    start: int
    width: int
    longest: int
    direct: wp.array[float]  # by symbol: scores below the unary rules
    by_pair: wp.array[float]
    by_piece: wp.array[float]
    # By the width of the left part:
    factors: wp.array[float]  # what brings the split to the span's scale
    lefts: wp.array[int]  # the cells of the two parts
    rights: wp.array[int]


@wp.func
def cell_of(tables: Tables, longest: int, start: int, width: int) -> int:
    if width == 1:
        return start * tables.symbols
    shorter = (width - 2) * (2 * longest - width + 1) // 2
    return longest * tables.symbols + (shorter + start) * tables.phrases


@wp.func
def symbols_over(tables: Tables, width: int) -> int:
    return wp.where(width == 1, tables.symbols, tables.phrases)


@wp.func
def splits(tables: Tables, left: int, right: int, width: int):  # type: ignore[no-untyped-def]
    """The range of widths that `left` can have beside `right`: a preterminal covers one word."""
    low = wp.where(right >= tables.phrases, width - 1, 1)
    return low, wp.where(left >= tables.phrases, 2, width)


@wp.func
def span_of(
    tables: Tables, block: int, width: int, longest: int, overflow: wp.array2d[float]
) -> Span:
    span, starts = Span(), longest - width + 1
    span.sentence = block // starts
    span.start = block % starts
    span.width = width
    span.longest = longest
    pairs, pieces = tables.pairs.shape[1], tables.pieces.first.shape[0] - 1
    memory = WORKSPACE.take(overflow, block, tables.symbols + pairs + pieces + 3 * width)
    span.direct = wp.array(ptr=memory.ptr, shape=(tables.symbols,), dtype=float)
    span.by_pair = wp.array(ptr=_end_of(span.direct), shape=(pairs,), dtype=float)
    span.by_piece = wp.array(ptr=_end_of(span.by_pair), shape=(pieces,), dtype=float)
    span.factors = wp.array(ptr=_end_of(span.by_piece), shape=(width,), dtype=float)
    span.lefts = wp.array(ptr=_end_of(span.factors), shape=(width,), dtype=int)
    span.rights = wp.array(ptr=_end_of(span.lefts), shape=(width,), dtype=int)
    for size in range(1 + lane(), width, wp.block_dim()):
        span.lefts[size] = cell_of(tables, longest, span.start, size)
        span.rights[size] = cell_of(tables, longest, span.start + size, width - size)
    barrier()
    return span


@wp.func
def _end_of(cells: wp.array[Any]) -> wp.uint64:
    return cells.ptr + wp.uint64(4 * cells.shape[0])


@wp.func
def _nothing(in_logs: bool) -> float:
    return wp.where(in_logs, -wp.inf, 0.0)


@wp.func
def row_total(rows: Rows, row: int, vector: wp.array[float], start: float, in_logs: bool) -> float:
    """`start`, plus a row times a vector."""
    total = wp.float32(start)
    for entry in range(rows.first[row], rows.first[row + 1]):
        weight, score = rows.weight[entry], vector[rows.column[entry]]
        total = wp.where(in_logs, wp.max(total, score + weight), total + score * weight)
    return total


@wp.func
def put_word(tables: Tables, span: Span, emissions: wp.array3d[float], in_logs: bool) -> None:
    """Set `direct` to a word's emissions."""
    for symbol in range(lane(), tables.symbols, wp.block_dim()):
        score = _nothing(in_logs)
        if symbol >= tables.phrases:
            score = emissions[span.sentence, span.start, symbol - tables.phrases]
        span.direct[symbol] = score
    barrier()


@wp.func
def apply_binary(tables: Tables, span: Span, chart: wp.array[float], in_logs: bool) -> None:
    """Set `direct` to what the binary rules give: over splits, then rules, and then pieces."""
    for pair in range(lane(), tables.pairs.shape[1], wp.block_dim()):
        left, right, total = tables.pairs[0, pair], tables.pairs[1, pair], _nothing(in_logs)
        low, high = splits(tables, left, right, span.width)
        for size in range(low, high):
            one, other = chart[span.lefts[size] + left], chart[span.rights[size] + right]
            if in_logs:
                total = wp.max(total, one + other)
            else:
                total += one * span.factors[size] * other
        span.by_pair[pair] = total
    barrier()
    for piece in range(lane(), span.by_piece.shape[0], wp.block_dim()):
        span.by_piece[piece] = row_total(
            tables.pieces, piece, span.by_pair, _nothing(in_logs), in_logs
        )
    barrier()
    for symbol in range(lane(), tables.symbols, wp.block_dim()):
        total = _nothing(in_logs)
        for piece in range(tables.first_piece[symbol], tables.first_piece[symbol + 1]):
            part = span.by_piece[piece]
            total = wp.where(in_logs, wp.max(total, part), total + part)
        span.direct[symbol] = total
    barrier()


@wp.func
def apply_unary(tables: Tables, span: Span, chart: wp.array[float], in_logs: bool) -> float:
    """Fill the span's cell from `direct` and the unary rules. Returns this thread's best score."""
    cell, peak = cell_of(tables, span.longest, span.start, span.width), _nothing(in_logs)
    for symbol in range(lane(), symbols_over(tables, span.width), wp.block_dim()):
        score = row_total(tables.unary, symbol, span.direct, span.direct[symbol], in_logs)
        chart[cell + symbol] = score
        peak = wp.max(peak, score)
    return peak
