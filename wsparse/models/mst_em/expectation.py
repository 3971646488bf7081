"""EM's start and steps. Parameters and counts are tables over dependent, distance and head."""

from collections.abc import Iterable, Iterator
from typing import Annotated

import torch
from torch import Tensor

from wsparse.core import distributed
from wsparse.kernels import matrix_tree
from wsparse.kernels.dispatch import backend_for, using
from wsparse.kernels.padding import word_mask
from wsparse.kernels.spanning_trees import best_spanning_trees, rooted
from wsparse.kernels.summing import add_at
from wsparse.models.mst_em.graphs import BROKEN_CONSTRAINT, LONGEST_DISTANCE, Arcs, Graphs
from wsparse.models.mst_em.options import ChunkGraphOptions

Parameters = Annotated[Tensor, "dependent distance head"]
PerSentence = Annotated[Tensor, "batch"]

_WEAKEST_EDGE = 1e-6  # stands for the paper's 0, so that every sentence keeps a tree
_CUBE_CELLS = 4_000_000

Association = Annotated[Tensor, "earlier later distance"]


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


def _parameter_counts(like: Parameters, batches: Iterable[tuple[Graphs, Arcs]]) -> Parameters:
    counts = torch.zeros_like(like)
    for graphs, arcs in batches:
        add_at(counts.view(-1), graphs.parameters.flatten(), arcs.flatten())
    return distributed.summed(counts)


def expected_counts(
    batches: list[Graphs], log_parameters: Parameters, e_step: str, constrained: bool
) -> tuple[Annotated[Tensor, ""], Parameters]:
    """The E-step: the log likelihood, and how often each parameter is expected to be used.

    With `matrix_tree` it sums over all spanning trees (Koo et al. 2007), in O(n³) for n chunks.
    With `best_trees` it takes the best tree under each root, as Gorla et al. (2008) do.
    """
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


def m_step(counts: Parameters, options: ChunkGraphOptions) -> Parameters:
    """The M-step: log probabilities in proportion to `counts`."""
    outcomes = (2,) if options.distance == "given" else (1, 2)
    return (counts / counts.sum(outcomes, keepdim=True)).log_()


def divergence(counts: Parameters, new: Parameters, old: Parameters) -> Annotated[Tensor, ""]:
    """The KL divergence of the new model from the old, averaged over what is conditioned on."""
    return (counts * (new - old)).sum() / counts.sum()


def starting_counts(
    batches: list[Graphs], zeros: Parameters, options: ChunkGraphOptions, seed: int
) -> Parameters:
    """The expected counts that EM starts from, as `options.start` chooses."""
    constrained = options.constraints != "never"
    if options.start == "random":
        generator = torch.Generator().manual_seed(seed)
        noise = torch.rand(zeros.shape, generator=generator, dtype=zeros.dtype)
        return expected_counts(batches, noise.log().to(zeros.device), "best_trees", constrained)[1]
    if options.start == "uniform":
        return expected_counts(batches, zeros, "matrix_tree", constrained)[1]
    association = ncmi(batches, zeros.shape[2], zeros.device)
    parts = (part for graphs in batches for part in _smaller_batches(graphs))
    shares = (
        (g, _spanning_shares(g, association, options.start_trees, constrained)) for g in parts
    )
    return _parameter_counts(zeros, shares)


def _pairs(graphs: Graphs, tag_count: int) -> tuple[Arcs, Arcs]:
    """Each pair's cell in an `Association`, and whether it is a pair of two chunks."""
    node = torch.arange(graphs.tags.shape[1], device=graphs.tags.device)
    earlier, later = torch.minimum(node[:, None], node), torch.maximum(node[:, None], node)
    cells = (graphs.tags[:, earlier] * tag_count + graphs.tags[:, later]) * LONGEST_DISTANCE
    is_pair = (earlier > 0) & (earlier < later) & (later <= graphs.lengths[:, None, None])
    return cells + (later - earlier).clamp(1, LONGEST_DISTANCE) - 1, is_pair


def ncmi(batches: list[Graphs], tag_count: int, device: torch.device) -> Association:
    """Normalised conditional mutual information of two tags at a distance (equations 7 and 8)."""
    pairs = torch.zeros(tag_count, tag_count, LONGEST_DISTANCE, dtype=torch.float64, device=device)
    singles = pairs.new_zeros(tag_count)
    for graphs in batches:
        cells, is_pair = _pairs(graphs, tag_count)
        near = is_pair.triu().tril(LONGEST_DISTANCE)
        # Whole numbers, so a GPU's order of adding does not matter.
        pairs.view(-1).scatter_add_(0, cells.flatten(), near.flatten().double())
        singles.scatter_add_(0, graphs.tags.flatten(), (graphs.tags > 0).flatten().double())
    joint, single = (
        counts / counts.sum().clamp(min=1) for counts in map(distributed.summed, (pairs, singles))
    )
    cmi = torch.xlogy(joint, joint / (single[:, None] * single).clamp(min=1e-300)[:, :, None])
    return (cmi - cmi.min()) / (cmi.max() - cmi.min()).clamp(min=1e-300)


def _smaller_batches(graphs: Graphs) -> Iterator[Graphs]:
    """Smaller batches, as ranking spanning trees takes memory cubic in the length."""
    size = max(1, _CUBE_CELLS // graphs.tags.shape[1] ** 3)
    for start in range(0, len(graphs.lengths), size):
        own = (graphs.root_rows >= start) & (graphs.root_rows < start + size)
        sliced = (tensor[start : start + size] for tensor in graphs[:-2])
        yield Graphs._make([*sliced, graphs.root_rows[own] - start, graphs.root_nodes[own]])


def _spanning_shares(
    graphs: Graphs, association: Association, count: int, constrained: bool
) -> Arcs:
    """Each arc's share of the best undirected trees, under each allowed root (§5.2)."""
    weights = association.take(_pairs(graphs, len(association))[0])
    penalties = torch.zeros_like(weights)
    rows, roots = graphs.root_rows, graphs.root_nodes
    if constrained:
        forbidden = graphs.constraints <= BROKEN_CONSTRAINT
        weights = weights.masked_fill(forbidden & forbidden.mT, 0)
        weights = weights.masked_fill(graphs.required | graphs.required.mT, 1)
        penalties = graphs.constraints.clamp(min=BROKEN_CONSTRAINT)
    trees, totals = best_spanning_trees(
        weights.clamp(min=_WEAKEST_EDGE).log(), graphs.lengths, count
    )
    heads = torch.cat([rooted(tree)[rows, roots] for tree in trees])
    return weighted_trees(
        penalties, graphs.lengths, rows.repeat(count), heads, totals[:, rows].flatten()
    )[1]
