"""Names in a rule file that stand for nothing: the usual sign of a typing slip."""

import difflib
from collections.abc import Collection, Iterator

from wsparse.corpus.sentence import base_label
from wsparse.corpus.tokens import TokenTable, parse_features
from wsparse.rules.ruleset import RuleSet
from wsparse.rules.syntax import terms
from wsparse.tables import Table

_CLAUSES = ("where", "nearest", "weight", "prefer", "unless")  # misspelt, they read as tags


def unknown_names(rules: RuleSet, table: TokenTable) -> list[Table]:
    columns = ("first use", "did you mean")
    return [
        Table(
            "Named in the rules, absent from the text",
            ("tag or feature", *columns),
            list(_absent_values(rules, table)),
        ),
        Table(
            "Asked about in conditions, given by no rule",
            ("label", *columns),
            list(_absent_labels(rules)),
        ),
    ]


def _absent_values(rules: RuleSet, table: TokenTable) -> Iterator[tuple[str, str, str]]:
    names = rules.program.names
    present = {*table.upos.values, *table.xpos.values}
    present.update(f"upos={tag}" for tag in table.upos.values)
    present.update(f"xpos={tag}" for tag in table.xpos.values)
    for feats in table.feats.values:
        for name, values in parse_features(feats).items():
            present.update(f"{name}={value}" for value in values.split(","))
    known = {*present, *names.tests, *names.patterns, *_CLAUSES}
    for (kind, value), place in names.mentioned.items():
        if (name := value if kind == "tag" else f"{kind}={value}") not in present:
            yield _row(name, place, known)


def _absent_labels(rules: RuleSet) -> Iterator[tuple[str, str, str]]:
    given = {*rules.inventory.labels, *map(base_label, rules.inventory.labels)}
    places: dict[str, terms.Place] = {}
    for rule in rules.program.rules.values():
        if isinstance(rule, terms.Rule):
            for label in (label for each in rule.conditions for label in each.labels):
                places.setdefault(label, rule.search.place)
    return (_row(label, place, given) for label, place in places.items() if label not in given)


def _row(name: str, place: terms.Place, known: Collection[str]) -> tuple[str, str, str]:
    by_case = [other for other in sorted(known) if other.lower() == name.lower()]
    close = by_case or difflib.get_close_matches(name, known, 1, 0.75)
    return name, str(place), close[0] if close else ""
