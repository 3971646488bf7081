"""Viterbi parsing for the CPU, on sixteen sentences at a time. All weights are logarithms."""

import math
from typing import Any

import numpy as np

from wsparse.kernels.compiling import inner_kernel, kernel
from wsparse.kernels.lanes import LANES, larger, load, spread, store
from wsparse.kernels.pcfg.cpu.chart import (
    assign_rows,
    block_parts,
    fill,
    longest_of,
    new_rows,
    put_word,
    splits,
)
from wsparse.kernels.pcfg.grammar import BLOCK, ROOT, GrammarArrays
from wsparse.kernels.threads import Queue, taken_from


@kernel
def run(
    queue: Queue,
    grammar: GrammarArrays,
    emissions: np.ndarray,
    lengths: np.ndarray,
    scores: np.ndarray,
    unary: np.ndarray,
    binary: np.ndarray,
    preterminals: np.ndarray,
) -> None:
    """Fill the Viterbi chart, and trace back into the four arrays of `Derivations`."""
    longest = emissions.shape[1]
    cells = np.empty((longest, longest + 1), np.int64)
    chart = new_rows(assign_rows(grammar, longest, cells))
    direct, best = new_rows(grammar.symbols), new_rows(BLOCK)
    agenda = np.empty((2 * longest, 3), np.int64)  # each node's start, stop and symbol
    for number in taken_from(queue):
        begin = number * LANES
        group = lengths[begin : begin + LANES]
        for stop in range(1, longest_of(group) + 1):
            for start in range(stop - 1, -1, -1):
                symbols = grammar.symbols if stop == start + 1 else grammar.phrases
                fill(direct, symbols, -math.inf)
                if stop == start + 1:
                    put_word(direct, grammar.phrases, emissions[begin:], group, start)
                _apply_binary(grammar, chart, cells, start, stop, direct, best)
                _apply_unary(grammar, chart, cells[start, stop], symbols, direct)
        for lane, words in enumerate(group):
            sentence, own = begin + lane, chart[:, lane]
            scores[sentence] = own[cells[0, words] + ROOT]
            agenda[0, 0], agenda[0, 1], agenda[0, 2] = 0, words, ROOT
            for node in range(2 * words - 1 if scores[sentence] > -math.inf else 0):
                unary[sentence, node], below, rule = _expand(grammar, own, cells, agenda, node)
                binary[sentence, node] = rule
                if rule < 0:
                    preterminals[sentence, agenda[node, 0]] = below - grammar.phrases


@inner_kernel
def _apply_binary(
    grammar: GrammarArrays,
    chart: np.ndarray,
    cells: np.ndarray,
    start: int,
    stop: int,
    direct: np.ndarray,
    best: np.ndarray,
) -> None:
    """Set `direct` to the best that the binary rules give each symbol."""
    for block in range(len(grammar.blocks) - 1):
        pairs, rules, weights, low, high = block_parts(grammar, block, start, stop)
        if low >= high:
            continue
        fill(best, len(pairs), -math.inf)
        for split in range(low, high):
            lefts, rights = cells[start, split], cells[split, stop]
            for pair in range(len(pairs)):
                score = load(chart, lefts + pairs[pair, 0]) + load(chart, rights + pairs[pair, 1])
                store(best, pair, larger(score, load(best, pair)))
        for rule in range(len(rules)):
            parent, score = rules[rule, 0], load(best, rules[rule, 1]) + spread(weights[rule])
            store(direct, parent, larger(score, load(direct, parent)))


@inner_kernel
def _apply_unary(
    grammar: GrammarArrays, chart: np.ndarray, cell: int, symbols: int, direct: np.ndarray
) -> None:
    """Fill a span's cell from `direct` and the unary rules."""
    for symbol in range(symbols):
        store(chart, cell + symbol, load(direct, symbol))
    for rule in range(len(grammar.unary)):
        row, child = cell + grammar.unary[rule, 0], grammar.unary[rule, 1]
        if child < symbols:
            score = load(direct, child) + spread(grammar.unary_weights[rule])
            store(chart, row, larger(score, load(chart, row)))


@inner_kernel
def _expand(
    grammar: GrammarArrays, chart: np.ndarray, cells: np.ndarray, agenda: np.ndarray, node: int
) -> tuple[int, int, int]:
    """Find again a node's unary rule, the symbol below that, and its binary rule.

    The node's children go on the agenda.
    """
    start, stop, symbol = agenda[node, 0], agenda[node, 1], agenda[node, 2]
    best, found, middle = -math.inf, (-1, -1, -1), 0
    no_rule = grammar.first_unary[symbol] - 1
    for choice in range(no_rule, grammar.first_unary[symbol + 1]):
        above = -1 if choice == no_rule else choice
        below: Any = symbol if choice == no_rule else np.int64(grammar.unary[choice, 1])
        weight = 0.0 if choice == no_rule else grammar.unary_weights[choice]
        if stop == start + 1 and below >= grammar.phrases:
            score = weight + chart[cells[start, stop] + below]
            if score > best:
                best, found = score, (above, below, -1)
        for place in range(grammar.first_by_parent[below], grammar.first_by_parent[below + 1]):
            rule = grammar.by_parent[place]
            left, right = grammar.children[rule, 0], grammar.children[rule, 1]
            low, high = splits(grammar.phrases, left, right, start, stop)
            for split in range(low, high):
                parts = chart[cells[start, split] + left] + chart[cells[split, stop] + right]
                score = weight + grammar.weights[rule] + parts
                if score > best:
                    best, found, middle = score, (above, below, rule), split
    if stop > start + 1:
        one, other = agenda[node + 1], agenda[node + 2 * (middle - start)]
        one[0], one[1], one[2] = start, middle, grammar.children[found[2], 0]
        other[0], other[1], other[2] = middle, stop, grammar.children[found[2], 1]
    return found
