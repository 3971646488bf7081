"""Hashed features in torch."""

import torch

from wsparse.kernels.hashed_features import Arcs, Features, HashTables, Outputs, Weights
from wsparse.kernels.summing import add_at


def hash_arcs(arcs: Arcs, tables: HashTables) -> Features:
    factors, context, salt, bits = tables
    ends = (arcs.atoms[:, None, :, None] * factors).sum(2, dtype=torch.int32)
    keys = ends[arcs.head, 0] + ends[arcs.dependent, 1] + arcs.contexts[:, context] * salt
    return (keys >> (32 - bits)) & ((1 << bits) - 1)


def score(weights: Weights, features: Features, outputs: int) -> Outputs:
    return weights.unfold(0, outputs, 1)[features].sum(1)


def weight_gradient(weights: Weights, features: Features, score_gradients: Outputs) -> Weights:
    cells = features[:, :, None] + torch.arange(
        score_gradients.shape[1], device=score_gradients.device
    )
    spread = score_gradients[:, None].expand(cells.shape)
    return add_at(torch.zeros_like(weights), cells.flatten(), spread.flatten())
