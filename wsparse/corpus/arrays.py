"""Index arithmetic on whole columns of a corpus, and its layout as padded batches."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

PerWord = Annotated[np.ndarray, "word"]
PerArc = Annotated[np.ndarray, "arc"]


def ranges(starts: Annotated[np.ndarray, "run"], sizes: Annotated[np.ndarray, "run"]) -> np.ndarray:
    """The concatenation of `range(start, start + size)` for each start and size."""
    return np.arange(sizes.sum()) + np.repeat(starts + sizes - sizes.cumsum(), sizes)


def padded_words(
    offsets: Annotated[np.ndarray, "batch"], lengths: Annotated[np.ndarray, "batch"]
) -> Annotated[np.ndarray, "batch node"]:
    """Each node's word index, for sentences starting at `offsets`; -1 for root and padding."""
    node = np.arange(max(1, lengths.max()) + 1)
    return np.where((node > 0) & (node <= lengths[:, None]), offsets[:, None] + node - 1, -1)


def numbered(
    codes: Annotated[np.ndarray, "row"],
) -> tuple[Annotated[np.ndarray, "distinct"], Annotated[np.ndarray, "row"]]:
    """`np.unique(codes, return_inverse=True)` for codes of 0 or more, without its slow argsort."""
    row_bits = len(codes).bit_length()
    if int(codes.max(initial=0)).bit_length() + row_bits > 63:
        return np.unique(codes, return_inverse=True)
    packed = np.sort(codes.astype(np.int64) << row_bits | np.arange(len(codes)))
    ordered = packed >> row_bits
    is_first = np.diff(ordered, prepend=-1) != 0
    numbers = np.empty(len(codes), np.int64)
    numbers[packed & ((1 << row_bits) - 1)] = is_first.cumsum() - 1
    return ordered[is_first], numbers


_MOST_PADDING = 1.3  # the largest ratio of a batch's longest sentence to its shortest


def length_buckets(
    lengths: Annotated[np.ndarray, "sentence"],
    budget: float,
    cost: Callable[[int], float] = lambda length: (length + 1) ** 2,
) -> list[Annotated[np.ndarray, "batch"]]:
    """Group the indices of sentences into batches of similar length, shortest first.

    A batch's size times the `cost` of its longest sentence stays within `budget`, except that a
    sentence which is over budget by itself still gets a batch.
    """
    order = np.argsort(lengths, kind="stable")
    ordered = lengths[order]
    batches, start = [], 0
    while start < len(order):
        stop = int(np.searchsorted(ordered, ordered[start] * _MOST_PADDING + 1, side="right"))
        stop = min(stop, start + max(1, int(budget // cost(int(ordered[stop - 1])))))
        batches.append(order[start:stop])
        start = stop
    return batches
