"""The posterior weight of a block's trees given the counts of all other sentences, in torch.

A tree's log weight is the sum of three parts: `slot_scores` and `fallback_scores`, which factor
over arcs and so drive the proposal; the `residual`, which does not; and the crossing penalty.
"""

from typing import Annotated

import torch
from torch import Tensor
from torch.nn.functional import pad

from wsparse.corpus.sentence import ANY_HEAD
from wsparse.kernels.gibbs.tensors import Block, Cells, Counts, LabelTables, Settings, Trees

PerNode = Annotated[Tensor, "batch node"]
PerSentence = Annotated[Tensor, "batch"]


def slot_scores(block: Block, counts: Counts, settings: Settings) -> Annotated[Tensor, "place"]:
    predictive = lookup(counts.events, block.events).add_(settings.alpha)
    predictive /= lookup(counts.contexts, block.contexts).add_(settings.context_alpha)
    scores = predictive.log_().mul_(settings.strength).add_(block.log_priors).add_(block.hints)
    return scores.mul_(settings.coldness)


def fallback_scores(heads: Tensor, dependents: Tensor, settings: Settings) -> Tensor:
    """What distance adds to the score of a fallback slot."""
    distance = ((heads - dependents).abs() * (heads > 0)).clamp_(min=1)
    return distance.double().log_().mul_(-settings.distance_power * settings.coldness)


def arc_scores(
    block: Block, trees: Trees, scores: Annotated[Tensor, "place"], settings: Settings
) -> PerSentence:
    """The log weight of `trees` without their residual."""
    node = torch.arange(trees.heads.shape[1], device=scores.device)
    places = block.places(trees.slots)
    is_fallback = lookup(block.labels, places) == 0
    arcs = lookup(scores, places) + is_fallback * fallback_scores(trees.heads, node, settings)
    crossings = trees.crossings.double() * (settings.crossing_penalty * settings.coldness)
    return (arcs * (trees.slots > 0)).sum(1) - crossings


def residual(
    block: Block, trees: Trees, counts: Counts, label_tables: LabelTables, settings: Settings
) -> PerSentence:
    """Frames, conditions, and the counts that the words of one sentence add for each other."""
    places = block.places(trees.slots).int()
    labels = lookup(block.labels, places).int()
    events, contexts, frames = _cells(block, trees.heads, places, labels, label_tables, settings)
    siblings = labels.add(trees.heads.int(), alpha=len(label_tables.label_bits))
    repeats = earlier_equals(torch.stack([events, contexts, frames, siblings]))
    same_event, same_context, same_frame = repeats[:3].double()

    def gain(repeated: PerNode, table: Tensor, cells: PerNode, alpha: float) -> PerNode:
        return repeated.div_(lookup(table, cells).add_(alpha)).mul_(events.bool()).add_(1)

    # Each word has one frame whatever the tree, so the frames' normalisers are constant.
    learnt = lookup(counts.frames, frames).add_(settings.frame_alpha).add_(same_frame)
    learnt *= gain(same_event, counts.events, events, settings.alpha)
    learnt /= gain(same_context, counts.contexts, contexts, settings.context_alpha)
    broken = _breaks_condition(block, trees.heads, places, labels, label_tables, repeats[3])
    words = learnt.log_().mul_(settings.strength).sub_(lookup(block.hints, places))
    words.sub_(broken.double(), alpha=settings.condition_penalty)
    return words.mul_(trees.slots.bool()).sum(1).mul_(settings.coldness)


def cells_of(block: Block, trees: Trees, label_tables: LabelTables, settings: Settings) -> Cells:
    places = block.places(trees.slots).int()
    labels = lookup(block.labels, places)
    return torch.stack(_cells(block, trees.heads, places, labels, label_tables, settings))


def _cells(
    block: Block,
    heads: PerNode,
    places: PerNode,
    labels: PerNode,
    label_tables: LabelTables,
    settings: Settings,
) -> tuple[PerNode, PerNode, PerNode]:
    """In a word's frame, the digits are the labels of its first dependents."""
    digits = lookup(label_tables.frame_digits, labels)
    rank = earlier_equals(heads.short().mul_(digits.bool()))
    ranks = torch.arange(settings.frame_length + 1, device=labels.device)
    worth = settings.frame_base**ranks * (ranks < settings.frame_length)
    digits *= lookup(worth, rank.clamp_(max=settings.frame_length))
    frames = block.frame_rows.scatter_add(1, heads, digits).int()
    frames[:, 0] = 0
    return lookup(block.events, places), lookup(block.contexts, places), frames


def add_counts(cells: Cells, counts: Counts, sign: float) -> None:
    for table, index in zip(counts, cells.flatten(1), strict=True):
        table.index_add_(0, index, index.bool().double(), alpha=sign)


def earlier_equals(keys: Annotated[Tensor, "... node"]) -> Annotated[Tensor, "... node"]:
    """How many nodes before each one have the same key. No key is negative."""
    nodes = keys.shape[-1]
    columns = pad(keys.flatten(0, -2).T, (0, 0, nodes, 0), value=-1).contiguous()
    earlier = columns.unfold(0, nodes, 1)[:nodes].mT  # [shift, node, the rest]
    # To compare all pairs is quicker than to sort, and vectorises only into the keys' own type.
    equal = torch.eq(earlier, columns[nodes:], out=keys.new_empty(earlier.shape))
    return equal.sum(0, dtype=keys.dtype).T.contiguous().view(keys.shape)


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


def lookup(table: Tensor, index: Tensor) -> Tensor:
    """`table.take(index)`, but quicker, and for any type of integer."""
    return table.index_select(0, index.flatten().int()).view(index.shape)


def _breaks_condition(
    block: Block,
    heads: PerNode,
    places: PerNode,
    labels: PerNode,
    label_tables: LabelTables,
    same_sibling: PerNode,
) -> PerNode:
    most = block.conditions.shape[1]
    chosen = block.conditions.index_select(0, places.flatten()).view(*places.shape, most, 3)
    test, asked, head = chosen.permute(3, 2, 0, 1).contiguous()
    test, node, short_heads = test.int(), asked.long(), heads.short()

    def at(values: PerNode, nodes: Tensor) -> Annotated[Tensor, "condition batch node"]:
        return values.expand(most, -1, -1).gather(2, nodes)

    bits = lookup(label_tables.label_bits, labels)
    # Only the first sibling under each label adds its bit, so the sum is a union.
    below = torch.zeros_like(bits).scatter_add_(1, heads, bits * (same_sibling == 0))
    twice = torch.zeros_like(bits).scatter_add_(1, heads, bits * (same_sibling == 1))
    only_own = bits & ~twice.gather(1, heads)
    # A test reads the labels below a node, save the asker's own, or else that node's own label.
    of_dependents = lookup(label_tables.test_of_dependents, test)
    found = at(torch.cat([bits, below], 1), node.add(of_dependents, alpha=bits.shape[1]))
    found ^= only_own * (of_dependents & (asked == short_heads))
    applies = of_dependents | (head == ANY_HEAD) | (head == at(short_heads, node))
    answer = found.bitwise_and_(lookup(label_tables.test_bits, test)).bool() & applies
    return (answer == lookup(label_tables.test_negated, test)).amax(0)
