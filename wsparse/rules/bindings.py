"""The matches of a pattern as a table: for each named word, a column of cells."""

from functools import reduce
from typing import Annotated

import numpy as np

from wsparse.rules.grid import Cells

Bindings = dict[str, Cells]
PerMatch = Annotated[np.ndarray, "match"]


def select(matches: Bindings, rows: np.ndarray) -> Bindings:
    return {name: column[rows] for name, column in matches.items()}


def distinct(matches: Bindings) -> Bindings:
    order = np.lexsort(list(matches.values()))
    ordered = np.stack([column[order] for column in matches.values()])
    return select(matches, order[np.diff(ordered, prepend=-1).any(0)])


def ranks(matches: Bindings, groups: PerMatch, sizes: PerMatch | int = 1) -> PerMatch:
    """How many come before each match in its group: shorter ones, then those further left.

    A match counts as `sizes` of them.
    """
    low, high = reduce(np.minimum, matches.values()), reduce(np.maximum, matches.values())
    order = np.lexsort((*matches.values(), low, (groups << 16) + (high - low)))
    sizes = np.broadcast_to(sizes, len(order))[order]
    before = sizes.cumsum() - sizes
    is_first = np.diff(groups[order], prepend=-1) != 0
    found = np.empty_like(before)
    found[order] = before - np.maximum.accumulate(before * is_first)
    return found
