"""From syntax trees to `terms`: names are looked up, and patterns are checked and laid out."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NoReturn, TypeVar

import regex
from lark import Token, Tree

from wsparse.errors import InputError
from wsparse.rules.matching.automaton import MOST_STATES, TooManyStates, automaton
from wsparse.rules.syntax import terms
from wsparse.rules.syntax.terms import Term

TAG_COLUMNS = ("upos", "xpos", "tag")
COLUMNS = ("form", "lemma", *TAG_COLUMNS)
_DEEPEST_DEFINITION = 100
_LARGEST_PATTERN = 2_000
_VALUE = re.compile(r'"(?:[^"\\]|\\.)*"|[^|]+')

Node = Tree | Token
AnyTerm = TypeVar("AnyTerm", bound=Term)

MOST_PATHS = 32
MOST_NAMED_WORDS = 6
_QUANTIFIERS = {"*": (0, None), "+": (1, None), "?": (0, 1)}


@dataclass
class Resolver:
    """Builds terms with the names defined so far. `resolve` calls a method by production."""

    source: str = ""
    tests: dict[str, Term] = field(default_factory=dict)
    patterns: dict[str, Term] = field(default_factory=dict)
    # Each test of tags or features, with where it is first used.
    mentioned: dict[tuple[str, str], terms.Place] = field(default_factory=dict)
    tag_regexes: list[terms.Regex] = field(default_factory=list)
    named_words: tuple[str, ...] = ()  # of the pattern last read, for its clauses to refer to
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
        """Build and intern a term: equal terms are one object, which the matcher evaluates once."""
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

    # Patterns

    def pattern(self, tree: Tree) -> Term:
        if tree.data == "name" and tree.children[0] in self.patterns:
            return self.patterns[str(tree.children[0])]
        term = self.resolve(tree)
        kinds = (terms.Capture, terms.Chain, terms.Choice, terms.Repeat, terms.Edge, terms.Look)
        return term if isinstance(term, kinds) else self.make(terms.Word, term)

    def plain_pattern(self, tree: Tree, where: str) -> Term:
        """Resolve a pattern that may not name any word."""
        pattern = self.pattern(tree)
        if _has_capture(pattern):
            self.fail(tree, f"a word cannot be named inside {where}")
        return pattern

    def within_state_limit(self, at: Node, pattern: AnyTerm) -> AnyTerm:
        try:
            automaton(pattern, False)
        except TooManyStates:
            self.fail(at, f"over {MOST_STATES} word tests in a row: lower a count, or use within()")
        return pattern

    def _pattern(self, tree: Tree, *parts: Tree) -> Term:
        return self.make(terms.Choice, tuple(map(self.pattern, parts)))

    def _sequence(self, tree: Tree, *parts: Tree) -> Term:
        return self.make(terms.Chain, tuple(map(self.pattern, parts)))

    def _capture(self, tree: Tree, name: Token, test: Tree) -> Term:
        return self.make(terms.Capture, str(name), self.resolve(test))

    def _quantified(self, tree: Tree, part: Tree, sign: Token) -> Term:
        return self.make(terms.Repeat, self.plain_pattern(part, "a repeat"), *_QUANTIFIERS[sign])

    def _counted(self, tree: Tree, part: Tree, bounds: Tree) -> Term:
        return self.make(terms.Repeat, self.plain_pattern(part, "a repeat"), *self._range(bounds))

    def _gap(self, tree: Tree, bounds: Tree | None, barrier: Tree | None) -> Term:
        test = self._not_word(tree, barrier) if barrier else terms.ANY_WORD
        least, most = self._range(bounds) if bounds else (0, None)
        return self.make(terms.Repeat, self.make(terms.Word, test), least, most)

    def _range(self, bounds: Tree) -> tuple[int, int | None]:
        first, comma, last = children(bounds)
        least = self.whole_number(first)
        if comma and last is None:
            return least, None
        return least, self.whole_number(last or first, max(least, 1))

    def _assertion(self, tree: Tree, sign: Token, part: Tree | None = None) -> Term:
        if part is None:
            return self.make(terms.Edge, sign == "^")
        pattern = self.within_state_limit(part, self.plain_pattern(part, "a lookaround"))
        return self.make(terms.Look, pattern, "<" in sign, "!" in sign)

    def paths(self, tree: Tree) -> tuple[terms.Path, ...]:
        """The ways through a pattern. They all name the same words, which checks may then use."""
        paths = []
        for items in self._expanded(tree, self.pattern(tree)):
            cuts = [-1, *(i for i, item in enumerate(items) if isinstance(item, terms.Capture))]
            stretches = (items[a + 1 : b] for a, b in zip(cuts, [*cuts[1:], None], strict=True))
            captures = tuple(item for item in items if isinstance(item, terms.Capture))
            chains = (
                self.within_state_limit(tree, self.make(terms.Chain, each)) for each in stretches
            )
            paths.append(terms.Path(captures, tuple(chains)))
        names = [sorted(capture.name for capture in path.captures) for path in paths]
        if any(each != names[0] for each in names):
            self.fail(tree, "alternatives must name the same words; for either tag, write d:[A|B]")
        if not 0 < len(names[0]) <= MOST_NAMED_WORDS or len(set(names[0])) < len(names[0]):
            self.fail(tree, f"name 1 to {MOST_NAMED_WORDS} words, each once, as in d:DET h:NOUN")
        self.named_words = tuple(capture.name for capture in paths[0].captures)
        return tuple(paths)

    def _expanded(self, at: Tree, pattern: Term) -> list[tuple[Term, ...]]:
        """Expand the alternatives that name words into flat sequences of terms."""
        if not isinstance(pattern, terms.Chain | terms.Choice) or not _has_capture(pattern):
            return [(pattern,)]
        ways: list[tuple[Term, ...]] = [()] if isinstance(pattern, terms.Chain) else []
        for part in pattern.parts:
            more = self._expanded(at, part)
            in_turn = isinstance(pattern, terms.Chain)
            ways = [a + b for a, b in product(ways, more)] if in_turn else ways + more
            if len(ways) > MOST_PATHS:
                self.fail(at, f"over {MOST_PATHS} alternatives with named words: split the rule")
        return ways

    # Checks of a match

    def word(self, name: Token) -> str:
        if name not in self.named_words:
            self.fail(
                name, f"no word is named {name}: the pattern has {', '.join(self.named_words)}"
            )
        return str(name)

    def _check(
        self, kind: str, words: Iterable[Token], test: Tree | None = None, *more: Any
    ) -> Term:
        return self.make(
            terms.Check, kind, tuple(map(self.word, words)), test and self.resolve(test), *more
        )

    def _switch_check(self, tree: Tree, name: Token) -> Term:
        switch = self.tests.get(name)
        if isinstance(switch, terms.Switch) and switch.per:
            self.fail(name, f"{name} differs from word to word: write `d in {name}`")
        if not isinstance(switch, terms.Switch):
            close = difflib.get_close_matches(name, self.tests, 1)
            hint = f"did you mean {close[0]}?" if close else "to test a word, write `d in NOUN`"
            self.fail(name, f"{name} is no switch; {hint}")
        return self.tests[name]

    def _in_check(self, tree: Tree, word: Token, test: Tree) -> Term:
        return self._check("in", [word], test)

    def _before(self, tree: Tree, *words: Token) -> Term:
        return self._check("before", words)

    def _between(self, tree: Tree, first: Token, second: Token, test: Tree) -> Term:
        return self._check("between", [first, second], test)

    def _within(self, tree: Tree, first: Token, second: Token, limit: Token) -> Term:
        return self._check("within", [first, second], None, (), self.whole_number(limit, 1))

    def _agree(self, tree: Tree, first: Token, second: Token, *attributes: Token) -> Term:
        if tree.data == "agree" and set(attributes) & set(COLUMNS):
            self.fail(tree, "agree compares features; for a form, lemma or tag, use same")
        names = tuple(self._attribute_name(name, name) for name in attributes)
        return self._check(str(tree.data), [first, second], None, names)

    _same = _agree
    _not_check, _all_of, _any_of = _not_word, _both, _either


def _has_capture(pattern: Term) -> bool:
    if isinstance(pattern, terms.Chain | terms.Choice):
        return any(map(_has_capture, pattern.parts))
    return isinstance(pattern, terms.Capture)


def children(tree: Tree) -> list[Any]:
    """A tree's children, untyped: the grammar fixes their types, but mypy cannot read it."""
    return tree.children


def unquoted(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text[1:-1]) if text.startswith('"') else text
