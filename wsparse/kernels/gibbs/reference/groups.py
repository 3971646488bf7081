"""Sums and draws within groups of weights, in a fixed order on every device.

On a GPU, `scatter_add` and `cumsum` add floats in any order, so a seed would not fix the result.
"""

from typing import Annotated

import torch
from torch import Tensor

PerItem = Annotated[Tensor, "item"]
PerGroup = Annotated[Tensor, "group"]


def group_sums(weights: PerItem, groups: PerItem, count: int) -> PerGroup:
    return weights.new_zeros(count).index_put_((groups,), weights, accumulate=True)  # it sorts


def draw_in_groups(weights: PerItem, groups: PerItem, quantiles: PerGroup) -> PerGroup:
    """How far into each group the running weight passes its quantile; 0 if there is no weight.

    `groups` is sorted.
    """
    running = weights.clone()
    for doubling in range(len(weights).bit_length()):  # the scan of Hillis and Steele (1986)
        shift = 2**doubling
        running[shift:] += running[:-shift] * (groups[shift:] == groups[:-shift])
    totals = torch.zeros_like(quantiles).scatter_reduce(0, groups, running, "amax")
    falls_short = (running <= (quantiles * totals)[groups]) & (totals[groups] > 0)
    return groups.new_zeros(len(quantiles)).scatter_add(0, groups, falls_short.long())
