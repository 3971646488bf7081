"""The chart of the CPU kernels: a row for each span and symbol, and a lane for each sentence."""

import numpy as np

from wsparse.kernels.compiling import inner_kernel, kernel
from wsparse.kernels.lanes import LANES, spread, store
from wsparse.kernels.pcfg.grammar import GrammarArrays


@kernel
def new_rows(count: int) -> np.ndarray:
    """Allocate `count` rows of lanes, each aligned to a cache line."""
    space = np.empty((count + 1) * LANES, np.float32)
    skip = -(np.int64(space.ctypes.data) // 4) % LANES
    return space[skip : skip + count * LANES].reshape(count, LANES)


@inner_kernel
def fill(rows: np.ndarray, count: int, value: float) -> None:
    for row in range(count):
        store(rows, row, spread(value))


@inner_kernel
def assign_rows(grammar: GrammarArrays, length: int, cells: np.ndarray) -> int:
    """Set `cells[start, stop]` to each span's first row, and count the rows."""
    rows = 0
    for stop in range(1, length + 1):
        for start in range(stop):
            cells[start, stop] = rows + start * grammar.phrases
        # Outside the loop above, where LLVM 15 (in Numba 0.61) would vectorise the sum wrongly.
        rows += (stop - 1) * grammar.phrases + grammar.symbols
    return rows


@inner_kernel
def splits(phrases: int, left: int, right: int, start: int, stop: int) -> tuple[int, int]:
    """The range of places where two symbols can meet: a preterminal covers just one word."""
    low = max(start + 1, stop - 1) if right >= phrases else start + 1
    return low, min(start + 2, stop) if left >= phrases else stop


@inner_kernel
def block_parts(
    grammar: GrammarArrays, block: int, start: int, stop: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int, int]:
    """A block's pairs, rules and weights, and the range of its splits in a span."""
    pairs = grammar.pairs[grammar.blocks[block, 0] : grammar.blocks[block + 1, 0]]
    first, last = grammar.blocks[block, 1], grammar.blocks[block + 1, 1]
    low, high = splits(grammar.phrases, pairs[0, 0], pairs[0, 1], start, stop)
    return pairs, grammar.block_rules[first:last], grammar.block_weights[first:last], low, high


@inner_kernel
def longest_of(lengths: np.ndarray) -> int:
    longest = 0
    for length in lengths:
        longest = max(longest, length)
    return longest


@inner_kernel
def put_word(
    rows: np.ndarray, first: int, emissions: np.ndarray, lengths: np.ndarray, word: int
) -> None:
    """Copy the emissions at one position of each sentence to the rows from `first` on."""
    for lane in range(len(lengths)):
        if word < lengths[lane]:
            for preterminal in range(emissions.shape[2]):
                rows[first + preterminal, lane] = emissions[lane, word, preterminal]
