"""A count-based first pass that leaves each word a few heads for the linear model to score."""

from typing import Annotated

import numpy as np
import torch
from numpy import ndarray, uint64
from torch import Tensor

from wsparse.structs.kernels import kernel, use_kernel
from wsparse.structs.threads import Queue, run_threaded, taken_from

Tags = Annotated[Tensor, "batch node"]
Odds = Annotated[Tensor, "dependent_tag head_tag side rank reach"]
Counts = Annotated[Tensor, "taken_or_offered dependent_tag head_tag side rank reach"]

# An arc's rank counts the words under it that have its head's tag; its reach is its length.
RANKS = 4
REACH_STARTS = (2, 3, 5, 9, 17)
REACHES = len(REACH_STARTS) + 1
_SMOOTHING = 30.0  # in arcs


def _reach(distance: Tensor) -> Tensor:
    return torch.bucketize(distance, torch.tensor(REACH_STARTS, device=distance.device), right=True)


def _cells(tags: Tags, tag_count: int) -> Annotated[Tensor, "batch dependent head"]:
    """Each arc's place in the flattened odds."""
    node = torch.arange(tags.shape[1], device=tags.device)
    offset = node - node[:, None]
    # [batch, word, head]: how many words up to `word` have the tag of `head`.
    same = tags[:, :, None] == tags[:, None]
    seen = same.cumsum(1)
    to_head = seen.diagonal(dim1=1, dim2=2)[:, None]
    rank = torch.where(offset > 0, to_head - 1 - seen, seen - same.long() - to_head)
    pair = (tags[:, :, None] * tag_count + tags[:, None]) * 2 + (offset > 0)
    return (pair * RANKS + rank.clamp(0, RANKS - 1)) * REACHES + _reach(offset.abs())


def _is_arc(nodes: int, lengths: Tensor) -> Annotated[Tensor, "batch dependent head"]:
    node = torch.arange(nodes, device=lengths.device)
    present = node <= lengths[:, None]
    return present[:, :, None] & present[:, None] & (node[:, None] != node) & (node[:, None] > 0)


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
    cells = _cells(tags, counts.shape[1])
    offered = _is_arc(tags.shape[1], lengths) * probabilities.sum(2, keepdim=True)
    counts[0].view(-1).index_add_(0, cells.gather(2, heads).flatten(), probabilities.flatten())
    counts[1].view(-1).index_add_(0, cells.flatten(), offered.flatten())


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


def plausible_arcs(
    odds: Odds,
    tags: Tags,
    lengths: Annotated[Tensor, "batch"],
    least: Annotated[Tensor, "batch node"],
) -> Annotated[Tensor, "batch dependent head"]:
    """Which arcs have at least the share `least` of their dependent's odds."""
    node = torch.arange(tags.shape[1], device=tags.device)
    if use_kernel(tags):
        kept = torch.zeros(*tags.shape, len(node), dtype=torch.bool)
        tensors = (odds, _reach(node), tags, lengths, least, kept)
        run_threaded(_prune, len(tags), *(tensor.contiguous().numpy() for tensor in tensors))
        return kept
    is_arc = _is_arc(len(node), lengths)
    rates = odds.flatten()[_cells(tags, len(odds))].double() * is_arc
    passes = rates >= least[..., None] * rates.sum(2, keepdim=True)
    return is_arc & passes


@kernel
def _prune(
    queue: Queue,
    odds: ndarray,
    reach: ndarray,
    tags: ndarray,
    lengths: ndarray,
    least: ndarray,
    kept: ndarray,
) -> None:
    rates, seen = np.empty(tags.shape[1]), np.empty(len(odds), np.uint64)
    for sentence in taken_from(queue):
        length, tag = lengths[sentence], tags[sentence]
        for word in range(1, length + 1):
            total = 0.0
            for side in range(2):
                table = odds[tag[word], :, side]
                for other in range(len(seen)):
                    seen[other] = 0
                for distance in range(1, (length - word if side else word) + 1):
                    head = uint64(word + distance if side else word - distance)
                    kind = uint64(tag[head])
                    rank = min(seen[kind], uint64(RANKS - 1))
                    seen[kind] += uint64(1)
                    rates[head] = table[kind, rank, uint64(reach[uint64(distance)])]
                    total += rates[head]
            rates[word] = -1.0
            bar = least[sentence, word] * total
            for node in range(length + 1):
                kept[sentence, word, node] = rates[node] >= bar
