"""What the features know of an arc besides its two words: a few small integers, its contexts."""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels.arc_contexts import PLAIN_CONTEXTS, Contexts
from wsparse.parser.targets import Offers

GUIDE_CONTEXTS = (
    "belief",  # the guide's probability of the arc, in bins
    *("rule", "label"),  # of the guide's likeliest match for the arc
    "kin",  # whether the guide has the head as the parent, grandparent, sibling or child
)
CONTEXTS = PLAIN_CONTEXTS + GUIDE_CONTEXTS


def guide_contexts(
    offers: Offers,
    likeliest: Annotated[Tensor, "batch node"],
    head: Annotated[Tensor, "arc"],
    dependent: Annotated[Tensor, "arc"],
) -> Contexts:
    """`likeliest` is each word's head according to the guide."""
    probability = offers.probability.sum(1)
    belief = (probability * 4.5).ceil().long() * 2 + (offers.total > 0.5)
    best = offers.probability.argmax(1, keepdim=True)
    rule, label = (
        (column.gather(1, best)[:, 0] + 2) * (probability > 0)
        for column in (offers.rule, offers.label)
    )
    roots = torch.arange(0, likeliest.numel(), likeliest.shape[1], device=head.device)
    parent = (likeliest + roots[:, None]).flatten()
    own, heads = parent[dependent], parent[head]
    kin = (own == head) + 2 * (parent[own] == head) + 4 * (heads == own) + 8 * (heads == dependent)
    return torch.stack([belief, rule, label, kin], 1).short()
