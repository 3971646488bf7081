"""Grouping sentences of like length, so that padded batches waste little and fit in memory."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

_MOST_PADDING = 1.3  # a batch's longest sentence over its shortest


def length_buckets(
    lengths: Annotated[np.ndarray, "sentence"],
    budget: float,
    cost: Callable[[int], float] = lambda length: (length + 1) ** 2,
) -> list[Annotated[np.ndarray, "batch"]]:
    """Sentence numbers in batches, shortest first.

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
