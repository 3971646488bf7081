"""Finding the matches of patterns in a whole corpus at once."""

import logging
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Annotated, NamedTuple

import numpy as np
import regex

from wsparse.corpus.sentence import BLANK
from wsparse.corpus.tokens import Column, TokenTable
from wsparse.errors import InputError
from wsparse.rules import terms
from wsparse.rules.automaton import Automaton, Mask
from wsparse.rules.terms import Path, Search, Term

MOST_MATCHES = 5_000  # of one rule in one sentence
_REGEX_SECONDS = 1.0

Cells = Annotated[np.ndarray, "match"]
Bindings = dict[str, Cells]

log = logging.getLogger(__name__)
automaton = lru_cache(maxsize=4096)(Automaton)


class Matches(NamedTuple):
    cells: Bindings
    log_weights: Annotated[np.ndarray, "match"] | float = 0.0


class Matcher:
    """Words stand in *cells*, with an empty cell before and after each sentence."""

    def __init__(self, table: TokenTable, switches: Mapping[str, bool]) -> None:
        self.table, self.switches = table, dict(switches)
        self.cell_of = np.arange(len(table)) + table.sentence_of + 1
        self.size = len(table) + len(table.lengths) + 1
        self.word_at = np.full(self.size, -1)
        self.word_at[self.cell_of] = np.arange(len(table))
        self.is_word = self.word_at >= 0
        self._masks: dict[Term, Mask] = {}
        self._columns: dict[str, Column] = {}

    def column(self, attribute: str) -> Column:
        """Forms and lemmas come in lower case, and a missing lemma is the form."""
        if attribute not in self._columns:
            table = self.table
            if attribute == "form":
                column = table.forms.map(str.lower)
            elif attribute == "lemma":
                forms, lemmas = table.forms, table.lemmas
                ids = np.where(
                    lemmas.where(BLANK.__eq__), forms.ids + len(lemmas.values), lemmas.ids
                )
                column = Column(ids, lemmas.values + forms.values).map(str.lower)
            elif attribute in ("upos", "xpos", "tag"):
                column = getattr(table, "tags" if attribute == "tag" else attribute)
            else:
                column = table.feature(attribute)
            self._columns[attribute] = column
        return self._columns[attribute]

    def mask(self, term: Term) -> Mask:
        """The words that pass a test, or the boundaries at which an assertion holds."""
        if term not in self._masks:
            self._masks[term] = self._evaluate(term)
        return self._masks[term]

    def _evaluate(self, term: Term) -> Mask:
        match term:
            case terms.Values(attribute, values) if attribute[:1].isupper():
                return self._where(attribute, lambda value: values.intersection(value.split(",")))
            case terms.Values(attribute, values):
                return self._where(attribute, values.__contains__)
            case terms.Regex():
                return self._search_regex(term)
            case terms.Not(part):
                return self.is_word & ~self.mask(part)
            case terms.And(parts):
                return reduce(np.logical_and, map(self.mask, parts), self.is_word)
            case terms.Or(parts):
                return reduce(np.logical_or, map(self.mask, parts))
            case terms.Switch():
                return self.is_word & self.is_on(term)
            case terms.WordClass(search, member):
                members = np.zeros(self.size, bool)
                members[self.find(search).cells[member]] = True
                return members
            case terms.Edge(at_start):
                return ~np.roll(self.is_word, int(at_start))
            case terms.Look(part, behind, negated):
                return self._matches_at(part, np.arange(1, self.size), behind) != negated
        raise TypeError(term)

    def _where(self, attribute: str, test: Callable[[str], object]) -> Mask:
        if attribute == "tag":
            return self._where("upos", test) | self._where("xpos", test)
        mask = np.zeros(self.size, bool)
        mask[self.is_word] = self.column(attribute).where(test)
        return mask

    def _search_regex(self, term: terms.Regex) -> Mask:
        """Unlike other tests of forms, a regular expression sees their case."""
        expression = regex.compile(term.expression)

        def found(value: str) -> object:
            try:
                return expression.search(value, timeout=_REGEX_SECONDS)
            except TimeoutError:
                cause = f"/{term.expression}/ takes too long on {value[:40]!r}: simplify it"
                raise InputError(cause, term.place.source, term.place.line) from None

        self._columns["written form"] = self.table.forms
        return self._where("written form" if term.attribute == "form" else term.attribute, found)

    def is_on(self, switch: terms.Switch) -> bool:
        if switch.name not in self.switches:
            first, second = (
                sum(factor * self._count(pattern) for factor, pattern in total)
                for total in switch.totals
            )
            self.switches[switch.name] = bool(first > second)
        return self.switches[switch.name]

    def _count(self, pattern: Term | None) -> int:
        return 1 if pattern is None else int(self._matches_at(pattern, self.cell_of, False).sum())

    def _matches_at(self, pattern: Term, starts: np.ndarray, backwards: bool) -> Mask:
        return automaton(pattern, backwards).matches_at(starts, self.size, self.mask)

    def find(self, search: Search) -> Matches:
        found = [self._follow(path, search) for path in search.paths]
        cells = {name: np.concatenate([each[name] for each in found]) for name in search.names}
        if len(found) > 1:
            order = np.lexsort(list(cells.values()))
            ordered = np.stack([column[order] for column in cells.values()])
            cells = _select(cells, order[np.diff(ordered, prepend=-1).any(0)])
        for check in search.where:
            cells = _select(cells, self.holds(check, cells))
        cells = self._within_limit(cells, search)
        if search.nearest is None:
            return Matches(cells)
        ranks = _ranks(cells[search.nearest.per], cells)
        kept = ranks < (search.nearest.count or MOST_MATCHES)
        return Matches(_select(cells, kept), ranks[kept] * np.log(search.nearest.decay))

    def _follow(self, path: Path, search: Search) -> Bindings:
        masks = [self.mask(capture.test) for capture in path.captures]
        masks[0] = masks[0] & self._matches_at(path.stretches[0], np.flatnonzero(masks[0]), True)
        after = self._matches_at(path.stretches[-1], np.flatnonzero(masks[-1]) + 1, False)
        masks[-1] = masks[-1] & np.roll(after, -1)

        names = [capture.name for capture in path.captures]
        cells = {names[0]: np.flatnonzero(masks[0])}
        for number in range(1, len(names)):
            left, right = self._pairs(path.stretches[number], masks[number - 1], masks[number])
            if number == 1:
                cells = {names[0]: left, names[1]: right}
            else:
                cells = self._within_limit(cells, search)
                order = np.argsort(left, kind="stable")
                low, high = (
                    np.searchsorted(left[order], cells[names[number - 1]], side=side)
                    for side in ("left", "right")
                )
                sizes = high - low
                picks = np.arange(sizes.sum()) + np.repeat(high - sizes.cumsum(), sizes)
                cells = _select(cells, np.repeat(np.arange(len(sizes)), sizes))
                cells[names[number]] = right[order[picks]]
            masks[number] = np.zeros(self.size, bool)
            masks[number][right] = True
        return cells

    def _pairs(self, stretch: Term, left: Mask, right: Mask) -> tuple[Cells, Cells]:
        """The pairs of words with `stretch` between them, sought from the rarer side."""
        backwards = bool(np.count_nonzero(right) < np.count_nonzero(left))
        starts = np.flatnonzero(right) if backwards else np.flatnonzero(left) + 1
        lefts, rights = [], []
        for start, end in automaton(stretch, backwards).run(starts, self.mask):
            low, high = (end - 1, start) if backwards else (start - 1, end)
            fits = left.take(low) if backwards else right.take(high)
            lefts.append(low[fits])
            rights.append(high[fits])
        return np.concatenate(lefts), np.concatenate(rights)

    def _within_limit(self, cells: Bindings, search: Search) -> Bindings:
        anchor = next(iter(cells.values()))
        if len(anchor) <= MOST_MATCHES:
            return cells
        sentences = self.table.sentence_of[self.word_at[anchor]]
        if np.bincount(sentences).max() <= MOST_MATCHES:
            return cells
        log.warning(
            "%s:%d: %s has over %d matches in one sentence; the shortest are kept",
            *(search.place.source, search.place.line, search.name, MOST_MATCHES),
        )
        return _select(cells, _ranks(sentences, cells) < MOST_MATCHES)

    def holds(self, check: Term, cells: Bindings) -> Annotated[np.ndarray, "match"]:
        match check:
            case terms.Not(part):
                return ~self.holds(part, cells)
            case terms.And(parts):
                return reduce(np.logical_and, (self.holds(part, cells) for part in parts))
            case terms.Or(parts):
                return reduce(np.logical_or, (self.holds(part, cells) for part in parts))
            case terms.Switch():
                return np.full(len(next(iter(cells.values()))), self.is_on(check))
            case terms.Check():
                return self._compare(check, cells[check.words[0]], cells[check.words[-1]])
        raise TypeError(check)

    def _compare(self, check: terms.Check, first: Cells, second: Cells) -> np.ndarray:
        if check.kind == "before":
            return first < second
        if check.kind == "within":
            return np.abs(first - second) <= check.limit
        if check.test is not None:
            mask = self.mask(check.test)
            if check.kind == "in":
                return mask.take(first)
            so_far = mask.cumsum(dtype=np.int32)
            return so_far[np.maximum(first, second) - 1] > so_far[np.minimum(first, second)]
        result = np.ones(len(first), bool)
        for column in map(self.column, check.attributes):
            one, other = column.ids[self.word_at[first]], column.ids[self.word_at[second]]
            result &= one == other if check.kind == "same" else _agree(column, one, other)
        return result


def _agree(column: Column, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Two words agree if they share a value, or if either has none."""
    values = [set(value.split(",")) - {""} for value in column.values]
    table = [not a or not b or not a.isdisjoint(b) for a in values for b in values]
    return np.array(table, bool)[one * len(values) + other]


def _select(cells: Bindings, rows: np.ndarray) -> Bindings:
    return {name: column[rows] for name, column in cells.items()}


def _ranks(groups: np.ndarray, cells: Bindings) -> Annotated[np.ndarray, "match"]:
    """Each match's place in its group, from 0: shorter ones first, then those further left."""
    low, high = reduce(np.minimum, cells.values()), reduce(np.maximum, cells.values())
    order = np.lexsort((*cells.values(), low, (groups << 16) + (high - low)))
    places = np.arange(len(order))
    is_first = np.diff(groups[order], prepend=-1) != 0
    ranks = np.empty_like(places)
    ranks[order] = places - np.maximum.accumulate(places * is_first)
    return ranks
