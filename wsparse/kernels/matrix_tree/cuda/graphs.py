"""Where the kernel reads an arc's score, and where it puts the arc's marginal."""

import warp as wp

# Counts are integers in this unit, so the order of atomic additions does not matter. That leaves
# room for a hundred million words in a batch.
COUNT_UNIT = 2.0**-36


@wp.struct
class Graphs:
    """With an empty table, marginals go to `arcs`. With any other, they are added to `counts`."""

    offsets: wp.array3d[wp.float64]
    arcs: wp.array3d[float]
    table: wp.array[wp.float64]
    parameters: wp.array3d[wp.int64]
    counts: wp.array[wp.int64]


@wp.func
def score_of(graphs: Graphs, sentence: int, head: int, word: int) -> wp.float64:
    if head == word:
        return wp.float64(-wp.inf)
    score = graphs.offsets[sentence, head, word]
    if graphs.table.shape[0] > 0:
        score += graphs.table[wp.int32(graphs.parameters[sentence, head, word])]
    return score


@wp.func
def put_marginal(graphs: Graphs, sentence: int, head: int, word: int, marginal: float) -> None:
    if graphs.table.shape[0] == 0:
        graphs.arcs[sentence, head, word] = marginal
    elif marginal > COUNT_UNIT:
        parameter = wp.int32(graphs.parameters[sentence, head, word])
        wp.atomic_add(graphs.counts, parameter, wp.int64(marginal / COUNT_UNIT))
