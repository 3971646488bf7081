"""Distributions over dependency trees with one word under the root, crossing arcs allowed.

The weight of all trees is a determinant: Koo, Globerson, Carreras and Collins (2007), "Structured
prediction models via the Matrix-Tree theorem", sections 3.1 and 3.2. Conventions are as in
`eisner`.
"""

from typing import Annotated

from torch import Tensor

from wsparse.kernels.chu_liu_edmonds import best_tree, has_tree
from wsparse.kernels.matrix_tree import reference
from wsparse.kernels.padding import Lengths, Scores

__all__ = ["best_tree", "has_tree", "log_partition", "marginals", "partition_and_marginals"]


def partition_and_marginals(
    scores: Scores, lengths: Lengths
) -> tuple[Annotated[Tensor, "batch"], Scores]:
    """The log of the weight of all trees, and each arc's share; -inf and 0 without a tree."""
    return reference.partition_and_marginals(scores, lengths)


def log_partition(scores: Scores, lengths: Lengths) -> Annotated[Tensor, "batch"]:
    return partition_and_marginals(scores, lengths)[0]


def marginals(scores: Scores, lengths: Lengths) -> Scores:
    return partition_and_marginals(scores, lengths)[1]
