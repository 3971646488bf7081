"""Chu-Liu-Edmonds in torch."""

import torch

from wsparse.kernels.padding import Heads, Lengths, Scores, word_mask


def best_tree(scores: Scores, lengths: Lengths) -> Heads:
    """Find the best trees by contracting all cycles at once, round after round.

    A group is numbered by its lowest node, and an arc by its dependent.
    """
    batch, nodes, _ = scores.shape
    node = torch.arange(nodes, device=scores.device).expand(batch, -1)
    is_word = word_mask(lengths, nodes)
    between_words = is_word[:, :, None] & is_word[:, None]
    group, rounds = node, []
    for _ in range(nodes - 2):
        outside = between_words & (group[:, :, None] != group[:, None])
        best, head = scores.masked_fill(~outside, -torch.inf).max(1)
        top = (
            torch.full_like(best, -torch.inf)
            .scatter_reduce(1, group, best, "amax")
            .gather(1, group)
        )
        entries = torch.where(best == top, node, nodes - 1)
        entry = (
            torch.full_like(node, nodes - 1)
            .scatter_reduce(1, group, entries, "amin")
            .gather(1, group)
        )
        head, is_open = head.gather(1, entry), top.isfinite()
        rounds.append((group, head, entry))
        scores = scores - torch.where(is_open, top, 0)[:, None]

        parent, lowest = torch.where(is_open, group.gather(1, head), group), group
        for _ in range(nodes.bit_length()):
            parent, lowest = (
                parent.gather(1, parent),
                torch.minimum(lowest, lowest.gather(1, parent)),
            )
        on_cycle = torch.zeros_like(is_word).scatter(1, parent, True).gather(1, group)
        group = torch.where(on_cycle, lowest, group)

    heads = torch.zeros_like(node)
    entry = scores[:, 0].masked_fill(~is_word, -torch.inf).argmax(1, keepdim=True).expand(-1, nodes)
    for group, own_head, own_entry in reversed(rounds):
        entered = group.gather(1, entry) == group
        heads, entry = torch.where(entered, heads, own_head), torch.where(entered, entry, own_entry)
    return heads * is_word
