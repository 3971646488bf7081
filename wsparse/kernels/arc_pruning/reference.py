"""Arc pruning in torch."""

from typing import Annotated

from torch import Tensor

from wsparse.kernels.arc_pruning import Odds, Tags, arc_kinds
from wsparse.kernels.padding import Lengths, arc_mask


def plausible_arcs(
    odds: Odds, tags: Tags, lengths: Lengths, least: Annotated[Tensor, "batch node"]
) -> Annotated[Tensor, "batch dependent head"]:
    is_arc = arc_mask(lengths, tags.shape[1]).mT
    rates = odds.flatten()[arc_kinds(tags, len(odds))].double() * is_arc
    return is_arc & (rates >= least[..., None] * rates.sum(2, keepdim=True))
