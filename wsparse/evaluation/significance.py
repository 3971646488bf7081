"""How far scores are chance: intervals, two-sided tests of two systems, and mixing of chains."""

from collections.abc import Callable, Sequence
from math import exp, lgamma, log
from typing import Annotated

import numpy as np

_SHUFFLES_AT_ONCE = 100
_RESAMPLES = 4_000  # so that a p-value can fall below 0.05 even after correcting for 50 tests

# For each run of a system and each item, the parts that are right and all parts.
Counts = Annotated[np.ndarray, "run item 2"]
Resampled = Annotated[np.ndarray, "resample"]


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


def bootstrap(systems: Sequence[Counts], seed: int = 0) -> Annotated[np.ndarray, "system resample"]:
    """Each system's percentage, averaged over its runs, on resamples of the items and the runs.

    All systems get the same items in a resample, so that their differences are paired.
    """
    items, parts = systems[0].shape[1], []
    of_items, of_runs = np.random.default_rng(seed).spawn(2)
    for _ in range(0, _RESAMPLES, _SHUFFLES_AT_ONCE):
        drawn = of_items.integers(items, size=(_SHUFFLES_AT_ONCE, items))
        times = np.stack([np.bincount(row, minlength=items) for row in drawn]).astype(float)
        part = []
        for counts in systems:
            right, whole = np.moveaxis(times @ counts, 2, 0)
            runs = of_runs.integers(len(counts), size=right.shape)
            part.append(np.take_along_axis(100 * right / np.maximum(whole, 1), runs, 0).mean(0))
        parts.append(part)
    return np.concatenate(parts, axis=1)


def interval(scores: Resampled) -> list[float]:
    """The bounds of the 95% percentile interval."""
    return np.percentile(scores, (2.5, 97.5)).tolist()


def p_value(differences: Resampled) -> float:
    """The p-value of a difference, from how often its resamples lie on the other side of zero."""
    rarer = min((differences <= 0).sum(), (differences >= 0).sum())
    return min(1.0, 2 * (int(rarer) + 1) / (len(differences) + 1))


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values of several tests, corrected for their number by Holm's step-down method."""
    order, corrected = np.argsort(p_values), np.zeros(len(p_values))
    scaled = np.array(p_values)[order] * np.arange(len(p_values), 0, -1)
    corrected[order] = np.minimum(1, np.maximum.accumulate(scaled))
    return corrected.tolist()


def split_r_hat(chains: Annotated[np.ndarray, "chain draw"]) -> float | None:
    """Gelman and Rubin's ratio of the chains' overall spread to that within the half of a chain.

    It is near 1 if they all wander over one distribution. There is none if no half ever moves.
    """
    size = chains.shape[1] // 2
    halves = np.concatenate([chains[:, :size], chains[:, chains.shape[1] - size :]])
    if size < 2 or not (within := halves.var(1, ddof=1).mean()) > 0:
        return None
    return float(np.sqrt((size - 1) / size + halves.mean(1).var(ddof=1) / within))
