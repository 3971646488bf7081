"""A grammar as the CUDA kernels read it: sparse matrices, whose rows the threads share out.

Every sum is over one row, by one thread, so there are no atomics. That takes a matrix for each
direction in which scores flow.
"""

from typing import Any
from weakref import WeakKeyDictionary

import torch
import warp as wp
from torch import Tensor

from wsparse.kernels.cuda.launching import packed
from wsparse.kernels.pcfg.grammar import Grammar

# A few symbols have hundreds of rules. Cut into pieces, they keep no block waiting for one thread.
_PIECE = 16


@wp.struct
class Rows:
    """A sparse matrix. The entries of a row are `first[row]` to `first[row + 1]`."""

    first: wp.array[int]
    column: wp.array[int]
    weight: wp.array[float]


@wp.struct
class Siblings:
    """Pairs of children, with a row for each symbol that they have on one side, phrases first."""

    phrase_rows: int
    symbol: wp.array[int]  # of each row
    first: wp.array[int]
    pair: wp.array[int]
    opposite: wp.array[int]  # the pair's other symbol


@wp.struct
class Tables:
    phrases: int
    symbols: int
    pairs: wp.array2d[int]  # [side, pair]
    pieces: Rows  # of the binary rules of one parent, over pairs
    first_piece: wp.array[int]  # of each symbol
    rule: wp.array[int]  # of each entry of `pieces`
    unary: Rows  # parents over children; an entry's number is its rule's
    # For the outside pass:
    by_pair: Rows  # pairs over parents
    by_child: Rows  # unary children over parents
    before_phrase: Siblings
    after_phrase: Siblings
    before_word: Siblings
    after_word: Siblings


_tables: WeakKeyDictionary[Grammar, Any] = WeakKeyDictionary()


def tables_of(grammar: Grammar) -> Any:
    """The grammar's `Tables`, on its device. They are made once."""
    if grammar not in _tables:
        _tables[grammar] = _built(grammar)
    return _tables[grammar]


def _built(grammar: Grammar) -> Any:
    phrases, symbols = grammar.phrases, grammar.symbols
    (left, right), (above, below) = grammar.pairs.T, grammar.unary.T
    first_rule, rule = _grouped(grammar.parents, symbols)
    parent, entry = grammar.parents[rule], torch.arange(len(rule), device=rule.device)
    starts = entry[(entry - first_rule[parent]) % _PIECE == 0]
    first = torch.cat([starts.int(), first_rule[-1:]])
    pieces = packed(
        Rows, first=first, column=grammar.pair_of[rule].int(), weight=grammar.weights[rule]
    )
    return packed(
        Tables,
        phrases=phrases,
        symbols=symbols,
        pairs=grammar.pairs.T.int().contiguous(),
        pieces=pieces,
        first_piece=_grouped(parent[starts], symbols)[0],
        rule=rule.int(),
        unary=_rows(above, symbols, below, grammar.unary_weights),
        by_pair=_rows(grammar.pair_of, len(left), grammar.parents, grammar.weights),
        by_child=_rows(below, symbols, above, grammar.unary_weights),
        before_phrase=_siblings(left, right, right < phrases, phrases),
        after_phrase=_siblings(right, left, left < phrases, phrases),
        before_word=_siblings(left, right, right >= phrases, phrases),
        after_word=_siblings(right, left, left >= phrases, phrases),
    )


def _grouped(rows: Tensor, count: int) -> tuple[Tensor, Tensor]:
    """Where each row starts among the sorted entries, and the order that sorts them."""
    ordered, order = rows.contiguous().sort(stable=True)
    return torch.searchsorted(ordered, torch.arange(count + 1, device=rows.device)).int(), order


def _rows(rows: Tensor, count: int, columns: Tensor, weights: Tensor) -> Any:
    first, order = _grouped(rows, count)
    return packed(Rows, first=first, column=columns[order].int(), weight=weights[order])


def _siblings(own: Tensor, opposite: Tensor, is_wanted: Tensor, phrases: int) -> Any:
    symbol, rows = own[is_wanted].unique(return_inverse=True)
    first, order = _grouped(rows, len(symbol))
    pair = is_wanted.nonzero()[order, 0]
    entries = {"pair": pair.int(), "opposite": opposite[pair].int()}
    phrase_rows = int((symbol < phrases).sum())
    return packed(Siblings, phrase_rows=phrase_rows, symbol=symbol.int(), first=first, **entries)
