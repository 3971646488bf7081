"""Running a pattern from many places at once, in time linear in the words that it passes.

A pattern becomes a Glushkov automaton whose states are the bits of one integer. Nothing
backtracks, so no pattern can take exponential time.
"""

from collections.abc import Callable, Iterator
from typing import Annotated

import numpy as np

from wsparse.rules.terms import Chain, Choice, Edge, Look, Repeat, Term, Word

MOST_STATES = 62
LONGEST_STRETCH = 300  # words
_ACCEPT = 1 << MOST_STATES

Mask = Annotated[np.ndarray, "cell"]


class TooManyStates(Exception):
    pass


class Automaton:
    """Cells hold words and sentence breaks. Boundary b lies just before cell b."""

    def __init__(self, pattern: Term, backwards: bool = False) -> None:
        self.backwards = backwards
        self.word_states: dict[Term, int] = {}
        self.assertion_states: dict[Term, int] = {}
        self._successors: list[int] = []
        self.first = self._add(pattern, _ACCEPT)
        byte = np.arange(256)[:, None] >> np.arange(8) & 1
        successors = np.array([*self._successors, *[0] * (-len(self._successors) % 8)], np.int64)
        self._tables = [
            np.bitwise_or.reduce(byte * eight, axis=1) for eight in successors.reshape(-1, 8)
        ]

    def _add(self, pattern: Term, following: int) -> int:
        """Add states for `pattern`, leading on to `following`; return those that it starts in."""
        match pattern:
            case Word(test):
                return self._add_state(self.word_states, test, following)
            case Edge() | Look():
                return self._add_state(self.assertion_states, pattern, following)
            case Chain(parts):
                for part in parts if self.backwards else reversed(parts):
                    following = self._add(part, following)
                return following
            case Choice(parts):
                first = 0
                for part in parts:
                    first |= self._add(part, following)
                return first
            case Repeat(part, least, most):
                return self._add_repeat(part, least, most, following)
        raise TypeError(pattern)

    def _add_repeat(self, part: Term, least: int, most: int | None, following: int) -> int:
        first = following
        if most is None:
            # A spare bit stands for the loop's own first states until those are known.
            again, start = 1 << max(64, following.bit_length()), len(self._successors)
            first = self._add(part, following | again) & ~again
            self._successors[start:] = [
                states & ~again | first if states & again else states
                for states in self._successors[start:]
            ]
            first, least = (first, least - 1) if least else (first | following, 0)
        else:
            for _ in range(most - least):
                first = self._add(part, first) | following
        for _ in range(least):
            first = self._add(part, first)
        return first

    def _add_state(self, states: dict[Term, int], term: Term, following: int) -> int:
        if len(self._successors) == MOST_STATES:
            raise TooManyStates
        state = 1 << len(self._successors)
        self._successors.append(following)
        states[term] = states.get(term, 0) | state
        return state

    def _advance(self, states: np.ndarray) -> np.ndarray:
        following = np.zeros_like(states)
        for number, table in enumerate(self._tables):
            following |= table.take(states >> 8 * number & 255)
        return following

    def run(
        self, starts: Annotated[np.ndarray, "start"], mask_of: Callable[[Term], Mask]
    ) -> Iterator[tuple[Annotated[np.ndarray, "match"], Annotated[np.ndarray, "match"]]]:
        """For each length in turn, the start and end boundaries of the matches that long."""
        step = -1 if self.backwards else 1
        here, states = starts, np.full(len(starts), self.first, np.int64)
        for length in range(LONGEST_STRETCH + 1):
            if self.assertion_states:
                holding, fresh = _passing(self.assertion_states, here, mask_of), states
                while (fresh := self._advance(fresh & holding) & ~states).any():
                    states = states | fresh
            ends = here[states >= _ACCEPT]
            yield ends - step * length, ends
            states = states & _passing(self.word_states, here - self.backwards, mask_of)
            alive = np.flatnonzero(states != 0)
            if not len(alive):
                return
            here, states = here.take(alive) + step, self._advance(states.take(alive))

    def matches_at(
        self, starts: Annotated[np.ndarray, "start"], cells: int, mask_of: Callable[[Term], Mask]
    ) -> Mask:
        """Which boundaries among `starts` a match starts from."""
        found = np.zeros(cells, bool)
        if self.first & _ACCEPT:
            found[starts] = True
        else:
            for matched, _ in self.run(starts, mask_of):
                found[matched] = True
        return found


def _passing(
    states: dict[Term, int], cells: np.ndarray, mask_of: Callable[[Term], Mask]
) -> np.ndarray:
    passing = np.zeros(len(cells), np.int64)
    for term, bits in states.items():
        passing |= mask_of(term).take(cells) * np.int64(bits)
    return passing
