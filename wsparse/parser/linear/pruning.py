"""A count-based first pass that leaves each word a few heads for the linear model to score."""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels.arc_pruning import RANKS, REACHES, Odds, Tags, arc_kinds
from wsparse.kernels.padding import arc_mask
from wsparse.kernels.summing import add_at

Counts = Annotated[Tensor, "taken_or_offered dependent_tag head_tag side rank reach"]

_SMOOTHING = 30.0  # in arcs


def no_counts(tag_count: int, device: torch.device) -> Counts:
    return torch.zeros(2, tag_count, tag_count, 2, RANKS, REACHES, device=device)


def count_arcs(
    counts: Counts,
    tags: Tags,
    lengths: Annotated[Tensor, "batch"],
    heads: Annotated[Tensor, "batch node choice"],
    probabilities: Annotated[Tensor, "batch node choice"],
) -> None:
    """Add to `counts` how often each kind of arc is taken, and how often it could have been."""
    cells = arc_kinds(tags, counts.shape[1])
    offered = arc_mask(lengths, tags.shape[1]).mT * probabilities.sum(2, keepdim=True)
    add_at(counts[0].view(-1), cells.gather(2, heads).flatten(), probabilities.flatten())
    add_at(counts[1].view(-1), cells.flatten(), offered.flatten())


def estimate_odds(counts: Counts) -> Odds:
    """The rate at which each kind of arc is taken, backing off to ever coarser kinds."""

    def rate(pooled: tuple[int, ...], prior: Tensor | float) -> Tensor:
        taken, offered = counts.sum(pooled, keepdim=True) if pooled else counts
        return (taken + _SMOOTHING * prior) / (offered + _SMOOTHING)

    by_place = rate((1, 2, 3), 0.01)
    by_head = rate((1,), by_place)
    # How much more often than other words this dependent takes this head, on this side.
    expected = (counts[1] * by_head).sum((3, 4), keepdim=True)
    affinity = (counts[0].sum((3, 4), keepdim=True) + 1) / (expected + 1)
    return rate((), (by_head * affinity).clamp(max=1)).bfloat16().float()  # as it is stored
