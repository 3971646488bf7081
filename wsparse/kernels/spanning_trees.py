"""The k best undirected spanning trees over the words of sentences, and their rootings.

They give EM its start in section 5.2 of Gorla et al. (2008). That is done once a run, so torch
serves on every device.
"""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels.chu_liu_edmonds import best_tree
from wsparse.kernels.padding import word_mask
from wsparse.kernels.randomness import substreams

Edges = Annotated[Tensor, "batch node node"]  # symmetric; node 0 takes no part


def best_spanning_trees(
    scores: Edges, lengths: Annotated[Tensor, "batch"], count: int
) -> tuple[Annotated[Tensor, "tree batch node node"], Annotated[Tensor, "tree batch"]]:
    """The `count` best trees under finite scores, best first, with their total scores.

    Where a sentence has fewer, the rest score -inf. Each next best tree is one exchange of edges
    away from a better one, so only such neighbours are examined.
    """
    batch, nodes, _ = scores.shape
    node, row = torch.arange(nodes, device=scores.device), torch.arange(batch, device=scores.device)
    is_word = word_mask(lengths, nodes)
    # A tree is recognised by the sum of random numbers, one for each edge.
    marks = substreams(node[:, None] * node, node[:, None] + node)
    heads = best_tree(scores * (node[:, None] > 0), lengths)
    tree = (heads[:, None] == node[:, None]) & (node[:, None] > 0)
    trees, seen = [tree | tree.mT], []
    totals, waiting_totals, waiting_trees = [(scores * tree).sum((1, 2))], [], []
    for _ in range(count - 1):
        tree = trees[-1]
        seen.append((tree.triu() * marks).sum((1, 2)))
        for gain, neighbour in zip(*_best_exchanges(tree, scores, is_word, count), strict=True):
            waiting_totals.append(totals[-1] + gain)
            waiting_trees.append(neighbour)
        waiting = torch.stack(waiting_trees)
        is_old = ((waiting.triu() * marks).sum((2, 3)) == torch.stack(seen)[:, None]).any(0)
        total, choice = torch.stack(waiting_totals).masked_fill(is_old, -torch.inf).max(0)
        totals.append(total)
        trees.append(torch.where(total.isfinite()[:, None, None], waiting[choice, row], tree))
    return torch.stack(trees), torch.stack(totals)


def rooted(tree: Edges) -> Annotated[Tensor, "batch root node"]:
    """Direct an undirected tree away from each word in turn, giving each node's head."""
    steps = _distances(tree)
    return (tree[:, None] & (steps[:, :, :, None] < steps[:, :, None])).byte().argmax(2)


def _distances(tree: Edges) -> Edges:
    """The number of edges between each two nodes."""
    nodes = tree.shape[1]
    steps = torch.where(tree, 1, nodes).short()
    steps.diagonal(dim1=1, dim2=2).zero_()
    for _ in range(nodes.bit_length()):
        steps = (steps[:, :, :, None] + steps[:, None]).amin(2)
    return steps


def _best_exchanges(
    tree: Edges, scores: Edges, is_word: Annotated[Tensor, "batch node"], count: int
) -> tuple[Annotated[Tensor, "exchange batch"], Annotated[Tensor, "exchange batch node node"]]:
    """The `count` best trees that differ from `tree` by one edge, and their gains in score."""
    nodes = tree.shape[1]
    node, steps = torch.arange(nodes, device=tree.device), _distances(tree)
    parents = (tree & (steps[:, 1, :, None] < steps[:, 1, None])).byte().argmax(1)
    falls = steps < steps.gather(1, parents[:, :, None].expand(-1, -1, nodes))  # [cut, node]
    joins = (falls & is_word[:, None])[..., None] & (~falls & is_word[:, None])[:, :, None]
    joins &= (parents > 0)[:, :, None, None] & ~tree[:, None]
    gains = scores[:, None] - scores.gather(2, parents[:, :, None])[..., None]
    gains, best = gains.masked_fill(~joins, -torch.inf).flatten(1).topk(min(count, nodes**3))

    def edge(one: Tensor, other: Tensor) -> Tensor:
        arc = (one.T[..., None, None] == node[:, None]) & (other.T[..., None, None] == node)
        return arc | arc.mT

    cut = best // nodes**2
    return gains.T, tree & ~edge(cut, parents.gather(1, cut)) | edge(
        best // nodes % nodes, best % nodes
    )
