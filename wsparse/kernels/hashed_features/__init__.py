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
    """Arcs, described by 32-bit atoms of their ends and small integers about the pair."""

    atoms: Annotated[Tensor, "node atom"]
    head: Annotated[Tensor, "arc"]  # a row of `atoms`
    dependent: Annotated[Tensor, "arc"]
    contexts: Annotated[Tensor, "arc context"]

    def select(self, chosen: Annotated[Tensor, "chosen"]) -> "Arcs":
        columns = (self.head, self.dependent, self.contexts)
        return Arcs(self.atoms, *(column.index_select(0, chosen) for column in columns))


class HashTables(NamedTuple):
    """A feature's key is a sum of its parts, each times a factor of its own."""

    factors: Annotated[Tensor, "end atom padded_template"]  # 0 for an atom that is no part
    context: Annotated[Tensor, "template"]  # which context is a part
    salt: Annotated[Tensor, "template"]  # the factor of that context
    bits: int  # how many of the key's highest bits are kept


def hash_arcs(arcs: Arcs, tables: HashTables) -> Features:
    """Each arc's feature under each template."""
    return implementation(__name__, arcs.atoms).hash_arcs(arcs, tables)


def score(weights: Weights, features: Features, outputs: int) -> Outputs:
    """Sum the weights of each arc. Those of one feature, one for each output, lie side by side."""
    return implementation(__name__, weights).score(weights, features, outputs)


def weight_gradient(weights: Weights, features: Features, slopes: Outputs) -> Weights:
    """The gradient of a function of `score`, from its `slopes` with respect to the scores."""
    return implementation(__name__, weights).weight_gradient(weights, features, slopes)
