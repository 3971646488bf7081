"""Seeded inputs on which `wsparse doctor` and the check of a GPU compare the back ends.

They cover spanning trees, grammars and the linear parser. Each function builds its inputs on a
device, and returns a call whose tensors every back end must agree on.
"""

from collections.abc import Callable

import torch
from torch import Tensor

from wsparse.kernels import arc_contexts, arc_pruning, hashed_features, matrix_tree, pcfg
from wsparse.kernels.padding import arc_mask
from wsparse.kernels.pcfg.grammar import Grammar

Call = Callable[[], tuple[Tensor, ...]]

_LONGEST, _TAGS = 20, 12


class _Draws:
    """A source of random tensors that are the same on every device."""

    def __init__(self, device: torch.device) -> None:
        self.device, self.generator = device, torch.Generator().manual_seed(0)

    def uniform(self, *shape: int) -> Tensor:
        return torch.rand(shape, generator=self.generator).to(self.device)

    def below(self, bound: int, *shape: int) -> Tensor:
        return torch.randint(bound, shape, generator=self.generator).to(self.device)


def _graphs(draws: _Draws, sentences: int) -> tuple[Tensor, Tensor]:
    """Random arc scores and lengths. The first sentence is scaled beyond the range of float32."""
    scores = 8 * draws.uniform(sentences, _LONGEST + 1, _LONGEST + 1).double()
    scores[0] = 300 * (scores[0] + scores[0].T) + scores[0]
    return scores, 1 + draws.below(_LONGEST, sentences)


def _matrix_tree(device: torch.device, sentences: int) -> Call:
    draws = _Draws(device)
    scores, lengths = _graphs(draws, sentences)
    table, parameters = draws.uniform(50), draws.below(50, *scores.shape)
    return lambda: (
        *matrix_tree.partition_and_marginals(scores, lengths),
        *matrix_tree.expected_counts(table, parameters, scores, lengths),
    )


def _chu_liu_edmonds(device: torch.device, sentences: int) -> Call:
    scores, lengths = _graphs(_Draws(device), sentences)
    return lambda: (matrix_tree.best_tree(scores, lengths),)


def _pcfg(device: torch.device, sentences: int) -> Call:
    draws, phrases, symbols, longest = _Draws(torch.device("cpu")), 10, 20, 10
    binary = (draws.uniform(phrases, symbols, symbols) < 0.1).nonzero()
    unary = (draws.uniform(phrases, symbols) < 0.1).nonzero()
    rules = (binary, draws.uniform(len(binary)), unary, draws.uniform(len(unary)))
    grammar = Grammar.from_rules(phrases, symbols, *rules).to(device)
    emissions = draws.uniform(sentences, longest, symbols - phrases).to(device)
    problem = grammar, emissions, 2 + draws.below(longest - 1, sentences).to(device)
    return lambda: (*pcfg.expected_preterminals(*problem), pcfg.best_derivations(*problem).scores)


def _tagged_arcs(draws: _Draws, sentences: int) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """Tags and lengths, and the head and dependent of every arc among the flattened nodes."""
    nodes = _LONGEST + 1
    tags, lengths = (
        1 + draws.below(_TAGS - 1, sentences, nodes),
        1 + draws.below(_LONGEST, sentences),
    )
    tags[:, 0] = arc_contexts.ROOT_TAG
    row, head, dependent = arc_mask(lengths, nodes).nonzero().unbind(1)
    return tags, lengths, row * nodes + head, row * nodes + dependent


def _hashed_features(device: torch.device, sentences: int) -> Call:
    draws, atoms, templates, bits, labels = _Draws(device), 4, 32, 12, 5
    tags, _, head, dependent = _tagged_arcs(draws, sentences)
    contexts = draws.below(9, len(head), 3).short()
    arcs = hashed_features.Arcs(
        draws.below(2**31, tags.numel(), atoms).int(), head, dependent, contexts
    )
    factors, salt = (
        draws.below(2**31, 2, atoms, templates).int(),
        draws.below(2**31, templates).int(),
    )
    tables = hashed_features.HashTables(factors, draws.below(3, templates), salt, bits)
    weights, gradients = draws.uniform(2**bits + labels), draws.uniform(len(head), labels)

    def call() -> tuple[Tensor, ...]:
        features = hashed_features.hash_arcs(arcs, tables)
        scores = (hashed_features.score(weights, features, outputs) for outputs in (1, labels))
        return features, *scores, hashed_features.weight_gradient(weights, features, gradients)

    return call


def _arc_contexts(device: torch.device, sentences: int) -> Call:
    draws = _Draws(device)
    tags, _, head, dependent = _tagged_arcs(draws, sentences)
    marks = draws.below(3, tags.numel(), 7).int()
    return lambda: (arc_contexts.plain_contexts(tags, marks, head, dependent, _TAGS),)


def _arc_pruning(device: torch.device, sentences: int) -> Call:
    draws = _Draws(device)
    tags, lengths, _, _ = _tagged_arcs(draws, sentences)
    odds = draws.uniform(_TAGS, _TAGS, 2, arc_pruning.RANKS, arc_pruning.REACHES)
    least = draws.uniform(*tags.shape) / 10
    return lambda: (arc_pruning.plausible_arcs(odds, tags, lengths, least),)


PROBLEMS: dict[str, Callable[[torch.device, int], Call]] = {
    "matrix_tree": _matrix_tree,
    "chu_liu_edmonds": _chu_liu_edmonds,
    "pcfg": _pcfg,
    "hashed_features": _hashed_features,
    "arc_contexts": _arc_contexts,
    "arc_pruning": _arc_pruning,
}
