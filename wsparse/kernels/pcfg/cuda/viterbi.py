"""Viterbi parsing: a block to a span for the chart, and a block to a sentence to trace it back."""

import warp as wp

from wsparse.kernels.cuda.block import barrier, block_argmax, lane
from wsparse.kernels.pcfg.cuda.chart import (
    apply_binary,
    apply_unary,
    cell_of,
    put_word,
    span_of,
    splits,
)
from wsparse.kernels.pcfg.cuda.tables import Tables
from wsparse.kernels.pcfg.grammar import ROOT


@wp.kernel
def best_inside(
    tables: Tables,
    width: int,
    emissions: wp.array3d[float],
    lengths: wp.array[wp.int64],
    overflow: wp.array2d[float],
    charts: wp.array2d[float],
) -> None:
    span = span_of(tables, wp.tid(), width, emissions.shape[1], overflow)
    if span.start + width > wp.int32(lengths[span.sentence]):
        return
    if width == 1:
        put_word(tables, span, emissions, True)
    else:
        apply_binary(tables, span, charts[span.sentence], True)
    apply_unary(tables, span, charts[span.sentence], True)


@wp.struct
class Expansion:
    """A way to expand a node. Of two with the same score, the one tried first wins, as on a CPU."""

    score: wp.float64
    order: int
    unary: int
    below: int  # the symbol under the unary rule
    entry: int  # of the binary rule, in `Tables.pieces`
    size: int  # of the left child


@wp.func
def _best_expansion(
    tables: Tables, chart: wp.array[float], longest: int, start: int, width: int, symbol: int
) -> Expansion:
    """The best expansion of a node among this thread's share of the binary rules."""
    best, tried = Expansion(wp.float64(-wp.inf), -1, -1, -1, -1, 0), wp.int32(0)
    no_rule = tables.unary.first[symbol] - 1
    for choice in range(no_rule, tables.unary.first[symbol + 1]):
        unary, below, weight = wp.int32(-1), wp.int32(symbol), wp.float64(0.0)
        if choice != no_rule:
            unary = choice
            below = tables.unary.column[choice]
            weight = wp.float64(tables.unary.weight[choice])
        if width == 1:
            score = weight + wp.float64(chart[cell_of(tables, longest, start, 1) + below])
            if lane() == 0 and below >= tables.phrases and score > best.score:
                best = Expansion(score, 0, unary, below, -1, 0)
            continue
        first = tables.pieces.first[tables.first_piece[below]]
        stop = tables.pieces.first[tables.first_piece[below + 1]]
        for entry in range(first + lane(), stop, wp.block_dim()):
            pair, own = tables.pieces.column[entry], wp.float64(tables.pieces.weight[entry])
            left, right = tables.pairs[0, pair], tables.pairs[1, pair]
            low, high = splits(tables, left, right, width)
            for size in range(low, high):
                parts = chart[cell_of(tables, longest, start, size) + left]
                parts += chart[cell_of(tables, longest, start + size, width - size) + right]
                score = weight + own + wp.float64(parts)
                if score > best.score:
                    best = Expansion(score, tried + entry - first, unary, below, entry, size)
        tried += stop - first
    return best


@wp.func
def _put(node: wp.array[int], start: int, width: int, symbol: int) -> None:
    node[0] = start
    node[1] = width
    node[2] = symbol


@wp.kernel
def trace_back(
    tables: Tables,
    lengths: wp.array[wp.int64],
    charts: wp.array2d[float],
    agendas: wp.array3d[int],  # each node's start, width and symbol
    scores: wp.array[float],
    unary: wp.array2d[wp.int64],
    binary: wp.array2d[wp.int64],
    preterminals: wp.array2d[wp.int64],
) -> None:
    sentence, longest = wp.tid(), preterminals.shape[1]
    chart, agenda, length = charts[sentence], agendas[sentence], wp.int32(lengths[sentence])
    total = chart[cell_of(tables, longest, 0, length) + ROOT]
    if lane() == 0:
        scores[sentence] = total
        _put(agenda[0], 0, length, ROOT)
    for node in range(wp.where(wp.isfinite(total), 2 * length - 1, 0)):
        barrier()
        start, width, symbol = agenda[node, 0], agenda[node, 1], agenda[node, 2]
        own = _best_expansion(tables, chart, longest, start, width, symbol)
        _score, winner = block_argmax(own.score, own.order)
        if winner < 0:  # only where a weight is not a number
            return
        if own.order != winner:
            continue
        unary[sentence, node] = wp.int64(own.unary)
        if width == 1:
            preterminals[sentence, start] = wp.int64(own.below - tables.phrases)
        else:
            pair, size = tables.pieces.column[own.entry], own.size
            binary[sentence, node] = wp.int64(tables.rule[own.entry])
            _put(agenda[node + 1], start, size, tables.pairs[0, pair])
            _put(agenda[node + 2 * size], start + size, width - size, tables.pairs[1, pair])
