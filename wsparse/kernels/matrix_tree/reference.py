"""The Matrix-Tree theorem in torch.

Marginals come from torch-struct's Matrix-Tree theorem. A determinant loses all precision when the
best arcs form a cycle that is far better than any tree, so such sentences are found and redone by
an elimination that never subtracts.
"""

from typing import Annotated

import torch
from torch import Tensor
from torch_struct.deptree import deptree_nonproj

from wsparse.kernels.chu_liu_edmonds import has_tree
from wsparse.kernels.summing import add_at

Scores = Annotated[Tensor, "batch head dependent"]
PerSentence = Annotated[Tensor, "batch"]

_LEAST_PIVOT = 1e-6


def partition_and_marginals(scores: Scores, lengths: PerSentence) -> tuple[PerSentence, Scores]:
    words = scores.shape[1] - 1
    is_padding = torch.arange(words, device=scores.device) >= lengths[:, None]
    # torch-struct has no root node: the root's arcs lie on the diagonal. Padding hangs from word 1.
    square = scores[:, 1:, 1:].detach().to(torch.float64, copy=True)
    _diagonal(square).copy_(scores[:, 0, 1:].detach())
    square.masked_fill_(is_padding[:, :, None] | is_padding[:, None], -torch.inf)
    square[:, 0].masked_fill_(is_padding, 0.0)

    # A tree has one arc into each word, and one from the root, so these shifts change no marginal.
    best = square.amax(1, keepdim=True).nan_to_num_(neginf=0.0)
    square -= best
    best_root = _diagonal(square).amax(1, keepdim=True).nan_to_num_(neginf=0.0)
    _diagonal(square).sub_(best_root)

    pivots = _pivots(square)
    log_total = pivots.log().sum(1)
    ill_conditioned = ~(pivots.amin(1) >= _LEAST_PIVOT)
    if (
        scores.is_meta or not ill_conditioned.any()
    ):  # the one wait for the device, besides the inverse's own
        shares = deptree_nonproj(square, False, eps=0)
    else:
        shares = torch.zeros_like(square)
        shares[~ill_conditioned] = (
            deptree_nonproj(square[~ill_conditioned], False, eps=0)
            if not ill_conditioned.all()
            else 0.0
        )
        log_total[ill_conditioned], shares[ill_conditioned] = _by_elimination(
            square[ill_conditioned]
        )

    arcs = torch.nn.functional.pad(
        shares.clamp_(0, 1).masked_fill_(is_padding[:, None], 0), (1, 0, 1, 0)
    )
    arcs[:, 0] = _diagonal(arcs)
    _diagonal(arcs).zero_()
    log_total += best.sum((1, 2)) + best_root[:, 0]
    return log_total.to(scores.dtype), arcs.to(scores.dtype)


def expected_counts(
    table: Annotated[Tensor, "parameter"], parameters: Scores, offsets: Scores, lengths: PerSentence
) -> tuple[PerSentence, Annotated[Tensor, "parameter"]]:
    log_totals, arcs = partition_and_marginals(table[parameters] + offsets, lengths)
    return log_totals, add_at(torch.zeros_like(table), parameters.flatten(), arcs.flatten())


def _diagonal(square: Tensor) -> Tensor:
    return square.diagonal(dim1=1, dim2=2)


def _pivots(square: Annotated[Tensor, "batch word word"]) -> Annotated[Tensor, "batch word"]:
    """The LU pivots of the Laplacian of Koo et al. (2007), whose product is the partition."""
    laplacian = square.exp().neg_()
    roots = -_diagonal(laplacian)
    _diagonal(laplacian).zero_()
    _diagonal(laplacian).sub_(laplacian.sum(1))
    laplacian[:, 0] = roots
    return _diagonal(torch.linalg.lu_factor_ex(laplacian).LU).abs()


def _by_elimination(square: Annotated[Tensor, "batch word word"]) -> tuple[PerSentence, Tensor]:
    """Gaussian elimination in log space, with each pivot a sum (Grassmann, Taksar and Heyman)."""
    batch, words, _ = square.shape
    with_root = torch.nn.functional.pad(torch.cat([_diagonal(square)[:, None], square], 1), (1, 0))
    possible = has_tree(with_root, torch.full((batch,), words, device=square.device))
    # At this cost no tree with a forbidden arc, or with a second root, adds a bit to the sum.
    cost = 50 - words * square.nan_to_num(neginf=0.0).amin((1, 2), keepdim=True)
    with torch.enable_grad():
        given = torch.maximum(square, -cost).requires_grad_()
        arcs, roots, log_total = given, _diagonal(given)[:, None] - cost, cost[:, 0, 0]
        for _ in range(words):
            into_first = torch.cat([roots, arcs[:, 1:]], 1)[:, :, :1]
            pivot = into_first.logsumexp(1, keepdim=True)
            rest = torch.cat([roots, arcs[:, 1:]], 1)[:, :, 1:]
            rest = torch.logaddexp(rest, into_first - pivot + arcs[:, :1, 1:])
            roots, arcs, log_total = rest[:, :1], rest[:, 1:], log_total + pivot[:, 0, 0]
        (shares,) = torch.autograd.grad(log_total.sum(), given)
    allowed = possible[:, None, None] & square.isfinite()
    return torch.where(possible, log_total.detach(), -torch.inf), shares * allowed
