"""Distributions over dependency trees with one word under the root, crossing arcs allowed.

The weight of all trees is a determinant: Koo, Globerson, Carreras and Collins (2007), "Structured
prediction models via the Matrix-Tree theorem", sections 3.1 and 3.2. Conventions are as in
`eisner`.

The kernels find it by an elimination that never subtracts (Grassmann, Taksar and Heyman, 1985). To
remove a word, each path `head -> word -> dependent` is added to the arc `head -> dependent`,
divided by the word's *pivot*: the weight of its arcs from other words. The determinant is the
product of the pivots and of the root's arc to the last word. The marginals come from the gradient.
"""

from typing import Annotated

from torch import Tensor

from wsparse.kernels.chu_liu_edmonds import best_tree, has_tree
from wsparse.kernels.dispatch import implementation
from wsparse.kernels.padding import Lengths, Scores

__all__ = ["best_tree", "expected_counts", "has_tree", "partition_and_marginals"]

PerSentence = Annotated[Tensor, "batch"]
Table = Annotated[Tensor, "parameter"]
Parameters = Annotated[Tensor, "batch head dependent"]  # each arc's place in a table


def partition_and_marginals(scores: Scores, lengths: Lengths) -> tuple[PerSentence, Scores]:
    """The log partition and each arc's marginal probability; -inf and 0 where there is no tree."""
    backend = implementation(__name__, scores)
    log_totals, arcs = backend.partition_and_marginals(scores.detach(), lengths)
    return log_totals.to(scores.dtype), arcs.to(scores.dtype)


def expected_counts(
    table: Table, parameters: Parameters, offsets: Scores, lengths: Lengths
) -> tuple[PerSentence, Table]:
    """Log partitions, and how often each parameter is used, in float64.

    The arcs' scores are `table[parameters] + offsets`.
    """
    tensors = (table.detach().double(), parameters.long(), offsets.double(), lengths.long())
    return implementation(__name__, table).expected_counts(*(each.contiguous() for each in tensors))
