"""The rules of a treebank: from its trees to derivations with no empty or long rules, and back.

Each step of a derivation carries the piece of the original tree that it stands for, with a hole for
each child. So a parse comes back with its function tags, unary chains and empty categories.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

import torch
from torch import Tensor

from wsparse.corpus.phrases import TOP, Phrase, category
from wsparse.corpus.supertags import argument, is_verb
from wsparse.kernels.pcfg.grammar import Grammar, rule_order
from wsparse.models.lexical_em.annotation import TOP_SYMBOL, RefinedNode, annotate

# How often a word with a tag had a supertag.
WordCounts = Counter[tuple[str, str, str]]

# "(NP" opens a node, ")" closes one, " word" is a word, and "" is a hole.
Fragment = tuple[str, ...]
HOLE = ""
_INDICES = re.compile(r"(?<=..)(?:[-=]\d+)+$")


@dataclass(frozen=True)
class TreebankRules:
    """The phrasal rules of a binarised treebank, with their counts."""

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
        """The PCFG by relative frequency. The rules keep their numbers."""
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


class Step(NamedTuple):
    """One step of a derivation: a unary or binary rule, or a preterminal over its word."""

    symbol: str
    children: tuple[str, ...]
    fragment: Fragment


def derivation(tree: Phrase) -> list[Step]:
    """A tree's binarised derivation, in pre-order. A chain of unary rules is one step."""
    steps: list[Step] = []
    for step in _steps(annotate(tree)):
        if len(step.children) == 1 and steps and len(steps[-1].children) == 1:
            symbol, _, outer = steps.pop()
            hole = outer.index(HOLE)
            step = Step(symbol, step.children, outer[:hole] + step.fragment + outer[hole + 1 :])
        steps.append(step)
    return steps


def restored(fragments: Iterable[Fragment]) -> Phrase:
    """The tree whose derivation has these fragments."""
    remaining = iter(fragments)
    reading, labels, word = [iter(next(remaining))], [], ""
    children: list[list[Phrase]] = [[]]
    while reading:
        token = next(reading[-1], None)
        if token is None:
            reading.pop()
        elif token == HOLE:
            reading.append(iter(next(remaining)))
        elif token[0] == "(":
            labels.append(token[1:])
            children.append([])
        elif token == ")":
            node, word = Phrase(labels.pop(), tuple(children.pop()), word), ""
            children[-1].append(node)
        else:
            word = token[1:]
    return children[0][0]


def word_fragment(word: str, tag: str) -> Fragment:
    return f"({tag}", f" {word}", ")"


def without_indices(fragment: Fragment) -> Fragment:
    """Strip coindexation, which ties two places of one sentence and is no part of a rule."""
    return tuple(_INDICES.sub("", token) for token in fragment)


def _fragment_of(node: Phrase) -> Fragment:
    if not node.children:
        return word_fragment(node.word, node.label)
    return (
        f"({node.label}",
        *(token for child in node.children for token in _fragment_of(child)),
        ")",
    )


def _steps(phrase: RefinedNode) -> Iterator[Step]:
    """Binarise a phrase from the left. Each child takes along the empty ones that follow it."""
    if not phrase.children:
        yield Step(phrase.symbol, (), _fragment_of(phrase.node))
        return
    overt: list[int] = []
    pieces = [[f"({phrase.node.label}"]]
    for position, child in enumerate(phrase.children):
        if child.symbol:
            overt.append(position)
            pieces.append([HOLE])
        else:
            pieces[-1] += _fragment_of(child.node)
    symbol, before, after = phrase.symbol, pieces.pop(0), [")"]
    for number, position in enumerate(overt):
        child, left = phrase.children[position], len(overt) - number
        if left > 2:
            rest = _intermediate_symbol(phrase, position, overt[number + 1])
            yield Step(symbol, (child.symbol, rest), (*before, *pieces[number], HOLE, *after))
            symbol, before, after = rest, [], []
        elif left == 2 or len(overt) == 1:
            last = tuple(phrase.children[each].symbol for each in overt[number:])
            inside = (token for piece in pieces[number:] for token in piece)
            yield Step(symbol, last, (*before, *inside, *after))
        yield from _steps(child)


def _intermediate_symbol(phrase: RefinedNode, previous: int, position: int) -> str:
    """The symbol for the children from `position` on.

    After a verb it lists the arguments still to come, so that the supertag binds its whole phrase.
    Elsewhere it remembers the child before.
    """
    kind = category(phrase.node.label)
    done, rest = phrase.children[:position], phrase.children[position:]
    gap, last = ["gap"] * any(child.gaps & phrase.gaps for child in rest), done[previous].node
    if kind == "VP" and _has_verb(done) and not _has_verb(rest):
        pending = filter(None, map(_argument_symbol, rest))
        return f"(@{'.'.join([kind, *gap])} {'-'.join(pending)}{',' * (last.label == ',')})"
    is_top = phrase.symbol.endswith(f"^{TOP})")
    marks = [kind, *phrase.marks, *gap, *["top"] * is_top]
    return f"(@{'.'.join(marks)} after {category(last.label)})"


def _has_verb(children: tuple[RefinedNode, ...]) -> bool:
    return any(is_verb(child.node) for child in children)


def _argument_symbol(child: RefinedNode) -> str:
    letters = argument(child.node)
    if letters and not child.symbol:
        return f"{letters}*"
    return child.symbol if letters == "v" else letters  # an auxiliary selects the verb's form
