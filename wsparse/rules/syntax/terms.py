"""What a rule file is made of, once its names are resolved.

Terms compare by identity. A set used in many places is one object, so it is evaluated once.
"""

from dataclasses import dataclass
from pathlib import PurePath
from typing import dataclass_transform


@dataclass_transform(frozen_default=True)
class Term:
    def __init_subclass__(cls) -> None:
        dataclass(cls, frozen=True, eq=False)


class Place(Term):
    source: str
    line: int

    def __str__(self) -> str:
        return f"{PurePath(self.source).name}:{self.line}"


# Tests of one word. `Not`, `And`, `Or` and `Switch` also combine the checks of a match.


class Values(Term):
    attribute: str  # form, lemma, upos, xpos, tag (either of those two), or a feature
    values: frozenset[str]


class Regex(Term):
    attribute: str
    expression: str
    place: Place


class Not(Term):
    part: Term


class And(Term):
    parts: tuple[Term, ...]  # none: any word


class Or(Term):
    parts: tuple[Term, ...]


class WordClass(Term):
    search: "Search"
    member: str


class Switch(Term):
    """Holds, for all words or none, if the first weighted count of patterns exceeds the second."""

    name: str
    totals: tuple[tuple[tuple[float, "Term | None"], ...], ...]
    per: str | None = None  # form or lemma: each is settled by the matches that start at it


# Patterns


class Word(Term):
    test: Term


class Capture(Term):
    name: str
    test: Term


class Chain(Term):
    parts: tuple[Term, ...]


class Choice(Term):
    parts: tuple[Term, ...]


class Repeat(Term):
    part: Term
    least: int
    most: int | None


class Edge(Term):
    at_start: bool


class Look(Term):
    part: Term
    behind: bool
    negated: bool


# Checks of a match


class Check(Term):
    kind: str  # in, before, agree, same, between or within
    words: tuple[str, ...]
    test: Term | None = None
    attributes: tuple[str, ...] = ()
    limit: int = 0


# Statements


class Path(Term):
    """One way through a pattern: named words, with a stretch before, between and after them."""

    captures: tuple[Capture, ...]
    stretches: tuple[Chain, ...]


class Nearest(Term):
    count: int | None
    per: str
    decay: float


class Search(Term):
    name: str
    place: Place
    names: tuple[str, ...]
    paths: tuple[Path, ...]
    where: tuple[Term, ...] = ()
    nearest: Nearest | None = None


class Arc(Term):
    label: str
    head: str | None  # None for the root
    dependent: str


class Condition(Term):
    word: str
    of_dependents: bool
    labels: tuple[str, ...]
    negated: bool


class Rule(Term):
    search: Search
    arcs: tuple[Arc, ...]
    conditions: tuple[Condition, ...]
    weight: float
    preferences: tuple[tuple[float, Term], ...]


ANY_WORD = And(())
