"""What a rule file is made of, once its names are resolved.

Terms compare by identity. A set used in many places is one object, so it is evaluated once.
"""

from dataclasses import dataclass
from pathlib import PurePath
from typing import dataclass_transform


@dataclass_transform(frozen_default=True)
class Term:
    """The base of all terms, which makes each a frozen dataclass."""

    def __init_subclass__(cls) -> None:
        dataclass(cls, frozen=True, eq=False)


class Place(Term):
    """A line of a rule file."""

    source: str
    line: int

    def __str__(self) -> str:
        return f"{PurePath(self.source).name}:{self.line}"


class Values(Term):
    """A test that a word's attribute has one of some values."""

    attribute: str  # form, lemma, upos, xpos, tag (either of those two), or a feature
    values: frozenset[str]


class Regex(Term):
    """A test of a word's attribute by a regular expression."""

    attribute: str
    expression: str
    place: Place


class Not(Term):
    """The negation of a test or check."""

    part: Term


class And(Term):
    """A conjunction of tests or checks. With no parts, any word passes."""

    parts: tuple[Term, ...]


class Or(Term):
    """A disjunction of tests or checks."""

    parts: tuple[Term, ...]


class WordClass(Term):
    """A test that a word is the `member` of some match of a search: a `class` statement."""

    search: "Search"
    member: str


class Switch(Term):
    """A test that holds if the first weighted count of patterns in a text exceeds the second."""

    name: str
    totals: tuple[tuple[tuple[float, "Term | None"], ...], ...]
    per: str | None = None  # form or lemma: each is settled by the matches that start at it


class Word(Term):
    """A pattern of one unnamed word."""

    test: Term


class Capture(Term):
    """A pattern of one named word, as in `h:NOUN`."""

    name: str
    test: Term


class Chain(Term):
    """Patterns in sequence."""

    parts: tuple[Term, ...]


class Choice(Term):
    """Alternative patterns."""

    parts: tuple[Term, ...]


class Repeat(Term):
    """A pattern `least` to `most` times; a gap is a repeat of any word."""

    part: Term
    least: int
    most: int | None


class Edge(Term):
    """The sentence's start `^` or its end `$`."""

    at_start: bool


class Look(Term):
    """A lookahead or lookbehind."""

    part: Term
    behind: bool
    negated: bool


class Check(Term):
    """A test of a match's named words, as in a `where` clause."""

    kind: str  # in, before, agree, same, between or within
    words: tuple[str, ...]
    test: Term | None = None
    attributes: tuple[str, ...] = ()
    limit: int = 0


class Path(Term):
    """One way through a pattern: named words, with a stretch before, between and after them."""

    captures: tuple[Capture, ...]
    stretches: tuple[Chain, ...]


class Nearest(Term):
    """A clause that keeps a word's `count` shortest matches, with weights falling by `decay`."""

    count: int | None
    per: str
    decay: float


class Search(Term):
    """A pattern with its `where` and `nearest` clauses: the matching part of a statement."""

    name: str
    place: Place
    names: tuple[str, ...]
    paths: tuple[Path, ...]
    where: tuple[Term, ...] = ()
    nearest: Nearest | None = None


class Arc(Term):
    """An arc that a rule gives, between named words."""

    label: str
    head: str | None  # None for the root
    dependent: str


class Condition(Term):
    """An `if` or `unless` clause, which asks about the finished tree."""

    word: str
    of_dependents: bool
    labels: tuple[str, ...]
    negated: bool


class Rule(Term):
    """A `rule` statement: a search, and the arcs that each match gives."""

    search: Search
    arcs: tuple[Arc, ...]
    conditions: tuple[Condition, ...]
    weight: float
    preferences: tuple[tuple[float, Term], ...]


ANY_WORD = And(())
