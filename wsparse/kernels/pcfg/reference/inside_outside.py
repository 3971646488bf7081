"""Inside-outside in torch: the outside pass is the gradient of the inside pass.

Each span's inside scores are kept relative to their largest, whose logarithm is the span's scale,
so float32 serves for sentences of any length.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import torch
from torch import Tensor
from torch.nn.functional import pad

from wsparse.kernels.pcfg.grammar import NEGLIGIBLE, NO_SCALE, ROOT, Grammar
from wsparse.kernels.pcfg.reference.spans import child_pairs, split_parts


def expected_preterminals(
    grammar: Grammar,
    emissions: Annotated[Tensor, "batch word preterminal"],
    lengths: Annotated[Tensor, "batch"],
) -> tuple[Annotated[Tensor, "batch"], Annotated[Tensor, "batch word preterminal"]]:
    with torch.enable_grad(), _sums_in_fixed_order():
        totals = _log_partition(grammar, emissions.requires_grad_(), lengths)
        (outside,) = torch.autograd.grad(totals.sum(), emissions)
    return totals.detach(), torch.where(emissions > 0, outside * emissions.detach(), 0)


@contextmanager
def _sums_in_fixed_order() -> Iterator[None]:
    """Otherwise a GPU adds with atomics, in `index_add` and in the gradient of `index_select`."""
    before = torch.get_deterministic_debug_mode()
    torch.set_deterministic_debug_mode("error")
    try:
        yield
    finally:
        torch.set_deterministic_debug_mode(before)


def _log_partition(grammar: Grammar, emissions: Tensor, lengths: Tensor) -> Tensor:
    words, scale = _closed(grammar, pad(emissions, (grammar.phrases, 0)))
    inside, scales = [words[..., : grammar.phrases]], [scale]
    word_first = grammar.pairs[grammar.phrase_pairs :, 0] >= grammar.phrases
    for _ in range(1, emissions.shape[1]):
        by_split = torch.add(*split_parts(scales))
        scale = by_split.amax(0)
        factors = (by_split - scale).exp().float()[..., None]
        anywhere, at_an_edge = child_pairs(grammar, words, inside, 0.0)
        middle = (anywhere[0] * anywhere[1] * factors).sum(0)
        edge_factors = torch.where(word_first, factors[0], factors[-1])
        pairs = torch.cat([middle, at_an_edge[0] * at_an_edge[1] * edge_factors], -1)
        by_rule = pairs.index_select(-1, grammar.pair_of) * grammar.weights
        direct = pairs.new_zeros(*scale.shape, grammar.phrases)
        cells, own_scale = _closed(grammar, direct.index_add(-1, grammar.parents, by_rule))
        inside.append(cells)
        scales.append((scale + own_scale).clamp(min=NO_SCALE))
    last = lengths[:, None] - 1
    root = torch.stack([cells[:, 0, ROOT] for cells in inside], 1).gather(1, last)[:, 0]
    scale = torch.stack([each[:, 0] for each in scales], 1).gather(1, last)[:, 0]
    return torch.where(root > 0, root.clamp(min=NEGLIGIBLE).log() + scale, -torch.inf)


def _closed(grammar: Grammar, direct: Tensor) -> tuple[Tensor, Tensor]:
    """Apply the unary rules, and split the scores into a scale and what is left."""
    parents, children = grammar.unary.unbind(1)
    # Above a word, `direct` has no preterminals.
    below = pad(direct, (0, grammar.symbols - direct.shape[-1])).index_select(-1, children)
    cells = direct.index_add(-1, parents, below * grammar.unary_weights)
    peak = cells.detach().amax(-1)
    alive = peak > NEGLIGIBLE
    cells = cells * torch.where(alive, 1 / peak, 0)[..., None]
    scale = torch.where(alive, peak.double().log(), NO_SCALE)
    return torch.where(cells > NEGLIGIBLE, cells, 0), scale
