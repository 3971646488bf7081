"""Distributions over projective dependency trees with one word under the root.

The chart is that of Eisner (1996), "Three new probabilistic models for dependency parsing",
section 3, in the split-head form of Eisner and Satta (1999).

A score of -inf forbids an arc. The scores of padding, of loops and of arcs into the root are
ignored. Trees come back as each node's head, with 0 for the root itself and for padding.
"""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels.dispatch import implementation
from wsparse.kernels.padding import Heads, Lengths, Scores, arc_mask

__all__ = ["best_tree", "log_partition", "marginals", "partition_and_marginals"]

# Below this total, the items that a float64 chart of probabilities lost might have mattered.
SMALLEST_TOTAL = 1e-250
_FORBIDDEN_SCORE = -1e9


def log_partition(scores: Scores, lengths: Lengths) -> Annotated[Tensor, "batch"]:
    """The log of the summed weight of all trees; -inf where there is none."""
    return _sum_over_trees(scores, lengths, with_marginals=False)[0]


def marginals(scores: Scores, lengths: Lengths) -> Scores:
    """Each arc's probability; all 0 where there is no tree."""
    return partition_and_marginals(scores, lengths)[1]


def partition_and_marginals(
    scores: Scores, lengths: Lengths
) -> tuple[Annotated[Tensor, "batch"], Scores]:
    """`log_partition` and `marginals`, from one chart."""
    return _sum_over_trees(scores, lengths, with_marginals=True)


def best_tree(scores: Scores, lengths: Lengths) -> Heads:
    """The tree of highest score. Where there is none, one with the fewest forbidden arcs."""
    finite = scores.detach().double().clamp(min=_FORBIDDEN_SCORE)
    return implementation(__name__, scores).best_tree(finite, lengths)


def _sum_over_trees(
    scores: Scores, lengths: Lengths, with_marginals: bool
) -> tuple[Annotated[Tensor, "batch"], Scores]:
    allowed = scores.detach().double().masked_fill(~arc_mask(lengths, scores.shape[1]), -torch.inf)
    sum_over_trees = implementation(__name__, scores).sum_over_trees
    log_total, arcs = sum_over_trees(allowed, lengths, with_marginals)
    return log_total.to(scores.dtype), arcs.to(scores.dtype)
