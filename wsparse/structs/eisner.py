"""Distributions over projective dependency trees with one word under the root.

A score of -inf forbids an arc. The scores of padding, of loops and of arcs into the root are
ignored. Trees come back as each node's head, with 0 for the root itself and for padding.
"""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.structs import eisner_kernel
from wsparse.structs.eisner_chart import LOG, MAX, REAL, Chart, arc_shares, fill
from wsparse.structs.eisner_descent import descend
from wsparse.structs.kernels import use_kernel
from wsparse.structs.threads import run_threaded

__all__ = ["best_tree", "draw_tree", "log_partition", "marginals"]

Scores = Annotated[Tensor, "batch head dependent"]
Lengths = Annotated[Tensor, "batch"]
Heads = Annotated[Tensor, "batch node"]

_LAST_RESORT = -1e9


def log_partition(scores: Scores, lengths: Lengths) -> Annotated[Tensor, "batch"]:
    """The log of the summed weight of all trees; -inf where there is none."""
    return _sum_over_trees(scores, lengths, with_marginals=False)[0]


def marginals(scores: Scores, lengths: Lengths) -> Scores:
    """Each arc's probability; all 0 where there is no tree."""
    return _sum_over_trees(scores, lengths, with_marginals=True)[1]


def best_tree(scores: Scores, lengths: Lengths) -> Heads:
    """The tree of highest score. Where there is none, one with the fewest forbidden arcs."""
    scores = scores.detach().double().clamp(min=_LAST_RESORT)
    if not use_kernel(scores):
        chart = fill(scores.permute(1, 2, 0), lengths, MAX)
        return descend(chart, lengths, MAX, scores.new_ones(len(scores), 2 * scores.shape[1]))
    heads = torch.zeros(scores.shape[:2], dtype=torch.long)
    arrays = (scores.contiguous().numpy(), lengths.long().contiguous().numpy(), heads.numpy())
    run_threaded(eisner_kernel.best_batch, len(lengths), *arrays)
    return heads


def draw_tree(chart: Chart, lengths: Lengths, uniforms: Annotated[Tensor, "batch 2*node"]) -> Heads:
    """Sample from a chart in the real semiring, which can serve many draws."""
    # At 0, an option with no weight would be chosen.
    return descend(chart, lengths, REAL, uniforms.clamp(min=2.0**-60))


def _sum_over_trees(
    scores: Scores, lengths: Lengths, with_marginals: bool
) -> tuple[Annotated[Tensor, "batch"], Scores]:
    node = torch.arange(scores.shape[1], device=scores.device)
    present = node <= lengths[:, None]
    is_arc = present[:, :, None] & present[:, None] & (node[:, None] != node) & (node > 0)
    allowed = scores.detach().double().masked_fill(~is_arc, -torch.inf)
    method = _sum_by_kernel if use_kernel(scores) else _sum_in_log_space
    log_total, arcs = method(allowed, lengths, with_marginals)
    return log_total.to(scores.dtype), arcs.to(scores.dtype)


def _sum_in_log_space(
    scores: Scores, lengths: Lengths, with_marginals: bool
) -> tuple[Annotated[Tensor, "batch"], Scores]:
    chart = fill(scores.permute(1, 2, 0), lengths, LOG)
    arcs = arc_shares(chart, lengths).permute(2, 0, 1) if with_marginals else scores[:0]
    return chart.rooted.logsumexp(0), arcs


def _sum_by_kernel(
    scores: Scores, lengths: Lengths, with_marginals: bool
) -> tuple[Annotated[Tensor, "batch"], Scores]:
    best = scores.amax(1, keepdim=True).nan_to_num(neginf=0.0)
    weights = (scores - best).exp_().contiguous()
    column_totals = weights.sum(1, keepdim=True).clamp_(min=1.0)
    weights /= column_totals
    totals = weights.new_empty(len(lengths))
    arcs = torch.zeros_like(weights if with_marginals else weights[:0])
    arrays = (weights, lengths.long().contiguous(), totals, arcs)
    run_threaded(eisner_kernel.sum_batch, len(lengths), *(array.numpy() for array in arrays))
    log_total = totals.log() + (best + column_totals.log()).sum((1, 2))
    underflowed = totals < eisner_kernel.SMALLEST_TOTAL
    if underflowed.any():
        redone = _sum_in_log_space(scores[underflowed], lengths[underflowed], with_marginals)
        log_total[underflowed] = redone[0]
        if with_marginals:
            arcs[underflowed] = redone[1]
    return log_total, arcs
