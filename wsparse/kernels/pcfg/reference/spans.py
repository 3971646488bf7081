"""Reading the children of all spans of one width out of a chart, for the torch versions.

A chart is a list with a tensor for each width so far, from 1, whose axes begin "batch start".
"""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels.pcfg.grammar import Grammar

BySplit = Annotated[Tensor, "split batch start ..."]
ByPair = Annotated[Tensor, "batch start pair"]


def split_parts(chart: list[Tensor]) -> tuple[BySplit, BySplit]:
    """The left and the right part of each span of the next width."""
    starts = chart[-1].shape[1] - 1
    left = torch.stack([cells[:, :starts] for cells in chart])
    return left, torch.stack([cells[:, -starts:] for cells in reversed(chart)])


def child_pairs(
    grammar: Grammar,
    words: Annotated[Tensor, "batch word symbol"],
    chart: list[Annotated[Tensor, "batch start phrase"]],
    nothing: float,
) -> tuple[tuple[BySplit, BySplit], tuple[ByPair, ByPair]]:
    """The children's scores: of pairs of phrases, and of pairs with a preterminal at an edge."""
    left, right = split_parts(chart)
    free, tied = grammar.pairs[: grammar.phrase_pairs], grammar.pairs[grammar.phrase_pairs :]
    anywhere = left.index_select(-1, free[:, 0]), right.index_select(-1, free[:, 1])
    # A phrase beside a preterminal takes all the other words.
    starts, phrases = left.shape[2], grammar.phrases
    first = torch.cat([left[-1], words[:, :starts, phrases:]], -1).index_select(-1, tied[:, 0])
    second = torch.cat([right[0], words[:, -starts:, phrases:]], -1).index_select(-1, tied[:, 1])
    if len(chart) > 1:
        first = first.masked_fill((tied >= phrases).all(1), nothing)
    return anywhere, (first, second)
