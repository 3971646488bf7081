"""The names of a rule file, and its tests of one word, resolved into terms."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NoReturn, TypeVar

import regex
from lark import Token, Tree

from wsparse.errors import InputError
from wsparse.rules.syntax import terms
from wsparse.rules.syntax.terms import Term

TAG_COLUMNS = ("upos", "xpos", "tag")
COLUMNS = ("form", "lemma", *TAG_COLUMNS)
_DEEPEST_DEFINITION = 100
_LARGEST_PATTERN = 2_000
_VALUE = re.compile(r'"(?:[^"\\]|\\.)*"|[^|]+')

Node = Tree | Token
AnyTerm = TypeVar("AnyTerm", bound=Term)


@dataclass
class Scope:
    """The names defined so far. `resolve` calls the method named after a tree's production."""

    source: str = ""
    tests: dict[str, Term] = field(default_factory=dict)
    patterns: dict[str, Term] = field(default_factory=dict)
    # Each test of tags or features, with where it is first used.
    mentioned: dict[tuple[str, str], terms.Place] = field(default_factory=dict)
    tag_regexes: list[terms.Regex] = field(default_factory=list)
    _shared: dict[tuple, Any] = field(default_factory=dict)
    _depths: dict[Term, int] = field(default_factory=dict)
    _sizes: dict[Term, int] = field(default_factory=dict)

    def fail(self, node: Node, cause: str) -> NoReturn:
        at = node if isinstance(node, Token) else node.meta
        raise InputError(cause, self.source, at.line, at.column)

    def place(self, node: Node) -> terms.Place:
        return terms.Place(self.source, (node if isinstance(node, Token) else node.meta).line or 0)

    def resolve(self, tree: Tree) -> Term:
        term = getattr(self, f"_{tree.data}")(tree, *tree.children)
        if self._depths.get(term, 0) > _DEEPEST_DEFINITION:
            self.fail(tree, f"definitions build on each other over {_DEEPEST_DEFINITION} deep")
        if self._sizes.get(term, 0) > _LARGEST_PATTERN:
            self.fail(tree, f"this pattern is too long: it has over {_LARGEST_PATTERN:,} parts")
        return term

    def make(self, kind: type[AnyTerm], *fields: Any, uses: Iterable[Term] = ()) -> AnyTerm:
        """One object for equal terms, so that the matcher evaluates them once."""
        term = self._shared.setdefault((kind, *fields), kind(*fields))
        flat = [part for each in fields for part in (each if isinstance(each, tuple) else [each])]
        parts = [part for part in (*flat, *uses) if isinstance(part, Term)]
        self._depths[term] = 1 + max((self._depths.get(part, 0) for part in parts), default=0)
        if kind in (terms.Chain, terms.Choice, terms.Repeat, terms.Look):
            self._sizes[term] = sum(self._sizes.get(part, 1) for part in parts)
        return term

    def _all(self, trees: Iterable[Tree]) -> tuple[Term, ...]:
        return tuple(map(self.resolve, trees))

    def whole_number(self, token: Token, least: int = 0) -> int:
        if not token.isdigit() or not least <= float(token) <= 10**6:
            self.fail(token, f"expected a whole number of {least} or more, not {token}")
        return int(token)

    def factor(self, token: Token) -> float:
        if not 1e-9 <= float(token) <= 1e9:
            self.fail(token, f"a weight is a factor above 0 (and 1 is neutral), not {token}")
        return float(token)

    # Tests of one word

    def _values(self, at: Node, attribute: str, values: list[str]) -> Term:
        if attribute in ("form", "lemma"):
            values = [value.lower() for value in values]
        else:
            for value in values:
                self.mentioned.setdefault((attribute, value), self.place(at))
        return self.make(terms.Values, self._attribute_name(at, attribute), frozenset(values))

    def _attribute_name(self, at: Node, name: str) -> str:
        if name not in COLUMNS and (not name[0].isupper() or name.lower() in COLUMNS[:4]):
            self.fail(at, f"{name} is not {', '.join(COLUMNS)}, nor a feature such as Case")
        return str(name)

    def _name(self, tree: Tree, name: Token) -> Term:
        if name in self.patterns:
            self.fail(name, f"{name} is a pattern, but a test of one word is needed here")
        return self.tests.get(name) or self._values(name, "tag", [str(name)])

    def _form(self, tree: Tree, text: Token) -> Term:
        return self._values(text, "form", [unquoted(text)])

    def _attribute(self, tree: Tree, text: Token) -> Term:
        attribute, _, values = text.partition("=")
        if re.search(r"\w[*+?]$", values):
            self.fail(text, f"to repeat this test, write [{text[:-1]}]{text[-1]}; else use quotes")
        return self._values(text, attribute, [unquoted(v) for v in _VALUE.findall(values)])

    def _regex(self, tree: Tree, attribute: Token, text: Token) -> Term:
        try:
            regex.compile(text[1:-1])
        except (regex.error, RecursionError, OverflowError) as error:
            self.fail(text, f"bad regular expression: {error}")
        test = terms.Regex(self._attribute_name(tree, attribute), text[1:-1], self.place(text))
        if attribute in TAG_COLUMNS:
            self.tag_regexes.append(test)
        return test

    def _any_word(self, tree: Tree) -> Term:
        return terms.ANY_WORD

    def _not_word(self, tree: Tree, part: Tree) -> Term:
        return self.make(terms.Not, self.resolve(part))

    def _bracket(self, tree: Tree, *parts: Tree) -> Term:
        if len(parts) == 1:
            return self.resolve(parts[0])
        if any(part.data == "either" for part in parts):
            self.fail(tree, "[A | B C] can be read two ways: write [[A | B] C] or [A | [B C]]")
        return self._both(tree, *parts)

    def _both(self, tree: Tree, *parts: Tree) -> Term:
        return self.make(terms.And, self._all(parts))

    def _either(self, tree: Tree, *parts: Tree) -> Term:
        return self.make(terms.Or, self._all(parts))


def children(tree: Tree) -> list[Any]:
    """Their types are fixed by the grammar, which a type checker cannot read."""
    return tree.children


def unquoted(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text[1:-1]) if text.startswith('"') else text
