"""The project's rules: reading them without running code, and what they would do to the text."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wsparse.core.given_arcs import GivenArcs
from wsparse.corpus.sentence import BLANK, UNKNOWN_HEAD, Sentence, base_label
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import InputError
from wsparse.resources import RULES_FOLDER
from wsparse.rules.candidates import FORBID
from wsparse.rules.matching import conditions
from wsparse.rules.ruleset import RuleSet
from wsparse.rules.syntax.sources import Source, bundled_names, read_source
from wsparse.server.workbench.project import RULES


@dataclass
class _BundledIncludesOnly(Source):
    """Rules that cannot name a file, which might hold Python, or a secret for an error to quote."""

    def included(self, name: str) -> Source:
        if name not in bundled_names():
            cause = f"{name!r:.60}: the workbench includes only {', '.join(bundled_names())}"
            raise InputError(cause)
        return self.includes.setdefault(name, read_source(name, RULES_FOLDER))


@lru_cache(maxsize=8)
def rules_of(text: str) -> RuleSet:
    rules = RuleSet.of(_BundledIncludesOnly(RULES, text))
    if rules.program.chunks:
        raise InputError("the workbench's parser has no use for chunks", RULES)
    return rules


class Agreement(NamedTuple):
    """How one rule fares on the arcs that the user has fixed."""

    agreeing: set[tuple[int, int]]  # each is the index of a tree, and that of its word
    disagreeing: set[tuple[int, int]]


def agreements(
    rules: RuleSet, trees: Sequence[Sentence], filled: Sequence[Sentence]
) -> dict[str, Agreement]:
    """Compare each rule with the user's `trees`, which `filled` has with guesses in their gaps.

    A rule agrees on a word if one of the arcs that it offers is the user's; a ban, if none is.
    """
    found = {name: Agreement(set(), set()) for name in rules.inventory.rules}
    if not (trees and found):
        return found
    table, own, whole = TokenTable(filled), GivenArcs.of(trees), GivenArcs.of(filled)
    off = [name for name in rules.program.rules if name not in found]
    matches = rules.with_parser_labels(whole.labels.values, off).match(table)
    labels = np.array(list(map(matches.labels.index, whole.labels.values)))[whole.labels.ids]
    fails = conditions.failing(
        matches, conditions.match_counts(matches, table, whole.heads, labels)
    )
    holds = np.bincount(conditions.owners(matches), fails, len(matches)) == 0
    matches = matches.where(holds & (own.heads[matches.word] != UNKNOWN_HEAD))
    columns = (matches.rule, matches.word, matches.head, matches.label)
    for rule, word, head, label in zip(*(column.tolist() for column in columns), strict=True):
        offered, wanted = matches.labels[label], own.labels.values[own.labels.ids[word]]
        is_same = head == own.heads[word] and (
            offered == FORBID or wanted in (BLANK, offered) or base_label(wanted) == offered
        )
        place = int(table.sentence_of[word]), int(table.positions[word]) - 1
        agreeing, disagreeing = found[matches.rules[rule]]
        if offered == FORBID:
            is_right = not is_same and place not in disagreeing
        else:
            is_right = is_same or place in agreeing
        (agreeing if is_right else disagreeing).add(place)
        (disagreeing if is_right else agreeing).discard(place)
    return found


def matched(rules: RuleSet, sentences: Sequence[Sentence]) -> set[int]:
    """The indices of the sentences in which any rule matches."""
    if not (rules.inventory.rules and sentences):
        return set()
    table = TokenTable(sentences)
    return set(table.sentence_of[rules.match(table).word].tolist())
