"""From the matches of rules to candidate arcs."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain
from typing import Annotated, NamedTuple

import numpy as np

from wsparse.corpus.arrays import ranges
from wsparse.corpus.sentence import ANY_HEAD, base_label
from wsparse.errors import InputError
from wsparse.rules.candidates import Candidates, TreeTest
from wsparse.rules.matching.matcher import Matcher, PerMatch
from wsparse.rules.python_rules import PythonRule
from wsparse.rules.syntax import terms

MOST_TESTED_LABELS = 63  # the sampler keeps them as the bits of one integer


class _Group(NamedTuple):
    """Matches of one rule that share their labels. Words index the table; the root is -1."""

    arcs: Sequence[tuple[str, PerMatch | int, PerMatch]]  # label, head, dependent
    conditions: Sequence[tuple[TreeTest, PerMatch]]
    log_weights: PerMatch | float


class Inventory:
    """The labels, rules and tests of a rule set, which are the same for every text."""

    def __init__(
        self,
        rules: Mapping[str, terms.Rule | PythonRule],
        source: str,
        other_labels: Collection[str] = (),
    ) -> None:
        """Conditions may also ask about `other_labels`, which something else gives."""
        self.rules = rules
        own = (label for rule in rules.values() for label in _labels(rule))
        self.labels = tuple(sorted({*own, *other_labels}))
        tests: list[TreeTest] = []
        for rule in rules.values():
            if isinstance(rule, terms.Rule):
                tests += map(self._test, rule.conditions)
            if isinstance(rule, PythonRule) or len(rule.arcs) > 1:
                tests += map(self._arc_test, _labels(rule))
        self.tests = tuple(dict.fromkeys(tests))
        if len({label for test in self.tests for label in test.labels}) > MOST_TESTED_LABELS:
            cause = f"conditions and rules of several arcs use over {MOST_TESTED_LABELS} labels"
            raise InputError(cause, source)

    def _test(self, condition: terms.Condition) -> TreeTest:
        wanted = set(condition.labels)
        labels = (i for i, name in enumerate(self.labels) if wanted & {name, base_label(name)})
        return TreeTest(condition.of_dependents, frozenset(labels), condition.negated)

    def _arc_test(self, label: str) -> TreeTest:
        return TreeTest(False, frozenset({self.labels.index(label)}), False)

    def no_matches(self) -> Candidates:
        """An empty `Candidates` with these labels, rules and tests."""
        none = np.zeros(0, np.int64)
        names = (self.labels, tuple(self.rules), self.tests)
        offsets = np.zeros(1, np.int64)
        return Candidates(
            *names, none, none, none, none, none, 1.0 * none, offsets, none, none, none
        )

    def candidates(self, matcher: Matcher) -> Candidates:
        """Match every rule, and list the arcs with their weights and conditions."""
        positions = np.append(matcher.table.positions, 0).astype(np.int32)  # word -1 is the root
        arcs, conditions = [np.empty((0, 6), np.int32)], [np.empty((0, 3), np.int32)]
        weights, count = [np.empty(0)], 0
        for number, rule in enumerate(self.rules.values()):
            for group in self._groups(rule, matcher):
                size = len(group.arcs[0][2])
                instances, count = np.arange(count, count + size), count + size
                for own, (name, heads, words) in enumerate(group.arcs):
                    arc_tests = self._conditions(group, own, positions)
                    arc = (words, positions[heads], self.labels.index(name))
                    arcs.append(_rows(size, (*arc, number, instances, len(arc_tests))))
                    conditions.append(_rows(size, [*chain(*arc_tests)]).reshape(-1, 3))
                    weights.append(np.broadcast_to(group.log_weights, size))

        rows = np.concatenate(arcs)
        order = np.argsort(rows[:, 0], kind="stable")
        word, head, label, rule_number, instance, sizes = rows.take(order, axis=0).T.copy()
        picks = ranges((rows[:, 5].cumsum() - rows[:, 5])[order], sizes)
        return Candidates(
            *(self.labels, tuple(self.rules), self.tests),
            *(word, head, label, rule_number, instance, np.concatenate(weights)[order]),
            np.append(0, sizes.cumsum()),
            *np.concatenate(conditions).take(picks, axis=0).T.copy(),
        )

    def _conditions(self, group: _Group, own: int, positions: np.ndarray) -> list[tuple]:
        """Test, node and head of each condition of an arc: its rule's, then the other arcs."""
        arc_tests: list[tuple] = [(test, words, ANY_HEAD) for test, words in group.conditions]
        arc_tests += [
            (self._arc_test(label), words, positions[heads])
            for number, (label, heads, words) in enumerate(group.arcs)
            if number != own
        ]
        return [(self.tests.index(test), positions[words], head) for test, words, head in arc_tests]

    def _groups(self, rule: terms.Rule | PythonRule, matcher: Matcher) -> Iterator[_Group]:
        if isinstance(rule, PythonRule):
            yield from _python_groups(rule, matcher)
            return
        cells, log_weights = matcher.find(rule.search)
        for factor, check in rule.preferences:
            log_weights = log_weights + np.log(factor) * matcher.holds(check, cells)
        words = {name: matcher.word_at[column] for name, column in cells.items()}
        yield _Group(
            [(arc.label, words.get(arc.head or "", -1), words[arc.dependent]) for arc in rule.arcs],
            [(self._test(condition), words[condition.word]) for condition in rule.conditions],
            log_weights + np.log(rule.weight),
        )


def _labels(rule: terms.Rule | PythonRule) -> Sequence[str]:
    return rule.labels if isinstance(rule, PythonRule) else [arc.label for arc in rule.arcs]


def _rows(size: int, columns: Sequence[PerMatch | int]) -> Annotated[np.ndarray, "match column"]:
    rows = np.empty((size, len(columns)), np.int32)
    for number, column in enumerate(columns):
        rows[:, number] = column
    return rows


def _python_groups(rule: PythonRule, matcher: Matcher) -> Iterator[_Group]:
    by_labels: dict[tuple, dict[tuple, None]] = defaultdict(dict)
    table = matcher.table
    for sentence, offset in zip(table.sentences, table.offsets.tolist(), strict=False):
        for arcs in rule(sentence):
            words = tuple((offset + h - 1 if h else -1, offset + d - 1) for _, h, d in arcs)
            by_labels[tuple(label for label, _, _ in arcs)][words] = None
    for labels in sorted(by_labels):
        found = np.array(list(by_labels[labels]))
        columns = [(label, found[:, i, 0], found[:, i, 1]) for i, label in enumerate(labels)]
        yield _Group(columns, (), np.log(rule.weight))
