"""The inside and outside passes over the spans of one width, with a block to a span.

Scores are float32, relative to the span's best symbol, whose logarithm is the span's scale.
"""

import warp as wp

from wsparse.kernels.cuda.block import barrier, block_max, lane
from wsparse.kernels.pcfg.cuda.chart import (
    Span,
    apply_binary,
    apply_unary,
    cell_of,
    put_word,
    row_total,
    span_of,
    symbols_over,
)
from wsparse.kernels.pcfg.cuda.tables import Siblings, Tables
from wsparse.kernels.pcfg.grammar import NEGLIGIBLE, NO_SCALE, ROOT

_CEILING = 1e37  # keeps infinity, and so NaN, out of products with the zeros of a chart


@wp.func
def _split_scale(span: Span, scales: wp.array2d[wp.float64], size: int) -> wp.float64:
    return scales[size - 1, span.start] + scales[span.width - size - 1, span.start + size]


@wp.func
def _set_factors(span: Span, scales: wp.array2d[wp.float64], scale: wp.float64) -> None:
    for size in range(1 + lane(), span.width, wp.block_dim()):
        gap = wp.float32(_split_scale(span, scales, size) - scale)
        span.factors[size] = wp.where(scale > wp.float64(NO_SCALE), wp.exp(gap), 0.0)
    barrier()


@wp.kernel
def inside(
    tables: Tables,
    width: int,
    emissions: wp.array3d[float],
    lengths: wp.array[wp.int64],
    overflow: wp.array2d[float],
    charts: wp.array2d[float],
    all_scales: wp.array3d[wp.float64],  # [sentence, width - 1, start]
) -> None:
    span = span_of(tables, wp.tid(), width, emissions.shape[1], overflow)
    if span.start + width > wp.int32(lengths[span.sentence]):
        return
    chart, scales, scale = charts[span.sentence], all_scales[span.sentence], wp.float64(0.0)
    if width == 1:
        put_word(tables, span, emissions, False)
    else:
        scale = wp.float64(NO_SCALE)  # at first, that of the largest split
        for size in range(1 + lane(), width, wp.block_dim()):
            scale = wp.max(scale, _split_scale(span, scales, size))
        scale = block_max(scale)
        _set_factors(span, scales, scale)
        apply_binary(tables, span, chart, False)
    peak = block_max(apply_unary(tables, span, chart, False))
    cell, shrink = cell_of(tables, span.longest, span.start, width), wp.float32(0.0)
    if peak > NEGLIGIBLE:
        scale, shrink = scale + wp.float64(wp.log(peak)), 1.0 / peak
    else:
        scale = wp.float64(NO_SCALE)
    for symbol in range(lane(), symbols_over(tables, width), wp.block_dim()):
        score = chart[cell + symbol] * shrink
        chart[cell + symbol] = wp.where(score > NEGLIGIBLE, score, 0.0)
    if lane() == 0:
        scales[width - 1, span.start] = scale


@wp.func
def _pass_down(
    span: Span,
    chart: wp.array[float],
    siblings: Siblings,
    to_left: bool,
    widest_sibling: int,
    outside: wp.array[float],
) -> None:
    """Add to the outside scores of the span's left children, or of its right ones."""
    for sibling in range(1, widest_sibling + 1):
        size = wp.where(to_left, span.width - sibling, sibling)
        own = wp.where(to_left, span.lefts[size], span.rights[size])
        others = wp.where(to_left, span.rights[size], span.lefts[size])
        factor, is_word = span.factors[size], sibling == span.width - 1
        rows = wp.where(is_word, siblings.symbol.shape[0], siblings.phrase_rows)
        for row in range(lane(), rows, wp.block_dim()):
            cell, total = own + siblings.symbol[row], wp.float32(0.0)
            if chart[cell] > 0.0:
                for entry in range(siblings.first[row], siblings.first[row + 1]):
                    share = wp.min(span.by_pair[siblings.pair[entry]] * factor, _CEILING)
                    total += share * chart[others + siblings.opposite[entry]]
                outside[cell] = outside[cell] + total


@wp.kernel
def outside(
    tables: Tables,
    width: int,
    lengths: wp.array[wp.int64],
    overflow: wp.array2d[float],
    charts: wp.array2d[float],
    all_scales: wp.array3d[wp.float64],
    all_as_left: wp.array2d[float],
    all_as_right: wp.array2d[float],
    totals: wp.array[wp.float64],
    posteriors: wp.array3d[float],
) -> None:
    """Pass the outside scores of the spans of one width down to their children.

    Among those spans, a span is the left child of one at most, and the right child of one. So with
    an outside chart for each side, no two blocks add to the same cell.
    """
    span = span_of(tables, wp.tid(), width, posteriors.shape[1], overflow)
    length = wp.int32(lengths[span.sentence])
    if span.start + width > length:
        return
    chart, scales = charts[span.sentence], all_scales[span.sentence]
    as_left, as_right = all_as_left[span.sentence], all_as_right[span.sentence]
    cell, symbols = cell_of(tables, span.longest, span.start, width), symbols_over(tables, width)
    scale = scales[width - 1, span.start]
    # No one else reads this span's cell of `as_left` again, so it takes the sum of the two sides.
    above = wp.array(ptr=as_left.ptr + wp.uint64(4 * cell), shape=(symbols,), dtype=float)
    for symbol in range(lane(), symbols, wp.block_dim()):
        above[symbol] = above[symbol] + as_right[cell + symbol]
        if width == length and symbol == ROOT and chart[cell + ROOT] > 0.0:
            above[ROOT] = 1.0 / chart[cell + ROOT]
            totals[span.sentence] = wp.float64(wp.log(chart[cell + ROOT])) + scale
    barrier()
    for symbol in range(lane(), symbols, wp.block_dim()):
        score = row_total(tables.by_child, symbol, above, above[symbol], False)
        span.direct[symbol] = score
        if symbol >= tables.phrases:
            share = score * chart[cell + symbol]
            posteriors[span.sentence, span.start, symbol - tables.phrases] = share
    if width == 1:
        return
    _set_factors(span, scales, scale)
    for pair in range(lane(), span.by_pair.shape[0], wp.block_dim()):
        span.by_pair[pair] = row_total(tables.by_pair, pair, span.direct, 0.0, False)
    barrier()
    _pass_down(span, chart, tables.before_phrase, True, width - 1, as_left)
    _pass_down(span, chart, tables.after_phrase, False, width - 1, as_right)
    barrier()
    _pass_down(span, chart, tables.before_word, True, 1, as_left)
    _pass_down(span, chart, tables.after_word, False, 1, as_right)
