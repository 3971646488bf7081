"""The padded layout of a batch: node 0 is the root, then come the words, and then padding."""

from typing import Annotated

import torch
from torch import Tensor

Lengths = Annotated[Tensor, "batch"]
Scores = Annotated[Tensor, "batch head dependent"]
Heads = Annotated[Tensor, "batch node"]  # 0 for the root itself and for padding


def word_mask(lengths: Lengths, nodes: int) -> Annotated[Tensor, "batch node"]:
    """Which nodes are words."""
    node = torch.arange(nodes, device=lengths.device)
    return (node > 0) & (node <= lengths[:, None])


def arc_mask(lengths: Lengths, nodes: int) -> Annotated[Tensor, "batch head dependent"]:
    """Which cells are arcs: from the root or a word, to another word."""
    node, is_word = torch.arange(nodes, device=lengths.device), word_mask(lengths, nodes)
    return (is_word | (node == 0))[:, :, None] & is_word[:, None] & (node[:, None] != node)
