"""The contexts of arcs in torch."""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels.arc_contexts import Contexts, Nodes, combine


def describe_arcs(
    nodes: Nodes, head: Annotated[Tensor, "arc"], dependent: Annotated[Tensor, "arc"]
) -> Contexts:
    seen, bins, tags, marks = nodes
    low, high = torch.minimum(head, dependent), torch.maximum(head, dependent)
    between = (seen[high - 1] - seen[low]).clamp(max=2)
    above, below = (between.gather(1, tags[end, None])[:, 0] for end in (head, dependent))
    agrees = (marks[head] != 0) * (marks[dependent] != 0) * (1 + (marks[head] == marks[dependent]))
    distance = bins[(high - low).clamp(max=len(bins) - 1)]
    return torch.stack(combine(distance, above, below, between.T, agrees.T), 1).short()
