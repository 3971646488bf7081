"""Reading the statements of a rule file, and of those that it includes, in order."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from lark import Token, Tree

from wsparse.corpus.sentence import ROOT_LABEL
from wsparse.errors import InputError
from wsparse.rules.candidates import FORBID
from wsparse.rules.python_rules import PythonRule, forest_error
from wsparse.rules.syntax import terms
from wsparse.rules.syntax.parsing import parse_text
from wsparse.rules.syntax.resolving import Resolver, children, unquoted
from wsparse.rules.syntax.sources import Source

LANGUAGE_VERSION = 1
MOST_CONDITIONS = 4
_DEFINITIONS = ("set", "named_pattern", "word_class", "switch")


@dataclass
class Program:
    """The rules, chunks and switches read so far. `read` calls a method by statement."""

    rules: dict[str, terms.Rule | PythonRule] = field(default_factory=dict)
    chunks: list[terms.Search] = field(default_factory=list)
    switches: list[terms.Switch] = field(default_factory=list)
    names: Resolver = field(default_factory=Resolver)
    _seen: set[tuple] = field(default_factory=set)

    def read(self, source: Source) -> None:
        """Add the statements of a source, and of those that it includes."""
        identity = (Path(source.name).name, source.text, source.functions)
        if identity in self._seen:  # included twice, or by itself
            return
        self._seen.add(identity)
        for function in source.functions:
            if self.rules.setdefault(function.name, function) is not function:
                raise InputError(f"there is a rule named {function.name} already", source.name)
        for statement in parse_text(source.text, source.name):
            self.names.source = source.name
            if statement.data == "include":
                self.read(self._included(source, *children(statement)))
                continue
            if statement.data in _DEFINITIONS:
                self._check_unused(children(statement)[0])
            getattr(self, f"_{statement.data}")(*children(statement))

    def _included(self, source: Source, name: Token) -> Source:
        try:
            return source.included(unquoted(name))
        except InputError as error:
            self.names.fail(name, f"cannot include {error}")

    def _version(self, number: Token) -> None:
        if self.names.whole_number(number, 1) > LANGUAGE_VERSION:
            self.names.fail(number, f"upgrade wsparse to read rules of version {number}")

    def _check_unused(self, name: Token) -> None:
        names = self.names
        if name in names.tests or name in names.patterns:
            names.fail(name, f"{name} is defined twice")
        if used := names.mentioned.get(("tag", name)):
            names.fail(name, f"{name} is defined here, after {used} has used it as a tag")

    def _set(self, name: Token, test: Tree) -> None:
        self.names.tests[str(name)] = self.names.resolve(test)

    def _named_pattern(self, name: Token, pattern: Tree) -> None:
        self.names.patterns[str(name)] = self.names.pattern(pattern)

    def _switch(self, name: Token, per: Token | None, *totals: Tree) -> None:
        if per not in (None, "form", "lemma"):
            self.names.fail(per or name, f"a switch is per form or per lemma, not per {per}")

        def weighted(factor: Token | None, tree: Tree | None = None) -> tuple:
            pattern = tree and self.names.within_state_limit(
                tree, self.names.plain_pattern(tree, "a count")
            )
            return float(factor or 1), pattern

        sums = tuple(
            tuple(weighted(*children(term)) for term in children(total)) for total in totals
        )
        self.switches.append(terms.Switch(str(name), sums, per and str(per)))
        self.names.tests[str(name)] = self.switches[-1]

    def _search(self, name: Token, pattern: Tree) -> terms.Search:
        paths = self.names.paths(pattern)
        return terms.Search(str(name), self.names.place(name), self.names.named_words, paths)

    def _filtered(self, search: terms.Search, clauses: list[Tree], per: str) -> terms.Search:
        names, nearest = self.names, None
        for clause in _of_kind(clauses, "nearest"):
            count, word, decay = children(clause)
            if nearest:
                names.fail(clause, "there can be only one `nearest`")
            nearest = terms.Nearest(
                names.whole_number(count, 1) if count else None if decay else 1,
                names.word(word) if word else per,
                names.factor(decay) if decay else 1.0,
            )
        where = tuple(names.resolve(*children(clause)) for clause in _of_kind(clauses, "where"))
        return replace(search, where=where, nearest=nearest)

    def _word_class(self, name: Token, pattern: Tree, *rest: Tree | Token | None) -> None:
        search, word = self._search(name, pattern), rest[-1]
        if word is None and len(search.names) > 1:
            self.names.fail(name, f"say which word is the member, as in -> {search.names[0]}")
        member = self.names.word(word) if isinstance(word, Token) else search.names[0]
        search = self._filtered(search, [c for c in rest if isinstance(c, Tree)], member)
        uses = [*search.where, *(t for p in search.paths for t in (*p.captures, *p.stretches))]
        self.names.tests[str(name)] = self.names.make(terms.WordClass, search, member, uses=uses)

    def _chunk(self, name: Token, pattern: Tree) -> None:
        self.chunks.append(self._search(name, pattern))
        if len(self.chunks[-1].names) != 1:
            self.names.fail(pattern, "a chunk names one word, its head, as in JJ* head:NN")

    def _rule(self, name: Token, pattern: Tree, *clauses: Tree) -> None:
        names, weight = self.names, 1.0
        if name in self.rules:
            names.fail(name, f"there is a rule named {name} already")
        search = self._search(name, pattern)
        arcs = tuple(self._arc(*children(clause)) for clause in _of_kind(clauses, "arc"))
        if fault := forest_error([(arc.head, arc.dependent) for arc in arcs]):
            names.fail(clauses[-1], f"{fault}; an arc is label(head, dependent)")
        conditions = tuple(
            terms.Condition(names.word(word), verb == "has", tuple(map(str, labels)), sign != "if")
            for sign, word, verb, *labels in (children(c) for c in _of_kind(clauses, "condition"))
        )
        if len(conditions) > MOST_CONDITIONS:
            names.fail(name, f"a rule can have at most {MOST_CONDITIONS} conditions on the tree")
        for clause in _of_kind(clauses, "weight"):
            weight *= names.factor(*children(clause))
        preferences = tuple(
            (names.factor(factor), names.resolve(check))
            for factor, check in (children(clause) for clause in _of_kind(clauses, "prefer"))
        )
        search = self._filtered(search, list(clauses), arcs[0].dependent)
        self.rules[str(name)] = terms.Rule(search, arcs, conditions, weight, preferences)

    def _arc(self, label: Token, first: Token, second: Token | None) -> terms.Arc:
        is_misshapen = (second is None) != (label == ROOT_LABEL) and label != FORBID
        if is_misshapen or first == second:
            self.names.fail(label, "an arc is label(head, dependent) of two words, or root(word)")
        head = self.names.word(first) if second else None
        return terms.Arc(str(label), head, self.names.word(second or first))


def _of_kind(clauses: list[Tree] | tuple[Tree, ...], kind: str) -> list[Tree]:
    return [clause for clause in clauses if clause.data == kind]
