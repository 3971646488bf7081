"""Inside-outside for the CPU, on sixteen sentences at a time."""

import math
from typing import NamedTuple

import numpy as np

from wsparse.kernels.compiling import inner_kernel, kernel
from wsparse.kernels.lanes import LANES, larger, load, spread, store, where_above
from wsparse.kernels.pcfg.cpu.chart import (
    assign_rows,
    block_parts,
    fill,
    longest_of,
    new_rows,
    put_word,
)
from wsparse.kernels.pcfg.grammar import BLOCK, NEGLIGIBLE, NO_SCALE, ROOT, GrammarArrays
from wsparse.kernels.threads import Queue, taken_from

_CEILING = 1e37  # keeps infinity, and so NaN, out of products with the zeros of a chart


class _Work(NamedTuple):
    inside: np.ndarray
    outside: np.ndarray
    cells: np.ndarray
    scales: np.ndarray  # [start, stop, lane]
    # The rest is for the span at hand.
    direct: np.ndarray  # by symbol: scores below the unary rules
    factors: np.ndarray  # by split: what brings it to the scale of the span
    sums: np.ndarray  # by pair of a block


@kernel
def run(
    queue: Queue,
    grammar: GrammarArrays,
    emissions: np.ndarray,
    lengths: np.ndarray,
    totals: np.ndarray,
    posteriors: np.ndarray,
) -> None:
    """Write log partitions to `totals`, and the posteriors of preterminals to `posteriors`."""
    longest, phrases = emissions.shape[1], grammar.phrases
    cells = np.empty((longest, longest + 1), np.int64)
    rows, scales = assign_rows(grammar, longest, cells), np.empty((longest, longest + 1, LANES))
    inside, outside, direct = new_rows(rows), new_rows(rows), new_rows(grammar.symbols)
    work = _Work(inside, outside, cells, scales, direct, new_rows(longest), new_rows(BLOCK))
    for number in taken_from(queue):
        begin = number * LANES
        group = lengths[begin : begin + LANES]
        length = longest_of(group)
        fill(outside, assign_rows(grammar, length, cells), 0.0)
        for stop in range(1, length + 1):
            for start in range(stop - 1, -1, -1):
                fill(direct, grammar.symbols if stop == start + 1 else phrases, 0.0)
                if stop == start + 1:
                    put_word(direct, phrases, emissions[begin:], group, start)
                _set_scale(scales, start, stop)
                _set_factors(work, start, stop)
                _apply_binary(grammar, work, start, stop)
                _apply_unary(grammar, work, start, stop)
        for lane, words in enumerate(group):
            root = inside[cells[0, words] + ROOT, lane]
            totals[begin + lane] = math.log(root) + scales[0, words, lane] if root else -math.inf
            outside[cells[0, words] + ROOT, lane] = 1 / root if root else 0
        for stop in range(length, 0, -1):
            for start in range(stop):
                _outside_unary(grammar, work, start, stop)
                _set_factors(work, start, stop)
                _outside_binary(grammar, work, start, stop)
            word = stop - 1  # `direct` now holds the outside scores of this word
            for lane in range(len(group)):
                for symbol in range(phrases, grammar.symbols):
                    share = direct[symbol, lane] * inside[cells[word, stop] + symbol, lane]
                    posteriors[begin + lane, word, symbol - phrases] = share


@inner_kernel
def _set_scale(scales: np.ndarray, start: int, stop: int) -> None:
    """Set a span's provisional scale: that of its largest split."""
    for lane in range(LANES):
        scale = NO_SCALE if stop > start + 1 else 0.0
        for split in range(start + 1, stop):
            scale = max(scale, scales[start, split, lane] + scales[split, stop, lane])
        scales[start, stop, lane] = scale


@inner_kernel
def _set_factors(work: _Work, start: int, stop: int) -> None:
    for split in range(start + 1, stop):
        for lane in range(LANES):
            scale = work.scales[start, stop, lane]
            gap = work.scales[start, split, lane] + work.scales[split, stop, lane] - scale
            work.factors[split, lane] = math.exp(np.float32(gap)) if scale > NO_SCALE else 0


@inner_kernel
def _apply_binary(grammar: GrammarArrays, work: _Work, start: int, stop: int) -> None:
    """Add to `direct` what the binary rules give."""
    inside, _, cells, _, direct, factors, sums = work
    for block in range(len(grammar.blocks) - 1):
        pairs, rules, weights, low, high = block_parts(grammar, block, start, stop)
        if low >= high:
            continue
        fill(sums, len(pairs), 0.0)
        for split in range(low, high):
            lefts, rights, factor = cells[start, split], cells[split, stop], load(factors, split)
            for pair in range(len(pairs)):
                left = load(inside, lefts + pairs[pair, 0]) * factor
                store(sums, pair, load(sums, pair) + left * load(inside, rights + pairs[pair, 1]))
        for rule in range(len(rules)):
            parent, gain = rules[rule, 0], load(sums, rules[rule, 1]) * spread(weights[rule])
            store(direct, parent, load(direct, parent) + gain)


@inner_kernel
def _apply_unary(grammar: GrammarArrays, work: _Work, start: int, stop: int) -> None:
    """Fill a span's cell from `direct` and the unary rules, and settle its scale."""
    inside, _, cells, scales, direct, _, spare = work
    cell, symbols = cells[start, stop], grammar.symbols if stop == start + 1 else grammar.phrases
    for symbol in range(symbols):
        store(inside, cell + symbol, load(direct, symbol))
    for rule in range(len(grammar.unary)):
        row, child = cell + grammar.unary[rule, 0], grammar.unary[rule, 1]
        if child < symbols:
            gain = load(direct, child) * spread(grammar.unary_weights[rule])
            store(inside, row, load(inside, row) + gain)
    peak = spread(0)
    for row in range(cell, cell + symbols):
        peak = larger(load(inside, row), peak)
    store(spare, 0, peak)
    for lane in range(LANES):
        if spare[0, lane] > NEGLIGIBLE:
            scales[start, stop, lane] += math.log(spare[0, lane])
            spare[0, lane] = 1 / spare[0, lane]
        else:
            scales[start, stop, lane], spare[0, lane] = NO_SCALE, 0
    for row in range(cell, cell + symbols):
        score = load(inside, row) * load(spare, 0)
        store(inside, row, where_above(score, spread(NEGLIGIBLE), score, spread(0)))


@inner_kernel
def _outside_unary(grammar: GrammarArrays, work: _Work, start: int, stop: int) -> None:
    """Set `direct` to a span's outside scores below its unary rule."""
    inside, outside, cells, _, direct, _, _ = work
    cell, symbols = cells[start, stop], grammar.symbols if stop == start + 1 else grammar.phrases
    for symbol in range(symbols):
        row = cell + symbol
        score = where_above(load(inside, row), spread(0), load(outside, row), spread(0))
        store(outside, row, score)
        store(direct, symbol, score)
    for rule in range(len(grammar.unary)):
        row, child = cell + grammar.unary[rule, 0], grammar.unary[rule, 1]
        if child < symbols:
            gain = load(outside, row) * spread(grammar.unary_weights[rule])
            store(direct, child, load(direct, child) + gain)


@inner_kernel
def _outside_binary(grammar: GrammarArrays, work: _Work, start: int, stop: int) -> None:
    """Pass the outside scores in `direct` down the binary rules."""
    inside, outside, cells, _, direct, factors, sums = work
    for block in range(len(grammar.blocks) - 1):
        pairs, rules, weights, low, high = block_parts(grammar, block, start, stop)
        if low >= high:
            continue
        fill(sums, len(pairs), 0.0)
        for rule in range(len(rules)):
            pair, gain = rules[rule, 1], load(direct, rules[rule, 0]) * spread(weights[rule])
            store(sums, pair, load(sums, pair) + gain)
        for split in range(low, high):
            lefts, rights, factor = cells[start, split], cells[split, stop], load(factors, split)
            for pair in range(len(pairs)):
                share = load(sums, pair) * factor
                share = where_above(share, spread(_CEILING), spread(_CEILING), share)
                left, right = lefts + pairs[pair, 0], rights + pairs[pair, 1]
                store(outside, left, load(outside, left) + share * load(inside, right))
                store(outside, right, load(outside, right) + share * load(inside, left))
