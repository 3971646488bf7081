"""From the matches of rules to candidate arcs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from wsparse.corpus.sentence import base_label
from wsparse.errors import InputError
from wsparse.rules import terms
from wsparse.rules.candidates import ANY_HEAD, Candidates, TreeTest
from wsparse.rules.functions import PythonRule
from wsparse.rules.matcher import Matcher

MOST_TESTED_LABELS = 63  # the sampler keeps them as the bits of one integer

PerMatch = Annotated[np.ndarray, "match"]


class _Group(NamedTuple):
    """Matches of one rule that share their labels. Words are indices into the table."""

    arcs: Sequence[tuple[str, PerMatch | None, PerMatch]]  # label, head, dependent
    conditions: Sequence[tuple[TreeTest, PerMatch]]
    log_weights: PerMatch | float


class Inventory:
    """The labels, rules and tests of a rule set, which are the same for every text."""

    def __init__(self, rules: Mapping[str, terms.Rule | PythonRule], source: str) -> None:
        self.rules = rules
        self.labels = tuple(sorted({label for rule in rules.values() for label in _labels(rule)}))
        tests = []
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

    def candidates(self, matcher: Matcher) -> Candidates:
        positions = np.append(matcher.table.positions, 0).astype(np.int32)  # word -1 is the root
        arc_rows = [np.empty((0, 6), np.int32)]
        condition_rows, weights, instances = [np.empty((0, 3), np.int32)], [np.empty(0)], 0
        for number, rule in enumerate(self.rules.values()):
            for group in self._groups(rule, matcher):
                size = len(group.arcs[0][2])
                arcs = [
                    (label, 0 if head is None else positions[head], word)
                    for label, head, word in group.arcs
                ]
                for own in arcs:
                    conditions = [(t, positions[word], ANY_HEAD) for t, word in group.conditions]
                    conditions += [
                        (self._arc_test(arc[0]), positions[arc[2]], arc[1])
                        for arc in arcs
                        if arc is not own
                    ]
                    label, head, word = own
                    instance = np.arange(instances, instances + size)
                    fields = (
                        word,
                        head,
                        self.labels.index(label),
                        number,
                        instance,
                        len(conditions),
                    )
                    arc_rows.append(_rows(size, fields))
                    flat = [
                        x for test, *rest in conditions for x in (self.tests.index(test), *rest)
                    ]
                    condition_rows.append(_rows(size, flat).reshape(-1, 3))
                    weights.append(np.broadcast_to(group.log_weights, size))
                instances += size

        rows = np.concatenate(arc_rows)
        order = np.argsort(rows[:, 0], kind="stable")
        old_starts = (rows[:, 5].cumsum() - rows[:, 5])[order]
        word, head, label, rule_numbers, instance, sizes = rows.take(order, axis=0).T.copy()
        offsets = np.append(0, sizes.cumsum())
        picks = np.arange(offsets[-1]) + np.repeat(old_starts - offsets[:-1], sizes)
        return Candidates(
            *(self.labels, tuple(self.rules), self.tests),
            *(word, head, label, rule_numbers, instance, np.concatenate(weights)[order], offsets),
            *np.concatenate(condition_rows).take(picks, axis=0).T.copy(),
        )

    def _groups(self, rule: terms.Rule | PythonRule, matcher: Matcher) -> Iterator[_Group]:
        if isinstance(rule, PythonRule):
            yield from _python_groups(rule, matcher)
            return
        cells, log_weights = matcher.find(rule.search)
        for factor, check in rule.preferences:
            log_weights = log_weights + np.log(factor) * matcher.holds(check, cells)
        words = {name: matcher.word_at[column] for name, column in cells.items()}
        yield _Group(
            [(arc.label, words.get(arc.head or ""), words[arc.dependent]) for arc in rule.arcs],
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
