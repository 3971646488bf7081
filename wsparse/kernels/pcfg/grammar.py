"""A sparse weighted grammar, and derivations under it."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

Emissions = Annotated[Tensor, "batch word preterminal"]

ROOT = 0
BLOCK = 128  # pairs of children that a CPU kernel sums at a time
NEGLIGIBLE = 1e-30  # beside the best symbol of a span; float32 ends soon after
NO_SCALE = -1e30  # of a span that no symbol covers


class GrammarArrays(NamedTuple):
    """A `Grammar` as the CPU kernels take it. Each table of offsets has one more row, for the end.

    Pairs come in blocks whose sums fit the nearest cache, and which all split at the same places:
    the kernels' inner loops run over a block, and so are long and have no branch.
    """

    phrases: int
    symbols: int
    pairs: np.ndarray
    blocks: np.ndarray  # the first pair and the first rule of each
    block_rules: np.ndarray  # parent, and pair within the block
    block_weights: np.ndarray
    unary: np.ndarray
    unary_weights: np.ndarray
    # For tracing the best derivation back:
    first_unary: np.ndarray  # of each symbol
    children: np.ndarray  # of each binary rule
    weights: np.ndarray
    by_parent: np.ndarray  # the numbers of the binary rules
    first_by_parent: np.ndarray  # of each symbol


@dataclass(frozen=True)
class Grammar:
    """A weighted context-free grammar of binary and unary rules.

    Symbols below `phrases` rewrite, starting from `ROOT`; the rest are preterminals. A span takes
    at most one unary rule, so a chain has to be a rule of its own. Binary rules are grouped by
    their pair of children: a chart sums over splits once a pair, not once a rule.
    """

    phrases: int
    symbols: int
    phrase_pairs: int  # the first so many pairs hold no preterminal, so they can split anywhere
    pairs: Annotated[Tensor, "pair 2"]
    pair_of: Annotated[Tensor, "rule"]
    parents: Annotated[Tensor, "rule"]
    weights: Annotated[Tensor, "rule"]
    unary: Annotated[Tensor, "unary 2"]  # parent, child
    unary_weights: Annotated[Tensor, "unary"]

    @classmethod
    def from_rules(
        cls,
        phrases: int,
        symbols: int,
        binary: Annotated[Tensor, "rule 3"],
        weights: Annotated[Tensor, "rule"],
        unary: Annotated[Tensor, "unary 2"],
        unary_weights: Annotated[Tensor, "unary"],
    ) -> Self:
        """Build a grammar from rows of parent and children, which it sorts into `rule_order`."""
        order, unary_order = rule_order(binary, phrases), rule_order(unary, phrases)
        binary, weights = binary[order], weights[order].float()
        unary, unary_weights = unary[unary_order], unary_weights[unary_order]
        keys = binary[:, 1] * symbols + binary[:, 2]
        keys, pair_of = keys.unique_consecutive(return_inverse=True)
        pairs = torch.stack([keys // symbols, keys % symbols], 1)
        sizes = (phrases, symbols, int((pairs < phrases).all(1).sum()))
        parents = binary[:, 0].clone()
        return cls(*sizes, pairs, pair_of, parents, weights, unary, unary_weights.float())

    def to(self, device: torch.device | str) -> Self:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        moved: dict = {k: v.to(device) for k, v in values.items() if isinstance(v, Tensor)}
        return replace(self, **moved)

    @cached_property
    def in_logs(self) -> Self:
        return replace(self, weights=self.weights.log(), unary_weights=self.unary_weights.log())

    @cached_property
    def arrays(self) -> GrammarArrays:
        pairs, pair_of, parents = self.pairs.numpy(), self.pair_of.numpy(), self.parents.numpy()
        unary, weights, symbols = self.unary.numpy(), self.weights.numpy(), range(self.symbols + 1)
        kinds = np.searchsorted(_kinds(pairs[:, 0], pairs[:, 1], self.phrases), range(5))
        first_pair = np.r_[*(np.arange(*ends, BLOCK) for ends in pairwise(kinds)), len(pairs)]
        block = np.searchsorted(first_pair, pair_of, "right") - 1
        # Neighbours that add to the same row would wait for each other, so they go by diagonals.
        mixed = np.lexsort((pair_of, (parents - pair_of) % self.phrases, block))
        by_parent = np.argsort(parents, kind="stable")
        return GrammarArrays(
            self.phrases,
            self.symbols,
            pairs.astype(np.int32),
            np.stack([first_pair, np.searchsorted(pair_of, first_pair)], 1),
            np.stack([parents, pair_of - first_pair[block]], 1)[mixed].astype(np.int32),
            weights[mixed],
            np.ascontiguousarray(unary, np.int32),
            self.unary_weights.numpy(),
            np.searchsorted(unary[:, 0], symbols),
            pairs[pair_of],
            weights,
            by_parent,
            np.searchsorted(parents[by_parent], symbols),
        )


def rule_order(rules: Annotated[Tensor, "rule symbol"], phrases: int) -> Annotated[Tensor, "rule"]:
    """The order that sorts unary rules by parent, or binary ones by children, phrases first."""
    parent, *children = rules.numpy().T
    if len(children) == 1:
        return torch.from_numpy(np.lexsort((*children, parent)))
    left, right = children
    return torch.from_numpy(np.lexsort((parent, left, right, _kinds(left, right, phrases))))


def _kinds(left: np.ndarray, right: np.ndarray, phrases: int) -> np.ndarray:
    """Classify pairs of children from 0 to 3, by which of the two are preterminals."""
    return 2 * (left >= phrases) + (right >= phrases)


class Derivations(NamedTuple):
    """Binary trees, whose 2n - 1 nodes come in pre-order. What does not apply is -1."""

    scores: Annotated[Tensor, "batch"]  # log weights; -inf with no parse
    unary: Annotated[Tensor, "batch node"]  # the rule on top of the node
    binary: Annotated[Tensor, "batch node"]
    preterminals: Annotated[Tensor, "batch word"]
