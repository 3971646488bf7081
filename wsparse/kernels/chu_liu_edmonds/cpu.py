"""Chu-Liu-Edmonds as a CPU kernel, a sentence at a time."""

import numpy as np
import torch
from numpy import ndarray

from wsparse.kernels.compiling import inner_kernel, kernel
from wsparse.kernels.padding import Heads, Lengths, Scores
from wsparse.kernels.threads import Queue, run_threaded, taken_from


def best_tree(scores: Scores, lengths: Lengths) -> Heads:
    heads = torch.zeros(scores.shape[:2], dtype=torch.long)
    arrays = (scores.numpy(), lengths.long().contiguous().numpy(), heads.numpy())
    run_threaded(_best_batch, len(lengths), *arrays)
    return heads


@inner_kernel
def _greedy_is_tree(scores: ndarray, length: int, heads: ndarray) -> bool:
    """Give each word its best head, and return whether that makes a tree with one root word."""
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
    """Write each sentence's best tree to `trees`.

    One group of words at a time takes its best incoming arc, its *entry*. A cycle of groups is
    contracted into a new group, with a higher number.
    """
    size = 2 * all_scores.shape[1]
    group, merged_into, taken = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
    entry_head, entry_word = np.empty(size, np.int64), np.empty(size, np.int64)
    for sentence in taken_from(queue):
        scores, length, heads = all_scores[sentence], lengths[sentence], trees[sentence]
        if _greedy_is_tree(scores, length, heads):
            continue
        for number in range(size):
            group[number], taken[number] = number, 0.0
            merged_into[number] = entry_word[number] = 0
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
