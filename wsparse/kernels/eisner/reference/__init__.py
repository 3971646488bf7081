"""Eisner's algorithm in torch: `chart` fills the chart, and `descent` reads a tree off it."""

from typing import Annotated

from torch import Tensor

from wsparse.kernels.eisner.reference.chart import LOG, MAX, REAL, Chart, arc_shares, fill
from wsparse.kernels.eisner.reference.descent import descend
from wsparse.kernels.padding import Heads, Lengths, Scores


def sum_over_trees(
    scores: Scores, lengths: Lengths, with_marginals: bool
) -> tuple[Annotated[Tensor, "batch"], Scores]:
    chart = fill(scores.permute(1, 2, 0), lengths, LOG)
    arcs = arc_shares(chart, lengths).permute(2, 0, 1) if with_marginals else scores[:0]
    return chart.rooted.logsumexp(0), arcs


def best_tree(scores: Scores, lengths: Lengths) -> Heads:
    chart = fill(scores.permute(1, 2, 0), lengths, MAX)
    return descend(chart, lengths, MAX, scores.new_ones(len(scores), 2 * scores.shape[1]))


def draw_tree(chart: Chart, lengths: Lengths, uniforms: Annotated[Tensor, "batch 2*node"]) -> Heads:
    """Sample from a chart in the real semiring, which can serve many draws."""
    # At 0, an option with no weight would be chosen.
    return descend(chart, lengths, REAL, uniforms.clamp(min=2.0**-60))
