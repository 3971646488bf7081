"""The paper's search: list a short sentence's derivable trees, and draw exactly among them.

In a derivable tree, every word that some rule reaches is attached by a rule.
"""

import torch

from wsparse.kernels.gibbs.reference.scoring import count_crossings, reaches_root
from wsparse.kernels.gibbs.tensors import Block, TreeList, Trees
from wsparse.sampler.lattice import fallback_trees

_CHUNK = 50_000  # combinations examined at a time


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
    first_trees = torch.searchsorted(rows, torch.arange(len(choices) + 1, device=rows.device))
    return TreeList(rows, first_trees, Trees(*trees))
