"""The rules of a transformed treebank, with their counts."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Self

import torch
from torch import Tensor

from wsparse.corpus.phrases import Phrase
from wsparse.kernels.pcfg.grammar import Grammar, rule_order
from wsparse.models.lexical_em.annotation import TOP_SYMBOL
from wsparse.models.lexical_em.transform import Fragment, derivation, without_indices

# How often a word with a tag had a supertag.
WordCounts = Counter[tuple[str, str, str]]


@dataclass(frozen=True)
class TreebankRules:
    phrases: list[str]
    supertags: list[str]
    binary: Annotated[Tensor, "rule 3"]
    binary_counts: Annotated[Tensor, "rule"]
    binary_fragments: list[Fragment]  # the commonest piece of tree behind each rule
    unary: Annotated[Tensor, "unary 2"]
    unary_counts: Annotated[Tensor, "unary"]
    unary_fragments: list[Fragment]

    @classmethod
    def count(cls, trees: Iterable[Phrase]) -> tuple[Self, WordCounts]:
        steps = Counter(step for tree in trees for step in derivation(tree))
        words: WordCounts = Counter()
        rules: dict[tuple[str, ...], Counter[Fragment]] = defaultdict(Counter)
        for (symbol, children, fragment), count in steps.items():
            if children:
                rules[symbol, *children][without_indices(fragment)] += count
            else:
                words[fragment[1][1:], fragment[0][1:], symbol] += count
        phrases = [TOP_SYMBOL, *sorted({rule[0] for rule in rules} - {TOP_SYMBOL})]
        supertags = sorted({supertag for _, _, supertag in words})
        number = {name: index for index, name in enumerate([*phrases, *supertags])}

        def table(size: int) -> tuple[Tensor, Tensor, list[Fragment]]:
            chosen = sorted(rule for rule in rules if len(rule) == size)
            rows = torch.tensor([[number[name] for name in rule] for rule in chosen]).long()
            rows = rows.view(-1, size)
            order = rule_order(rows, len(phrases))
            seen = [rules[chosen[index]] for index in order.tolist()]
            counts = torch.tensor([each.total() for each in seen], dtype=torch.float64)
            return rows[order], counts, [each.most_common(1)[0][0] for each in seen]

        return cls(phrases, supertags, *table(3), *table(2)), words

    def grammar(self) -> Grammar:
        """Relative frequencies. The rules keep their numbers."""
        phrases, symbols = len(self.phrases), len(self.phrases) + len(self.supertags)
        nothing = self.binary_counts.new_zeros(symbols)
        branching = nothing.index_add(0, self.binary[:, 0], self.binary_counts)
        totals = branching.index_add(0, self.unary[:, 0], self.unary_counts)
        parents, children = self.unary.unbind(1)
        # The phrase at the foot of a chain must branch, so its rules compete only with each other.
        must_branch = torch.where(children < phrases, totals[children] / branching[children], 1)
        weights = self.binary_counts / totals[self.binary[:, 0]]
        unary_weights = self.unary_counts / totals[parents] * must_branch
        return Grammar.from_rules(phrases, symbols, self.binary, weights, self.unary, unary_weights)
