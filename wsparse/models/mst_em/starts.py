"""The counts that EM starts from."""

from collections.abc import Iterator
from typing import Annotated

import torch
from torch import Tensor

from wsparse.core import distributed
from wsparse.kernels.spanning_trees import best_spanning_trees, rooted
from wsparse.models.mst_em.expectation import Parameters, counted, expected_counts, weighted_trees
from wsparse.models.mst_em.graphs import BROKEN_CONSTRAINT, LONGEST_DISTANCE, Arcs, Graphs
from wsparse.models.mst_em.options import ChunkGraphOptions

_WEAKEST_EDGE = 1e-6  # stands for the paper's 0, so that every sentence keeps a tree
_CUBE_CELLS = 4_000_000

Association = Annotated[Tensor, "earlier later distance"]


def starting_counts(
    batches: list[Graphs], zeros: Parameters, options: ChunkGraphOptions, seed: int
) -> Parameters:
    constrained = options.constraints != "never"
    if options.start == "random":
        noise = torch.rand(
            zeros.shape, generator=torch.Generator().manual_seed(seed), dtype=zeros.dtype
        )
        return expected_counts(batches, noise.log().to(zeros.device), "best_trees", constrained)[1]
    if options.start == "uniform":
        return expected_counts(batches, zeros, "matrix_tree", constrained)[1]
    association = ncmi(batches, zeros.shape[2], zeros.device)
    parts = (part for graphs in batches for part in _parts(graphs))
    shares = (
        (g, _spanning_shares(g, association, options.start_trees, constrained)) for g in parts
    )
    return counted(zeros, shares)


def _pairs(graphs: Graphs, tag_count: int) -> tuple[Arcs, Arcs]:
    """Each pair's cell in an `Association`, and whether it is a pair of two chunks."""
    node = torch.arange(graphs.tags.shape[1], device=graphs.tags.device)
    earlier, later = torch.minimum(node[:, None], node), torch.maximum(node[:, None], node)
    cells = (graphs.tags[:, earlier] * tag_count + graphs.tags[:, later]) * LONGEST_DISTANCE
    is_pair = (earlier > 0) & (earlier < later) & (later <= graphs.lengths[:, None, None])
    return cells + (later - earlier).clamp(1, LONGEST_DISTANCE) - 1, is_pair


def ncmi(batches: list[Graphs], tag_count: int, device: torch.device) -> Association:
    """Equations 7 and 8 of the paper."""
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


def _parts(graphs: Graphs) -> Iterator[Graphs]:
    """Smaller batches, as ranking spanning trees takes memory cubic in the length."""
    size = max(1, _CUBE_CELLS // graphs.tags.shape[1] ** 3)
    for start in range(0, len(graphs.lengths), size):
        own = (graphs.root_rows >= start) & (graphs.root_rows < start + size)
        sliced = (tensor[start : start + size] for tensor in graphs[:-2])
        yield Graphs._make([*sliced, graphs.root_rows[own] - start, graphs.root_nodes[own]])


def _spanning_shares(
    graphs: Graphs, association: Association, count: int, constrained: bool
) -> Arcs:
    """Section 5.2: the best undirected trees, each rooted at each allowed root."""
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
