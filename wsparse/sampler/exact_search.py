"""The paper's search: list a short sentence's derivable trees, and draw exactly among them.

In a derivable tree, every word that some rule reaches is attached by a rule.
"""

from typing import Annotated, NamedTuple

import torch
from torch import Tensor

from wsparse.kernels import gibbs
from wsparse.kernels.gibbs.reference.scoring import count_crossings, reaches_root
from wsparse.kernels.gibbs.tensors import LIST_DRAWS, Block, Posterior, Trees
from wsparse.kernels.randomness import substreams, uniforms
from wsparse.sampler.lattice import fallback_trees

_CHUNK = 50_000  # combinations examined at a time


class TreeList(NamedTuple):
    rows: Annotated[Tensor, "tree"]  # of the block
    trees: Trees


def derivable_trees(block: Block, limit: int) -> TreeList:
    """The trees of the sentences whose words' choices combine in at most `limit` ways."""
    fallbacks = fallback_trees(block).slots
    is_word = fallbacks > 0
    by_rule = (block.first_slots.diff() - 1) * is_word
    choices = torch.where(by_rule > 0, by_rule, torch.where(is_word, block.lengths[:, None] + 1, 1))
    combinations = choices.double().prod(1)
    combinations = torch.where(combinations <= limit, combinations, 0).long()
    strides = (choices.cumprod(1) // choices).clamp(min=1)
    all_rows = torch.repeat_interleave(combinations)
    numbers = torch.arange(len(all_rows), device=all_rows.device)
    numbers -= (combinations.cumsum(0) - combinations)[all_rows]

    parts = []
    for rows, number in zip(all_rows.split(_CHUNK), numbers.split(_CHUNK), strict=True):
        choice, covered = number[:, None] // strides[rows] % choices[rows], by_rule[rows] > 0
        slots = fallbacks[rows] + (choice + 1) * covered
        heads = torch.where(covered, block.heads[block.starts[rows, None] + slots], choice)
        is_tree = reaches_root(heads) & (((heads == 0) & (slots > 0)).sum(1) == 1)
        slots, heads = slots[is_tree], heads[is_tree]
        parts.append((rows[is_tree], slots, heads, count_crossings(heads, slots > 0)))
    rows, *trees = map(torch.cat, zip(*parts, strict=True))
    return TreeList(rows, Trees(*trees))


def draw_listed(
    posterior: Posterior, block: Block, listed: TreeList, trees: Trees, sweep: int
) -> None:
    """Replace the tree of each listed sentence by an exact draw, with the Gumbel-max trick."""
    if not len(listed.rows):
        return
    number = torch.arange(len(listed.rows), device=listed.rows.device)
    streams = substreams(substreams(block.streams, sweep), LIST_DRAWS)[listed.rows]
    noise = -(-uniforms(streams, number).log()).log()
    scores = gibbs.log_weights(posterior, block, *listed) + noise
    best = scores.new_full(block.lengths.shape, -torch.inf)
    best.scatter_reduce_(0, listed.rows, scores, "amax")
    winners = torch.where(scores == best[listed.rows], number, -1)
    winner = torch.full_like(block.lengths, -1).scatter_reduce_(0, listed.rows, winners, "amax")
    for old, new in zip(trees, listed.trees, strict=True):
        drawn = winner >= 0 if old.ndim == 1 else winner[:, None] >= 0
        torch.where(drawn, new[winner], old, out=old)
