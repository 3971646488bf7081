"""The Matrix-Tree theorem as CUDA kernels: a block to a sentence, and two launches to a batch.

The first launch works on weights in float32. The second redoes, in float64 logarithms, the few
sentences whose weights left that range; its other blocks end at once, so the host never waits.
"""

import torch
from torch import Tensor

from wsparse.kernels.cuda.launching import launch, packed
from wsparse.kernels.cuda.memory import within_budget
from wsparse.kernels.matrix_tree import Parameters, PerSentence, Table
from wsparse.kernels.matrix_tree.cuda.elimination import PASSES, cells_for
from wsparse.kernels.matrix_tree.cuda.graphs import COUNT_UNIT, Graphs
from wsparse.kernels.padding import Lengths, Scores


def partition_and_marginals(scores: Scores, lengths: Lengths) -> tuple[PerSentence, Scores]:
    offsets, arcs = scores.double().contiguous(), scores.new_zeros(scores.shape, dtype=torch.float)
    lengths = lengths.long()
    no_table = offsets.new_empty(0), lengths.new_empty(0, 0, 0), lengths.new_empty(0)
    return _run(offsets, lengths, arcs, *no_table), arcs


def expected_counts(
    table: Table, parameters: Parameters, offsets: Scores, lengths: Lengths
) -> tuple[PerSentence, Table]:
    no_arcs, counts = table.new_empty(0, 0, 0, dtype=torch.float), lengths.new_zeros(len(table))
    log_totals = _run(offsets, lengths, no_arcs, table, parameters, counts)
    return log_totals, counts.double() * COUNT_UNIT


def _run(
    offsets: Scores,
    lengths: Lengths,
    arcs: Scores,
    table: Table,
    parameters: Parameters,
    counts: Tensor,
) -> PerSentence:
    log_totals, cells = offsets.new_full((len(offsets),), torch.nan), cells_for(offsets.shape[1])
    for run in within_budget(len(offsets), sum(room.overflow_bytes(cells) for _, room in PASSES)):
        own = {"offsets": offsets[run], "parameters": parameters[run], "arcs": arcs[run]}
        graphs, blocks = packed(Graphs, table=table, counts=counts, **own), run.stop - run.start
        for kernel, room in PASSES:
            overflow = room.overflow(blocks, cells, offsets.device)
            launch(kernel, blocks, graphs, lengths[run], overflow, log_totals[run])
    return log_totals
