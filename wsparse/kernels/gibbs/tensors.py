"""The tensors that a sweep works on. Kernels get the same tuples, holding arrays.

A *slot* is one way to attach a word: a candidate arc, or the word's fallback. The slots of a
sentence are sorted by dependent, each word's fallback first. Slot 0 belongs to the root and to
padding. A fallback can take any head, and has label 0, event 0 and context 0, which count nothing.
A block holds the slots of its sentences end to end, and a slot's index there is its *place*.
"""

from typing import Annotated, Any, NamedTuple, TypeVar

import torch
from torch import Tensor

Tensors = TypeVar("Tensors", bound=tuple)
# Where each word of some trees is counted, in each table of `Counts`. Cell 0 counts nothing.
Cells = Annotated[Tensor, "table batch node"]

# The substreams of one sentence in one round of moves.
TREE_DRAWS, SLOT_DRAWS, MOVE_DRAWS, LIST_DRAWS = range(4)
# Local moves propose slots by the square root of their share of the word's weight, plus this floor.
PROPOSAL_FLOOR = 0.01


class Block(NamedTuple):
    """Sentences of like length that are resampled together."""

    lengths: Annotated[Tensor, "batch"]
    streams: Annotated[Tensor, "batch"]
    frame_rows: Annotated[Tensor, "batch node"]  # where the word's row of `Counts.frames` starts
    first_slots: Annotated[Tensor, "batch node+1"]
    starts: Annotated[Tensor, "batch"]  # the place of each sentence's slot 0
    rows: Annotated[Tensor, "place"]
    dependents: Annotated[Tensor, "place"]
    heads: Annotated[Tensor, "place"]
    labels: Annotated[Tensor, "place"]
    events: Annotated[Tensor, "place"]
    contexts: Annotated[Tensor, "place"]
    base_scores: Annotated[Tensor, "place"]  # the rule's log weight, less the length penalty
    hints: Annotated[Tensor, "place"]  # what proposals expect the conditions to cost
    conditions: Annotated[Tensor, "place condition 3"]  # test (0 for none), node, head

    def places(self, slots: Annotated[Tensor, "batch any"]) -> Annotated[Tensor, "batch any"]:
        """Turn slots, which are numbered within a sentence, into indices in the block."""
        return slots + self.starts[:, None]

    def of_rows(self, rows: Annotated[Tensor, "tree"]) -> "Block":
        """A block of the sentences in `rows`, which may repeat. It shares the slots of this one."""
        names = ("lengths", "streams", "frame_rows", "first_slots", "starts")
        return self._replace(**{name: getattr(self, name)[rows] for name in names})


class Trees(NamedTuple):
    """One tree a sentence: each word's slot and head, and how many pairs of arcs cross."""

    slots: Annotated[Tensor, "batch node"]
    heads: Annotated[Tensor, "batch node"]
    crossings: Annotated[Tensor, "batch"]


class Counts(NamedTuple):
    """The sufficient statistics of the Dirichlet-multinomial model.

    An *event* is a dependent's word in a *context*: its head's word, its label and its side. A
    word's *frame* is the sequence of labels of its first dependents, coded as the digits of a
    number.
    """

    events: Annotated[Tensor, "event"]
    contexts: Annotated[Tensor, "context"]
    frames: Annotated[Tensor, "word*frame"]


class LabelTables(NamedTuple):
    """Lookup tables for labels: their digits in frames, and the bit sets that conditions test."""

    label_bits: Annotated[Tensor, "label"]  # 0 for a label that no test mentions
    frame_digits: Annotated[Tensor, "label"]  # 0 for a label outside frames
    test_bits: Annotated[Tensor, "test"]
    test_of_dependents: Annotated[Tensor, "test"]
    test_negated: Annotated[Tensor, "test"]


class Settings(NamedTuple):
    """The sampler's hyperparameters."""

    alpha: float  # the Dirichlet concentration of events
    context_alpha: float  # alpha, summed over the vocabulary
    frame_alpha: float  # that of frames
    strength: float  # the exponent of the probabilities that come from the counts
    inverse_temperature: float  # 1 / temperature
    distance_power: float  # of the length penalty
    condition_penalty: float
    crossing_penalty: float
    frame_base: int
    frame_length: int
    local_moves: int


class Posterior(NamedTuple):
    """The distribution of the trees of a sentence, given the rest of the corpus."""

    counts: Counts
    label_tables: LabelTables
    settings: Settings


class Rounds(NamedTuple):
    """Which rounds of moves to make. The chart is filled once for all of them."""

    first: int  # rounds before number 0 are burn-in, and tally no visits
    stop: int
    fresh: bool = False  # whether the first proposal replaces the trees unconditionally


class Tallies(NamedTuple):
    """The statistics that moves record."""

    accepted: Annotated[Tensor, "batch"]  # whole-tree proposals
    visits: Annotated[Tensor, "place"]  # if it is empty, none are tallied
    cells: Cells  # of the trees that the moves end on


class TreeList(NamedTuple):
    """The trees among which the exact search draws, sorted by sentence."""

    rows: Annotated[Tensor, "tree"]  # of the block
    first_trees: Annotated[Tensor, "batch+1"]
    trees: Trees


class BlockState(NamedTuple):
    """A block with its current trees, its tallies, and the trees listed for the exact search."""

    block: Block
    trees: Trees
    tallies: Tallies
    listed: TreeList  # a sentence with trees here gets an exact draw, in place of the moves


def own_trees(block: Block, trees: Trees) -> tuple[Block, Annotated[Tensor, "batch"], Trees]:
    """The arguments of `log_weights` for one tree a sentence."""
    return block, torch.arange(len(block.lengths), device=block.lengths.device), trees


def nothing_listed(block: Block) -> TreeList:
    """An empty `TreeList`, for a block with no exact search."""
    none, no_nodes = block.lengths[:0], block.frame_rows[:0]
    first_trees = none.new_zeros(len(block.lengths) + 1)
    return TreeList(none, first_trees, Trees(no_nodes, no_nodes, none))


def empty_tallies(block: Block, visits: bool = False) -> Tallies:
    return Tallies(
        torch.zeros_like(block.lengths),
        torch.zeros_like(block.base_scores if visits else block.base_scores[:0]),
        block.events.new_zeros(len(Counts._fields), *block.frame_rows.shape),
    )


def as_arrays(tensors: Tensors) -> Any:
    """Convert the tensors in nested named tuples to NumPy arrays, without copying."""
    return type(tensors)(*(as_arrays(x) if isinstance(x, tuple) else x.numpy() for x in tensors))
