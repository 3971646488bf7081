"""The best dependency tree with one word under the root, crossing arcs allowed.

Groups of words are contracted along cycles until one is left (Chu and Liu, 1965; Edmonds, 1967),
with no regard to the root. Only then is the root's arc chosen, so there is exactly one (Gabow and
Tarjan, 1984).
"""

from typing import Annotated

from torch import Tensor

from wsparse.kernels.dispatch import implementation
from wsparse.kernels.padding import Heads, Lengths, Scores, word_mask

__all__ = ["best_tree", "has_tree"]

_FORBIDDEN_SCORE = -1e9


def best_tree(scores: Scores, lengths: Lengths) -> Heads:
    """The highest-scoring tree of each sentence, as each node's head; 0 for the root and padding.

    A score of -inf forbids an arc. Where no tree is left, one with the fewest such arcs is given.
    """
    finite = scores.detach().double().clamp(min=_FORBIDDEN_SCORE).contiguous()
    return implementation(__name__, scores).best_tree(finite, lengths)


def has_tree(scores: Scores, lengths: Lengths) -> Annotated[Tensor, "batch"]:
    """Whether the arcs that are not forbidden hold a tree."""
    used = scores.gather(1, best_tree(scores, lengths)[:, None])[:, 0]
    return (used.isfinite() | ~word_mask(lengths, scores.shape[1])).all(1)
