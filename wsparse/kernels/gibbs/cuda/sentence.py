"""The data of the sampler's CUDA kernels.

The tuples of `tensors` become structs of views, with settings in float32. A block of threads copies
its own tree into a `Sentence`, which is in shared memory if it fits.
"""

from typing import Any

import torch
import warp as wp

from wsparse.kernels.cuda.block import Workspace, barrier, lane
from wsparse.kernels.cuda.launching import packed
from wsparse.kernels.gibbs import tensors


@wp.struct
class Block:
    lengths: wp.array[wp.int64]
    streams: wp.array[wp.int64]
    frame_rows: wp.array2d[wp.int64]
    first_slots: wp.array2d[wp.int64]
    starts: wp.array[wp.int64]
    dependents: wp.array[wp.int16]
    heads: wp.array[wp.int16]
    labels: wp.array[wp.int16]
    events: wp.array[int]
    contexts: wp.array[int]
    base_scores: wp.array[float]
    hints: wp.array[float]
    conditions: wp.array3d[wp.int16]


@wp.struct
class Trees:
    slots: wp.array2d[wp.int64]
    heads: wp.array2d[wp.int64]
    crossings: wp.array[wp.int64]


@wp.struct
class Counts:
    events: wp.array[wp.float64]
    contexts: wp.array[wp.float64]
    frames: wp.array[wp.float64]


@wp.struct
class Posterior:
    counts: Counts
    label_bits: wp.array[wp.int64]
    frame_digits: wp.array[wp.int64]
    test_bits: wp.array[wp.int64]
    test_of_dependents: wp.array[wp.bool]
    test_negated: wp.array[wp.bool]
    alpha: float
    context_alpha: float
    frame_alpha: float
    strength: float
    inverse_temperature: float
    distance_power: float
    condition_penalty: float
    crossing_penalty: float
    frame_base: int
    frame_length: int
    local_moves: int


def struct_of(value: Any) -> Any:
    """The struct for a `Block`, `Trees`, `Counts` or `Posterior` of `tensors`."""
    if isinstance(value, tensors.Posterior):
        fields = value.label_tables._asdict() | value.settings._asdict()
        return packed(Posterior, counts=struct_of(value.counts), **fields)
    struct: Any = {tensors.Block: Block, tensors.Trees: Trees, tensors.Counts: Counts}[type(value)]
    return packed(struct, **{name: getattr(value, name) for name in struct.vars})


# The rows of `Sentence.table`. The first three are those of `Cells`. SLOT and HEAD are the tree
# that is being scored, and the KEPT ones are the tree to go back to. AGENDA takes two rows.
EVENT, CONTEXT, FRAME, DIGIT, SLOT, HEAD, KEPT_SLOT, KEPT_HEAD, FIRST_SLOT, AGENDA = range(10)
_TABLE_ROWS = 12
# The rows of `Sentence.labels`, which hold sets of labels: a word's own, those of its dependents,
# and those that two of its dependents have.
OWN, BELOW, TWICE, _LABEL_ROWS = range(4)

CELLS_A_COLUMN = _LABEL_ROWS + _TABLE_ROWS // 2
TABLES = Workspace("sentence", torch.int64, 512)  # 4 kB: up to 54 words


@wp.struct
class Sentence:
    row: int  # of its block
    length: int
    start: int  # the place of its slot 0
    table: wp.array2d[int]  # a column to each node, and one more for the end of the slots
    labels: wp.array2d[wp.int64]


@wp.func
def allocate_sentence(
    block: Block, row: int, overflow: wp.array2d[wp.int64], number: int
) -> Sentence:
    """Lay out the `Sentence` for `row`, in the memory of the block of threads `number`."""
    length = wp.int32(block.lengths[row])
    columns = length + 2
    memory = TABLES.take(overflow, number, CELLS_A_COLUMN * columns)
    labels = wp.array(ptr=memory.ptr, shape=(_LABEL_ROWS, columns), dtype=wp.int64)
    after_labels = memory.ptr + wp.uint64(8 * _LABEL_ROWS * columns)
    table = wp.array(ptr=after_labels, shape=(_TABLE_ROWS, columns), dtype=int)
    return Sentence(row, length, wp.int32(block.starts[row]), table, labels)


@wp.func
def load_tree(sentence: Sentence, trees: Trees, tree: int) -> None:
    for node in range(lane(), sentence.length + 1, wp.block_dim()):
        sentence.table[SLOT, node] = wp.int32(trees.slots[tree, node])
        sentence.table[HEAD, node] = wp.int32(trees.heads[tree, node])
    barrier()


@wp.func
def store_tree(sentence: Sentence, trees: Trees, crossings: int) -> None:
    for word in range(1 + lane(), sentence.length + 1, wp.block_dim()):
        trees.slots[sentence.row, word] = wp.int64(sentence.table[SLOT, word])
        trees.heads[sentence.row, word] = wp.int64(sentence.table[HEAD, word])
    if lane() == 0:
        trees.crossings[sentence.row] = wp.int64(crossings)


@wp.func
def keep_or_undo(sentence: Sentence, keep: bool) -> None:
    """Accept the proposed tree if `keep`, or else restore the last accepted one."""
    for word in range(1 + lane(), sentence.length + 1, wp.block_dim()):
        if keep:
            sentence.table[KEPT_SLOT, word] = sentence.table[SLOT, word]
            sentence.table[KEPT_HEAD, word] = sentence.table[HEAD, word]
        else:
            sentence.table[SLOT, word] = sentence.table[KEPT_SLOT, word]
            sentence.table[HEAD, word] = sentence.table[KEPT_HEAD, word]
    barrier()
