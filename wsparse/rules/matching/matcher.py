"""Finding the matches of patterns in a whole corpus at once."""

import logging
from collections.abc import Mapping
from functools import reduce
from itertools import compress
from typing import Annotated, NamedTuple

import numpy as np

from wsparse.corpus.arrays import ranges
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import InputError
from wsparse.rules.matching.automaton import automaton
from wsparse.rules.matching.grid import Cells, Grid, Mask
from wsparse.rules.syntax import terms
from wsparse.rules.syntax.terms import Path, Search, Term

MOST_MATCHES = 5_000  # of one rule in one sentence
MOST_MATCHES_A_WORD = 50  # of one rule over a text, if they come to more than _MANY_MATCHES
_MANY_MATCHES = 1_000_000
_UNKNOWN = -1

Bindings = dict[str, Cells]  # the matches of a pattern: for each named word, a column of cells
PerMatch = Annotated[np.ndarray, "match"]
SwitchState = bool | list[str]  # on or off, or the forms or lemmas for which it is on

log = logging.getLogger(__name__)


class Matches(NamedTuple):
    """The cells of a search's named words, with each match's log weight from `nearest`."""

    cells: Bindings
    log_weights: PerMatch | float = 0.0


class Matcher(Grid):
    """Evaluates terms on one text, each of them once."""

    def __init__(self, table: TokenTable, switches: Mapping[str, SwitchState]) -> None:
        super().__init__(table)
        self.switches = dict(switches)
        self._masks: dict[Term, Mask] = {}
        self._running_counts: dict[Term, Annotated[np.ndarray, "cell"]] = {}
        self._lookarounds: dict[Term, Annotated[np.ndarray, "cell"]] = {}

    def mask(self, test: Term) -> Mask:
        """The words that pass a test."""
        if test not in self._masks:
            self._masks[test] = self._evaluate(test)
        return self._masks[test]

    def _evaluate(self, test: Term) -> Mask:
        match test:
            case terms.Values(attribute, values):
                return self.having(attribute, values)
            case terms.Regex():
                return self.searched(test, self.is_word)
            case terms.Not(part):
                return self.is_word & ~self.mask(part)
            case terms.And(parts):
                return reduce(self._narrowed, sorted(parts, key=_is_regex), self.is_word)
            case terms.Or(parts):
                return reduce(np.logical_or, map(self.mask, parts))
            case terms.Switch():
                state = self.state_of(test)
                if isinstance(state, bool):
                    return self.is_word & state
                return self.having(test.per or "form", state)
            case terms.WordClass(search, member):
                return self._marked(self.find(search).cells[member])
        raise TypeError(test)

    def _narrowed(self, mask: Mask, test: Term) -> Mask:
        """The words of `mask` that pass a test. A regex is slow, so it is tried on those alone."""
        match test:
            case terms.Regex():
                return self.searched(test, mask)
            case terms.Not(terms.Regex() as regex):
                return mask & ~self.searched(regex, mask)
        return mask & self.mask(test)

    def _marked(self, cells: Cells) -> Mask:
        mask = np.zeros(self.size, bool)
        mask[cells] = True
        return mask

    def passes(self, term: Term, at: Cells) -> PerMatch:
        """Whether the words in some cells pass a test, or an assertion holds just before them."""
        match term:
            case terms.Edge(at_start):
                return ~self.is_word.take(at - at_start)
            case terms.Look(part, behind, negated):
                # Answers are kept, or nested lookarounds would multiply each other's cost.
                if term not in self._lookarounds:
                    self._lookarounds[term] = np.full(self.size, _UNKNOWN, np.int8)
                known = self._lookarounds[term]
                new = at[known.take(at) == _UNKNOWN]
                known[new] = False
                known[self._matching(part, new, behind)] = True
                return known.take(at) != negated
        return self.mask(term).take(at)

    def _matching(self, pattern: Term, starts: Cells, backwards: bool) -> Cells:
        return automaton(pattern, backwards).matching(starts, self.passes)

    def state_of(self, switch: terms.Switch) -> SwitchState:
        """A switch's state: the one given, or else the one that this text's counts decide."""
        if switch.name not in self.switches:
            first, second = (
                sum(factor * self._count(pattern, switch.per) for factor, pattern in total)
                for total in switch.totals
            )
            on = np.greater(first, second)
            self.switches[switch.name] = (
                sorted(compress(self.column(switch.per).values, on)) if switch.per else on.item()
            )
        return self.switches[switch.name]

    def _count(self, pattern: Term | None, per: str | None) -> Annotated[np.ndarray, "value"]:
        values = len(self.column(per).values) if per else 1
        if pattern is None:
            return np.ones(values)
        starts = self._matching(pattern, self.cell_of, False)
        groups = self.column(per).ids[starts] if per else np.zeros_like(starts)
        return np.bincount(groups, minlength=values)

    def find(self, search: Search) -> Matches:
        """A pattern's matches, after its `where` and `nearest` clauses and the limits."""
        found = [self._follow(path, search) for path in search.paths]
        cells = {name: np.concatenate([each[name] for each in found]) for name in search.names}
        if len(found) > 1:
            cells = distinct(cells)
        for check in search.where:
            cells = select(cells, self.holds(check, cells))
        log_weights = np.zeros(len(cells[search.names[0]]))
        if nearest := search.nearest:
            places = ranks(cells, cells[nearest.per])
            kept = places < (nearest.count or np.inf)
            cells, log_weights = select(cells, kept), places[kept] * np.log(nearest.decay)
        kept = self._within_limits(cells, np.ones(len(log_weights), np.int64), search)
        return Matches(select(cells, kept), log_weights[kept])

    def _follow(self, path: Path, search: Search) -> Bindings:
        """Find the pairs of neighbouring named words, and join them from left to right."""
        names = [capture.name for capture in path.captures]
        masks = [self.mask(capture.test) for capture in path.captures]
        if path.stretches[0].parts:
            firsts = self._matching(path.stretches[0], np.flatnonzero(masks[0]), True)
            masks[0] = self._marked(firsts)
        if path.stretches[-1].parts:
            afters = self._matching(path.stretches[-1], np.flatnonzero(masks[-1]) + 1, False)
            masks[-1] = self._marked(afters - 1)
        if len(names) == 1:
            return {names[0]: np.flatnonzero(masks[0])}

        cells = dict(zip(names, self._pairs(path.stretches[1], masks[0], masks[1]), strict=False))
        for number in range(2, len(names)):
            ends = cells[names[number - 1]]
            left, right = self._pairs(path.stretches[number], self._marked(ends), masks[number])
            order = np.argsort(left, kind="stable")
            low, high = (np.searchsorted(left[order], ends, side) for side in ("left", "right"))
            sizes = (high - low) * self._within_limits(cells, high - low, search)
            cells = select(cells, np.repeat(np.arange(len(sizes)), sizes))
            cells[names[number]] = right[order[ranges(low, sizes)]]
        return cells

    def _pairs(self, stretch: Term, left: Mask, right: Mask) -> tuple[Cells, Cells]:
        """The pairs of words with `stretch` between them, sought from the rarer side."""
        backwards = bool(np.count_nonzero(right) < np.count_nonzero(left))
        starts = np.flatnonzero(right) if backwards else np.flatnonzero(left) + 1
        lefts, rights = [], []
        for start, end in automaton(stretch, backwards).run(starts, self.passes):
            low, high = (end - 1, start) if backwards else (start - 1, end)
            fits = left.take(low) if backwards else right.take(high)
            lefts.append(low[fits])
            rights.append(high[fits])
        return np.concatenate(lefts), np.concatenate(rights)

    def _within_limits(self, cells: Bindings, sizes: PerMatch, search: Search) -> PerMatch:
        """Which rows to keep, when each stands for `sizes` matches."""
        kept, place = np.ones(len(sizes), bool), search.place
        if sizes.sum() <= MOST_MATCHES:
            return kept
        sentences = self.table.sentence_of[self.word_at[next(iter(cells.values()))]]
        counts = np.bincount(sentences, sizes)
        most = max(_MANY_MATCHES, MOST_MATCHES_A_WORD * len(self.table))
        if counts.clip(max=MOST_MATCHES).sum() > most:
            cause = f"{search.name} has over {MOST_MATCHES_A_WORD} matches a word: limit its gaps"
            raise InputError(cause, place.source, place.line)
        if counts.max() > MOST_MATCHES:
            worst = self.table.sentences[int(counts.argmax())]
            log.warning(
                "%s:%d: %s has over %d matches in this sentence; the shortest are kept",
                *(worst.source, worst.line, search.name, MOST_MATCHES),
            )
            rows = np.flatnonzero(counts[sentences] > MOST_MATCHES)
            before = ranks(select(cells, rows), sentences[rows], sizes[rows])
            kept[rows] = before + sizes[rows] <= MOST_MATCHES
        return kept

    def holds(self, check: Term, cells: Bindings) -> PerMatch:
        """Whether each match passes a check of a `where` or `prefer` clause."""
        match check:
            case terms.Not(part):
                return ~self.holds(part, cells)
            case terms.And(parts):
                return reduce(np.logical_and, (self.holds(part, cells) for part in parts))
            case terms.Or(parts):
                return reduce(np.logical_or, (self.holds(part, cells) for part in parts))
            case terms.Switch():
                return np.full(len(next(iter(cells.values()))), self.state_of(check))
            case terms.Check(words=words):
                return self._compare(check, cells[words[0]], cells[words[-1]])
        raise TypeError(check)

    def _compare(self, check: terms.Check, first: Cells, second: Cells) -> PerMatch:
        match check.kind, check.test:
            case "before", _:
                return first < second
            case "within", _:
                return np.abs(first - second) <= check.limit
            case "in", Term() as test:
                return self.mask(test).take(first)
            case "between", Term() as test:
                if test not in self._running_counts:
                    self._running_counts[test] = self.mask(test).astype(np.int32).cumsum(dtype="i4")
                so_far = self._running_counts[test]
                return so_far[np.maximum(first, second) - 1] > so_far[np.minimum(first, second)]
        compare = self.same if check.kind == "same" else self.agree
        return reduce(np.logical_and, (compare(name, first, second) for name in check.attributes))


def _is_regex(test: Term) -> bool:
    return isinstance(test.part if isinstance(test, terms.Not) else test, terms.Regex)


def select(matches: Bindings, rows: np.ndarray) -> Bindings:
    return {name: column[rows] for name, column in matches.items()}


def distinct(matches: Bindings) -> Bindings:
    order = np.lexsort(list(matches.values()))
    ordered = np.stack([column[order] for column in matches.values()])
    return select(matches, order[np.diff(ordered, prepend=-1).any(0)])


def ranks(matches: Bindings, groups: PerMatch, sizes: PerMatch | int = 1) -> PerMatch:
    """How many come before each match in its group: shorter ones, then those further left.

    A match counts as `sizes` of them.
    """
    low, high = reduce(np.minimum, matches.values()), reduce(np.maximum, matches.values())
    order = np.lexsort((*matches.values(), low, (groups << 16) + (high - low)))
    sizes = np.broadcast_to(sizes, len(order))[order]
    before = sizes.cumsum() - sizes
    is_first = np.diff(groups[order], prepend=-1) != 0
    found = np.empty_like(before)
    found[order] = before - np.maximum.accumulate(before * is_first)
    return found
