"""A linear model over hashed features of arcs (Weinberger et al., 2009; Bohnet, 2010)."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from torch import Tensor

from wsparse.kernels.dispatch import implementation

Features = Annotated[Tensor, "arc template"]  # where each feature's weights start
Weights = Annotated[Tensor, "weight"]
Outputs = Annotated[Tensor, "arc output"]


@dataclass(frozen=True)
class Arcs:
    """The arcs to hash: 32-bit codes (*atoms*) of their two words, and their contexts."""

    atoms: Annotated[Tensor, "node atom"]
    head: Annotated[Tensor, "arc"]  # a row of `atoms`
    dependent: Annotated[Tensor, "arc"]
    contexts: Annotated[Tensor, "arc context"]

    def select(self, chosen: Annotated[Tensor, "chosen"]) -> "Arcs":
        columns = (self.head, self.dependent, self.contexts)
        return Arcs(self.atoms, *(column.index_select(0, chosen) for column in columns))


class HashTables(NamedTuple):
    """The hash function of each template: a sum of a feature's parts, each times its own factor."""

    factors: Annotated[Tensor, "end atom template"]  # 0 for an atom that is no part
    context: Annotated[Tensor, "template"]  # which context is a part
    salt: Annotated[Tensor, "template"]  # the factor of that context
    bits: int  # how many of the key's highest bits are kept


def hash_arcs(arcs: Arcs, tables: HashTables) -> Features:
    """Hash each arc under each template, giving indices into the weights."""
    return implementation(__name__, arcs.atoms).hash_arcs(arcs, tables)


def score(weights: Weights, features: Features, outputs: int) -> Outputs:
    """Sum the weights of each arc's features. A feature has `outputs` weights, side by side."""
    return implementation(__name__, weights).score(weights, features, outputs)


def weight_gradient(weights: Weights, features: Features, score_gradients: Outputs) -> Weights:
    """The backward pass of `score`: the gradient of the weights, from that of the scores."""
    return implementation(__name__, weights).weight_gradient(weights, features, score_gradients)
