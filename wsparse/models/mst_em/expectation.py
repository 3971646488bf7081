"""The steps of EM. Parameters and counts are tables over dependent, distance and head."""

from collections.abc import Iterable
from typing import Annotated

import torch
from torch import Tensor

from wsparse.core import distributed
from wsparse.kernels import matrix_tree
from wsparse.kernels.dispatch import backend_for, using
from wsparse.kernels.padding import word_mask
from wsparse.kernels.summing import add_at
from wsparse.models.mst_em.graphs import Arcs, Graphs
from wsparse.models.mst_em.options import ChunkGraphOptions

Parameters = Annotated[Tensor, "dependent distance head"]
PerSentence = Annotated[Tensor, "batch"]


def arc_scores(graphs: Graphs, log_parameters: Parameters, constrained: bool) -> Arcs:
    scores = log_parameters.take(graphs.parameters)
    return scores.add_(graphs.constraints) if constrained else scores


def best_trees(graphs: Graphs, scores: Arcs) -> tuple[PerSentence, Arcs]:
    """`weighted_trees` for the best tree under each allowed root."""
    rows, node = graphs.root_rows, torch.arange(scores.shape[1], device=scores.device)
    rooted = scores[rows]
    rooted[:, 0].masked_fill_(node != graphs.root_nodes[:, None], -torch.inf)
    return weighted_trees(
        scores, graphs.lengths, rows, matrix_tree.best_tree(rooted, graphs.lengths[rows])
    )


def marginals_to_decode(scores: Arcs, lengths: PerSentence) -> tuple[PerSentence, Arcs]:
    """Log partitions and marginals, on the CPU always by the torch version.

    Two trees can have the very same sum of marginals. Rounding then picks one, and a stored model
    has to keep picking the same.
    """
    backend = backend_for(scores)
    with using("torch" if backend == "numba" else backend):
        return matrix_tree.partition_and_marginals(scores, lengths)


def weighted_trees(
    scores: Arcs,
    lengths: PerSentence,
    rows: Annotated[Tensor, "tree"],
    heads: Annotated[Tensor, "tree node"],
    log_weights: Annotated[Tensor, "tree"] | float = 0.0,
) -> tuple[PerSentence, Arcs]:
    """The log weight of the listed trees of the sentences in `rows`, and each arc's share of it."""
    nodes = scores.shape[1]
    node = torch.arange(nodes, device=scores.device)
    is_word = word_mask(lengths[rows], nodes)
    cells = (rows[:, None] * nodes + heads) * nodes + node
    totals = scores.take(cells).masked_fill(~is_word, 0).sum(1) + log_weights
    best = totals.new_full(lengths.shape, -torch.inf).scatter_reduce_(0, rows, totals, "amax")
    weights = (totals - best[rows]).exp()
    sums = add_at(torch.zeros_like(best), rows, weights)
    shares = (weights / sums[rows])[:, None] * is_word
    arcs = add_at(scores.new_zeros(scores.numel()), cells.flatten(), shares.flatten())
    return best + sums.log(), arcs.view(scores.shape)


def counted(like: Parameters, batches: Iterable[tuple[Graphs, Arcs]]) -> Parameters:
    counts = torch.zeros_like(like)
    for graphs, arcs in batches:
        add_at(counts.view(-1), graphs.parameters.flatten(), arcs.flatten())
    return distributed.summed(counts)


def expected_counts(
    batches: list[Graphs], log_parameters: Parameters, e_step: str, constrained: bool
) -> tuple[Annotated[Tensor, ""], Parameters]:
    """The log likelihood, and how often each parameter is used."""
    likelihood, counts = log_parameters.new_zeros(()), torch.zeros_like(log_parameters)
    for graphs in batches:
        if e_step == "matrix_tree":
            offsets = graphs.constraints if constrained else torch.zeros_like(graphs.constraints)
            log_totals, used = matrix_tree.expected_counts(
                log_parameters.flatten(), graphs.parameters, offsets, graphs.lengths
            )
            counts += used.view_as(counts)
        else:
            log_totals, arcs = best_trees(graphs, arc_scores(graphs, log_parameters, constrained))
            add_at(counts.view(-1), graphs.parameters.flatten(), arcs.flatten())
        likelihood += log_totals.sum()
    return distributed.summed(likelihood), distributed.summed(counts)


def maximised(counts: Parameters, options: ChunkGraphOptions) -> Parameters:
    """Log probabilities in proportion to `counts`."""
    outcomes = (2,) if options.distance == "given" else (1, 2)
    return (counts / counts.sum(outcomes, keepdim=True)).log_()


def divergence(counts: Parameters, new: Parameters, old: Parameters) -> Annotated[Tensor, ""]:
    """The KL divergence of the new model from the old, averaged over what is conditioned on."""
    return (counts * (new - old)).sum() / counts.sum()
