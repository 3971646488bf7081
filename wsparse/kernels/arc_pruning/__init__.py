"""Pruning arcs by a table of how often each kind of arc is taken, before any feature is scored."""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels.dispatch import implementation
from wsparse.kernels.padding import Lengths

Tags = Annotated[Tensor, "batch node"]
Odds = Annotated[Tensor, "dependent_tag head_tag side rank reach"]

# An arc's rank counts the words under it that have its head's tag; its reach is its length.
RANKS = 4
REACH_STARTS = (2, 3, 5, 9, 17)
REACHES = len(REACH_STARTS) + 1


def plausible_arcs(
    odds: Odds, tags: Tags, lengths: Lengths, least: Annotated[Tensor, "batch node"]
) -> Annotated[Tensor, "batch dependent head"]:
    """Which arcs have at least the share `least` of their dependent's odds."""
    return implementation(__name__, tags).plausible_arcs(odds, tags, lengths, least)


def reach_of(distance: Tensor) -> Tensor:
    """The bucket of `REACH_STARTS` that each arc length falls in."""
    return torch.bucketize(distance, torch.tensor(REACH_STARTS, device=distance.device), right=True)


def arc_kinds(tags: Tags, tag_count: int) -> Annotated[Tensor, "batch dependent head"]:
    """Each arc's index in the flattened `Odds`, from its tags, side, rank and reach."""
    node = torch.arange(tags.shape[1], device=tags.device)
    offset = node - node[:, None]
    # [batch, word, head]: how many words up to `word` have the tag of `head`.
    same = tags[:, :, None] == tags[:, None]
    seen = same.cumsum(1)
    to_head = seen.diagonal(dim1=1, dim2=2)[:, None]
    rank = torch.where(offset > 0, to_head - 1 - seen, seen - same.long() - to_head)
    pair = (tags[:, :, None] * tag_count + tags[:, None]) * 2 + (offset > 0)
    return (pair * RANKS + rank.clamp(0, RANKS - 1)) * REACHES + reach_of(offset.abs())
