"""From a treebank's tree to a derivation with no empty or long rules, and back.

Each step of a derivation carries the piece of the original tree that it stands for, with a hole
for each child. So a parse comes back with its function tags, unary chains and empty categories.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from wsparse.corpus.phrases import TOP, Phrase, category
from wsparse.corpus.supertags import argument, is_verb
from wsparse.models.lexical_em.annotation import Annotated, annotate

# "(NP" opens a node, ")" closes one, " word" is a word, and "" is a hole.
Fragment = tuple[str, ...]
HOLE = ""
_INDICES = re.compile(r"(?<=..)(?:[-=]\d+)+$")


class Step(NamedTuple):
    """A rule with one child or two; or, with none, a preterminal over its word."""

    symbol: str
    children: tuple[str, ...]
    fragment: Fragment


def derivation(tree: Phrase) -> list[Step]:
    """The steps in pre-order. A chain of unary rules is one step."""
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
    """An index ties two places of one sentence together, so it is no part of a rule."""
    return tuple(_INDICES.sub("", token) for token in fragment)


def _whole(node: Phrase) -> Fragment:
    if not node.children:
        return word_fragment(node.word, node.label)
    return f"({node.label}", *(token for child in node.children for token in _whole(child)), ")"


def _steps(phrase: Annotated) -> Iterator[Step]:
    """Children are split off from the left. Each takes along the empty ones that follow it."""
    if not phrase.children:
        yield Step(phrase.symbol, (), _whole(phrase.node))
        return
    overt: list[int] = []
    pieces = [[f"({phrase.node.label}"]]
    for position, child in enumerate(phrase.children):
        if child.symbol:
            overt.append(position)
            pieces.append([HOLE])
        else:
            pieces[-1] += _whole(child.node)
    symbol, before, after = phrase.symbol, pieces.pop(0), [")"]
    for number, position in enumerate(overt):
        child, left = phrase.children[position], len(overt) - number
        if left > 2:
            rest = _state(phrase, position, overt[number + 1])
            yield Step(symbol, (child.symbol, rest), (*before, *pieces[number], HOLE, *after))
            symbol, before, after = rest, [], []
        elif left == 2 or len(overt) == 1:
            last = tuple(phrase.children[each].symbol for each in overt[number:])
            inside = (token for piece in pieces[number:] for token in piece)
            yield Step(symbol, last, (*before, *inside, *after))
        yield from _steps(child)


def _state(phrase: Annotated, previous: int, position: int) -> str:
    """The symbol for the children from `position` on.

    After a verb it lists the arguments still owed, so that the supertag binds its whole phrase.
    Elsewhere it remembers the child before.
    """
    kind = category(phrase.node.label)
    done, rest = phrase.children[:position], phrase.children[position:]
    gap, last = ["gap"] * any(child.gaps & phrase.gaps for child in rest), done[previous].node
    if kind == "VP" and _has_verb(done) and not _has_verb(rest):
        owed = filter(None, map(_owed, rest))
        return f"(@{'.'.join([kind, *gap])} {'-'.join(owed)}{',' * (last.label == ',')})"
    is_top = phrase.symbol.endswith(f"^{TOP})")
    marks = [kind, *phrase.marks, *gap, *["top"] * is_top]
    return f"(@{'.'.join(marks)} after {category(last.label)})"


def _has_verb(children: tuple[Annotated, ...]) -> bool:
    return any(is_verb(child.node) for child in children)


def _owed(child: Annotated) -> str:
    letters = argument(child.node)
    if letters and not child.symbol:
        return f"{letters}*"
    return child.symbol if letters == "v" else letters  # an auxiliary selects the verb's form
