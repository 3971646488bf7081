"""The posterior weight of a block's trees given the counts of all other sentences, in torch.

A tree's log weight is the sum of three parts: `slot_scores` and `fallback_scores`, which factor
over arcs and so drive the proposal; the `residual`, which does not; and the crossing penalty.
"""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.corpus.sentence import ANY_HEAD
from wsparse.kernels.gibbs.tensors import Block, Cells, Counts, Posterior, Settings, Trees

PerNode = Annotated[Tensor, "batch node"]
PerSentence = Annotated[Tensor, "batch"]


def log_weights(
    posterior: Posterior, block: Block, rows: Annotated[Tensor, "tree"], trees: Trees
) -> Annotated[Tensor, "tree"]:
    block, settings = block.of_rows(rows), posterior.settings
    places = block.places(trees.slots)
    node = torch.arange(places.shape[1], device=places.device)
    distances = (block.labels[places] == 0) * fallback_scores(trees.heads, node, settings)
    arcs = (slot_scores(posterior, block)[places] + distances) * (trees.slots > 0)
    crossings = trees.crossings.double() * settings.crossing_penalty * settings.inverse_temperature
    return arcs.sum(1) + residual(posterior, block, trees) - crossings


def slot_scores(posterior: Posterior, block: Block) -> Annotated[Tensor, "place"]:
    """Each slot's log weight: its predictive probability, rule weight and expected penalties."""
    counts, _, settings = posterior
    predictive = (counts.events[block.events] + settings.alpha) / (
        counts.contexts[block.contexts] + settings.context_alpha
    )
    learnt = settings.strength * predictive.log()
    return settings.inverse_temperature * (learnt + block.base_scores + block.hints)


def fallback_scores(heads: Tensor, dependents: Tensor, settings: Settings) -> Tensor:
    """The length penalty of a fallback arc, as a log weight."""
    distance = ((heads - dependents).abs() * (heads > 0)).clamp(min=1)
    return -settings.distance_power * settings.inverse_temperature * distance.double().log()


def residual(posterior: Posterior, block: Block, trees: Trees) -> PerSentence:
    """The part of a tree's log weight that does not factor over arcs.

    It covers frames, conditions, and the counts that the words of one sentence add for each other.
    """
    counts, _, settings = posterior
    events, contexts, frames = cells = cells_of(posterior, block, trees)
    is_word = trees.slots > 0
    same_event, same_context, same_frame = _earlier_equals(cells, is_word).double()
    gain = (1 + same_event / (counts.events[events] + settings.alpha)) / (
        1 + same_context / (counts.contexts[contexts] + settings.context_alpha)
    )
    # Each word has one frame whatever the tree, so the frames' normalisers are constant.
    learnt = (counts.frames[frames] + settings.frame_alpha + same_frame) * gain.where(events > 0, 1)
    costs = _breaks_condition(posterior, block, trees).double() * settings.condition_penalty
    words = settings.strength * learnt.log() - costs - block.hints[block.places(trees.slots)]
    return settings.inverse_temperature * (words * is_word).sum(1)


def cells_of(posterior: Posterior, block: Block, trees: Trees) -> Cells:
    """The indices in `Counts` of each word's event, context and frame."""
    places, (_, label_tables, settings) = block.places(trees.slots), posterior
    digits = label_tables.frame_digits[block.labels[places].long()]
    rank = _earlier_equals(trees.heads, digits > 0)
    digits *= settings.frame_base ** rank.clamp(max=settings.frame_length)
    frames = block.frame_rows.scatter_add(1, trees.heads, digits * (rank < settings.frame_length))
    frames[:, 0] = 0
    return torch.stack([block.events[places], block.contexts[places], frames.int()])


def add_counts(cells: Cells, counts: Counts, sign: float) -> None:
    # Counts are whole numbers, which add up exactly and so in any order.
    for table, index in zip(counts, cells.flatten(1), strict=True):
        table.index_add_(0, index, (index > 0).double(), alpha=sign)


def count_crossings(heads: PerNode, is_word: PerNode) -> PerSentence:
    node = torch.arange(heads.shape[1], device=heads.device) * is_word
    low, high = torch.minimum(heads, node)[:, None], torch.maximum(heads, node)[:, None]
    return ((low < low.mT) & (low.mT < high) & (high < high.mT)).sum((1, 2))


def reaches_root(heads: PerNode) -> PerSentence:
    """Whether there is no cycle, by pointer doubling."""
    for _ in range((heads.shape[1] - 1).bit_length()):
        heads = heads.gather(1, heads)
    return (heads == 0).all(1)


def _earlier_equals(keys: Annotated[Tensor, "... batch node"], counted: PerNode) -> Tensor:
    """How many of the `counted` nodes before each one have the same key."""
    return ((keys[..., None] == keys[..., None, :]) & counted[:, None]).tril(-1).sum(-1)


def _breaks_condition(posterior: Posterior, block: Block, trees: Trees) -> PerNode:
    """Whether each word's arc breaks a condition of its rule.

    A test looks for some labels: on the dependents of the asked node, or else on that node.
    """
    tables, places = posterior.label_tables, block.places(trees.slots)
    # From here the axes are batch, asking node, condition, and the node that is looked at.
    test, asked, wanted_head = block.conditions[places].long()[..., None].unbind(3)
    node = torch.arange(places.shape[1], device=places.device)
    heads = trees.heads[:, None, None]
    bits = tables.label_bits[block.labels[places].long()][:, None, None]
    below = (heads == asked) & (node != node[:, None, None])
    itself = (node == asked) & ((wanted_head == ANY_HEAD) | (wanted_head == heads))
    looked_at = torch.where(tables.test_of_dependents[test], below, itself)
    found = (looked_at & (bits & tables.test_bits[test]).bool()).any(3, keepdim=True)
    return (found == tables.test_negated[test]).flatten(2).any(2)
