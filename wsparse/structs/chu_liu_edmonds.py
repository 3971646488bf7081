"""The best dependency tree with one word under the root, crossing arcs allowed.

Groups of words are contracted along cycles until one is left, with no regard to the root. Only
then is the root's arc chosen, so there is exactly one (Gabow and Tarjan, 1984).
"""

from typing import Annotated

import numpy as np
import torch
from numpy import ndarray
from torch import Tensor

from wsparse.structs.kernels import inner_kernel, kernel, use_kernel
from wsparse.structs.threads import Queue, run_threaded, taken_from

__all__ = ["best_tree"]

Scores = Annotated[Tensor, "batch head dependent"]
PerNode = Annotated[Tensor, "batch node"]

_LAST_RESORT = -1e9


def best_tree(scores: Scores, lengths: Annotated[Tensor, "batch"]) -> PerNode:
    """Each node's head; 0 for the root and for padding.

    A score of -inf forbids an arc. Where no tree is left, one with the fewest such arcs is given.
    """
    scores = scores.detach().double().clamp(min=_LAST_RESORT).contiguous()
    if not use_kernel(scores):
        return _contract_and_expand(scores, lengths)
    heads = torch.zeros(scores.shape[:2], dtype=torch.long)
    arrays = (scores.numpy(), lengths.long().contiguous().numpy(), heads.numpy())
    run_threaded(_best_batch, len(lengths), *arrays)
    return heads


def _contract_and_expand(scores: Scores, lengths: Tensor) -> PerNode:
    """A round contracts every cycle. A group goes by its lowest node, an arc by its dependent."""
    batch, nodes, _ = scores.shape
    node = torch.arange(nodes, device=scores.device).expand(batch, -1)
    is_word = (node > 0) & (node <= lengths[:, None])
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


@inner_kernel
def _greedy_is_tree(scores: ndarray, length: int, heads: ndarray) -> bool:
    roots = 0
    for word in range(1, length + 1):
        best = 0
        for head in range(1, length + 1):
            if head != word and scores[head, word] > scores[best, word]:
                best = head
        heads[word] = best
        roots += best == 0
    for word in range(1, length + 1):
        for _ in range(length):
            word = heads[word]
            if word == 0:
                break
        if word:
            return False
    return roots <= 1


@kernel
def _best_batch(queue: Queue, all_scores: ndarray, lengths: ndarray, trees: ndarray) -> None:
    """One group at a time takes its best entry; each contraction makes a new, higher group."""
    size = 2 * all_scores.shape[1]
    group, merged_into, taken = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
    entry_head, entry_word = np.empty(size, np.int64), np.empty(size, np.int64)
    for sentence in taken_from(queue):
        scores, length, heads = all_scores[sentence], lengths[sentence], trees[sentence]
        if _greedy_is_tree(scores, length, heads):
            continue
        for number in range(size):
            group[number], merged_into[number], entry_word[number], taken[number] = (
                number,
                0,
                0,
                0.0,
            )
        current, newest = 1, length
        while True:
            best = -np.inf
            for word in range(1, length + 1):
                if group[word] == current:
                    for head in range(1, length + 1):
                        if group[head] != current and scores[head, word] - taken[word] > best:
                            best = scores[head, word] - taken[word]
                            entry_head[current], entry_word[current] = head, word
            if entry_word[current] == 0:
                break
            for word in range(1, length + 1):
                taken[word] += best if group[word] == current else 0.0
            current = group[entry_head[current]]
            if entry_word[current]:  # met before on this walk, so it closes a cycle
                newest += 1
                while merged_into[current] == 0:
                    merged_into[current], current = newest, group[entry_head[current]]
                for word in range(1, length + 1):
                    group[word] = newest if merged_into[group[word]] else group[word]
                current = newest

        root = 1
        for word in range(2, length + 1):
            root = word if scores[0, word] - taken[word] > scores[0, root] - taken[root] else root
        entry_head[newest], entry_word[newest] = 0, root
        for number in range(newest, 0, -1):  # an entry displaces those of the groups inside it
            inner = entry_word[number]
            if inner:
                heads[inner] = entry_head[number]
                while inner != number:
                    entry_word[inner], inner = 0, merged_into[inner]
