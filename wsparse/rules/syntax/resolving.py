"""From syntax trees to terms: patterns are checked and laid out, and checks are built."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

from lark import Token, Tree

from wsparse.rules.matching.automaton import MOST_STATES, TooManyStates, automaton
from wsparse.rules.syntax import terms
from wsparse.rules.syntax.scope import COLUMNS, AnyTerm, Node, Scope, children
from wsparse.rules.syntax.terms import Term

MOST_PATHS = 32
MOST_NAMED_WORDS = 6
_QUANTIFIERS = {"*": (0, None), "+": (1, None), "?": (0, 1)}


@dataclass
class Resolver(Scope):
    named_words: tuple[str, ...] = ()  # of the pattern last read, for its clauses to refer to

    # Patterns

    def pattern(self, tree: Tree) -> Term:
        if tree.data == "name" and tree.children[0] in self.patterns:
            return self.patterns[str(tree.children[0])]
        term = self.resolve(tree)
        kinds = (terms.Capture, terms.Chain, terms.Choice, terms.Repeat, terms.Edge, terms.Look)
        return term if isinstance(term, kinds) else self.make(terms.Word, term)

    def plain_pattern(self, tree: Tree, where: str) -> Term:
        pattern = self.pattern(tree)
        if _has_capture(pattern):
            self.fail(tree, f"a word cannot be named inside {where}")
        return pattern

    def runnable(self, at: Node, pattern: AnyTerm) -> AnyTerm:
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
        pattern = self.runnable(part, self.plain_pattern(part, "a lookaround"))
        return self.make(terms.Look, pattern, "<" in sign, "!" in sign)

    def paths(self, tree: Tree) -> tuple[terms.Path, ...]:
        """The ways through a pattern. They all name the same words, which checks may then use."""
        paths = []
        for items in self._spelt_out(tree, self.pattern(tree)):
            cuts = [-1, *(i for i, item in enumerate(items) if isinstance(item, terms.Capture))]
            stretches = (items[a + 1 : b] for a, b in zip(cuts, [*cuts[1:], None], strict=True))
            captures = tuple(item for item in items if isinstance(item, terms.Capture))
            chains = (self.runnable(tree, self.make(terms.Chain, each)) for each in stretches)
            paths.append(terms.Path(captures, tuple(chains)))
        names = [sorted(capture.name for capture in path.captures) for path in paths]
        if any(each != names[0] for each in names):
            self.fail(tree, "alternatives must name the same words; for either tag, write d:[A|B]")
        if not 0 < len(names[0]) <= MOST_NAMED_WORDS or len(set(names[0])) < len(names[0]):
            self.fail(tree, f"name 1 to {MOST_NAMED_WORDS} words, each once, as in d:DET h:NOUN")
        self.named_words = tuple(capture.name for capture in paths[0].captures)
        return tuple(paths)

    def _spelt_out(self, at: Tree, pattern: Term) -> list[tuple[Term, ...]]:
        if not isinstance(pattern, terms.Chain | terms.Choice) or not _has_capture(pattern):
            return [(pattern,)]
        ways: list[tuple[Term, ...]] = [()] if isinstance(pattern, terms.Chain) else []
        for part in pattern.parts:
            more = self._spelt_out(at, part)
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
    _not_check, _all_of, _any_of = Scope._not_word, Scope._both, Scope._either


def _has_capture(pattern: Term) -> bool:
    if isinstance(pattern, terms.Chain | terms.Choice):
        return any(map(_has_capture, pattern.parts))
    return isinstance(pattern, terms.Capture)
