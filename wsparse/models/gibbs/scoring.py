"""The posterior weight of a block's trees given the counts of all other sentences, in torch.

A tree's log weight is the sum of three parts: `slot_scores` and `fallback_scores`, which factor
over arcs and so drive the proposal; the `residual`, which does not; and the crossing penalty.
"""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.models.gibbs.tensors import Block, Cells, Counts, Grammar, Settings, Trees
from wsparse.rules.candidates import ANY_HEAD

PerNode = Annotated[Tensor, "batch node"]
PerSentence = Annotated[Tensor, "batch"]


def slot_scores(
    block: Block, counts: Counts, settings: Settings
) -> Annotated[Tensor, "batch slot"]:
    predictive = (_lookup(counts.events, block.events) + settings.alpha) / (
        _lookup(counts.contexts, block.contexts) + settings.context_alpha
    )
    scores = settings.strength * predictive.log_() + block.log_priors + block.hints
    return scores.mul_(settings.coldness)


def fallback_scores(heads: Tensor, dependents: Tensor, settings: Settings) -> Tensor:
    """What distance adds to the score of a fallback slot."""
    distance = ((heads - dependents).abs() * (heads > 0)).clamp_(min=1)
    return distance.double().log_().mul_(-settings.distance_power * settings.coldness)


def arc_scores(
    block: Block, trees: Trees, scores: Annotated[Tensor, "batch slot"], settings: Settings
) -> PerSentence:
    """The log weight of `trees` without their residual."""
    node = torch.arange(trees.heads.shape[1], device=scores.device)
    is_fallback = block.labels.gather(1, trees.slots) == 0
    arcs = scores.gather(1, trees.slots) + is_fallback * fallback_scores(
        trees.heads, node, settings
    )
    crossings = trees.crossings.double() * (settings.crossing_penalty * settings.coldness)
    return (arcs * (trees.slots > 0)).sum(1) - crossings


def residual(
    block: Block, trees: Trees, counts: Counts, grammar: Grammar, settings: Settings
) -> PerSentence:
    """Frames, conditions, and the counts that the words of one sentence add for each other."""
    labels = block.labels.gather(1, trees.slots)
    events, contexts = block.events.gather(1, trees.slots), block.contexts.gather(1, trees.slots)
    frames = frames_of(block, trees, grammar, settings)
    siblings = trees.heads * len(grammar.label_bits) + labels
    keys = torch.stack([events, contexts, frames.int(), siblings.int()])
    same_event, same_context, same_frame, same_sibling = earlier_equals(keys)

    lexical = (1 + same_event / (_lookup(counts.events, events) + settings.alpha)) / (
        1 + same_context / (_lookup(counts.contexts, contexts) + settings.context_alpha)
    )
    # Each word has one frame whatever the tree, so the frames' normalisers are constant.
    framed = _lookup(counts.frames, frames) + settings.frame_alpha + same_frame
    learnt = torch.where(events > 0, lexical * framed, framed).log_()
    broken = _breaks_condition(block, trees, grammar, labels, same_sibling).double()
    hints = block.hints.gather(1, trees.slots)
    words = settings.strength * learnt - settings.condition_penalty * broken - hints
    return settings.coldness * (words * (trees.slots > 0)).sum(1)


def frames_of(block: Block, trees: Trees, grammar: Grammar, settings: Settings) -> PerNode:
    """Each word's index into `Counts.frames`: its first dependents' labels are the digits."""
    digits = _lookup(grammar.frame_digits, block.labels.gather(1, trees.slots))
    place = earlier_equals((trees.heads * (digits > 0)).int())
    values = digits * (place < settings.frame_length)
    values *= settings.frame_base ** place.clamp_(max=settings.frame_length)
    frames = block.frame_rows.scatter_add(1, trees.heads, values)
    return frames * (trees.slots > 0)


def cells_of(block: Block, trees: Trees, grammar: Grammar, settings: Settings) -> Cells:
    frames = frames_of(block, trees, grammar, settings).int()
    return torch.stack(
        [block.events.gather(1, trees.slots), block.contexts.gather(1, trees.slots), frames]
    )


def add_counts(cells: Cells, counts: Counts, sign: float) -> None:
    for table, index in zip(counts, cells.flatten(1), strict=True):
        table.index_add_(0, index, (index > 0).double(), alpha=sign)


def earlier_equals(keys: Annotated[Tensor, "... node"]) -> Annotated[Tensor, "... node"]:
    """How many nodes before each one have the same key."""
    ordered, order = keys.sort(stable=True)
    places = torch.arange(keys.shape[-1], device=keys.device) - torch.searchsorted(ordered, ordered)
    return torch.empty_like(places).scatter_(-1, order, places)


def crosses(low: Tensor, high: Tensor, other_low: Tensor, other_high: Tensor) -> Tensor:
    return ((low < other_low) & (other_low < high) & (high < other_high)) | (
        (other_low < low) & (low < other_high) & (other_high < high)
    )


def spans_of(heads: PerNode, is_word: PerNode) -> tuple[PerNode, PerNode]:
    """Each arc's left and right end; (0, 0), which crosses nothing, for padding."""
    node = torch.arange(heads.shape[1], device=heads.device) * is_word
    return torch.minimum(heads, node), torch.maximum(heads, node)


def count_crossings(heads: PerNode, is_word: PerNode) -> PerSentence:
    low, high = spans_of(heads, is_word)
    return crosses(low[:, None], high[:, None], low[:, :, None], high[:, :, None]).sum((1, 2)) // 2


def reaches_root(heads: PerNode) -> PerSentence:
    """Whether there is no cycle, by pointer doubling."""
    for _ in range((heads.shape[1] - 1).bit_length()):
        heads = heads.gather(1, heads)
    return (heads == 0).all(1)


def _lookup(table: Tensor, index: Tensor) -> Tensor:
    return table.index_select(0, index.flatten().int()).view(index.shape)


def _breaks_condition(
    block: Block, trees: Trees, grammar: Grammar, labels: PerNode, same_sibling: PerNode
) -> PerNode:
    batch, nodes = trees.slots.shape
    rows = torch.arange(batch, device=labels.device)[:, None] * block.labels.shape[1]
    chosen = block.conditions.flatten(0, 1).index_select(0, (rows + trees.slots).flatten())
    test, node, head = chosen.view(batch, nodes, -1, 3).long().unbind(-1)

    def at_node(values: PerNode) -> Tensor:
        return values.gather(1, node.flatten(1)).view(node.shape)

    bits = _lookup(grammar.label_bits, labels)
    # Only the first sibling under each label adds its bit, so the sum is a union.
    below = torch.zeros_like(bits).scatter_add_(1, trees.heads, bits * (same_sibling == 0))
    twice = torch.zeros_like(bits).scatter_add_(1, trees.heads, bits * (same_sibling == 1))
    only_own = bits & ~twice.gather(1, trees.heads)
    others = at_node(below) & ~(only_own[:, :, None] * (node == trees.heads[:, :, None]))
    itself = at_node(bits) * ((head == ANY_HEAD) | (head == at_node(trees.heads)))
    found = torch.where(_lookup(grammar.test_of_dependents, test), others, itself)
    answer = (found & _lookup(grammar.test_bits, test)) != 0
    return (answer == _lookup(grammar.test_negated, test)).any(2)
