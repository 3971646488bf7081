"""Whether two systems differ by more than chance on the same items. All tests are two-sided."""

from collections.abc import Callable
from math import exp, lgamma, log
from typing import Annotated

import numpy as np

_SHUFFLES_AT_ONCE = 100


def mcnemar(first: Annotated[np.ndarray, "item"], second: Annotated[np.ndarray, "item"]) -> float:
    """The p-value of McNemar's exact test, given which items each system has wrong."""
    one, other = int((first & ~second).sum()), int((second & ~first).sum())
    differing = one + other
    whole = lgamma(differing + 1) - differing * log(2)
    tail = range(min(one, other) + 1)
    return min(1.0, 2 * sum(exp(whole - lgamma(k + 1) - lgamma(differing - k + 1)) for k in tail))


def paired_randomisation(
    first: Annotated[np.ndarray, "item count"],
    second: Annotated[np.ndarray, "item count"],
    score: Callable[[Annotated[np.ndarray, "... count"]], np.ndarray],
    shuffles: int = 10_000,
    seed: int = 0,
) -> float:
    """The p-value for a `score` of summed counts, from swapping the systems' items at random."""
    change = (second - first)[(second != first).any(1)].astype(float)
    one, other, generator = first.sum(0), second.sum(0), np.random.default_rng(seed)
    observed, as_large = abs(score(one) - score(other)), 0
    for done in range(0, shuffles, _SHUFFLES_AT_ONCE):
        swaps = generator.integers(2, size=(min(_SHUFFLES_AT_ONCE, shuffles - done), len(change)))
        moved = swaps @ change
        as_large += int((abs(score(one + moved) - score(other - moved)) >= observed - 1e-9).sum())
    return (as_large + 1) / (shuffles + 1)
