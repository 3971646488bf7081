"""Running a pattern from many places at once, in time linear in the words that it passes.

A pattern becomes a Glushkov automaton whose states are the bits of one integer. Nothing
backtracks, so no pattern can take exponential time.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Annotated

import numpy as np

from wsparse.rules.syntax.terms import Chain, Choice, Edge, Look, Repeat, Term, Word

MOST_STATES = 62
LONGEST_STRETCH = 300  # words
_ACCEPT = 1

Places = Annotated[np.ndarray, "thread"]
Passes = Callable[[Term, Places], Annotated[np.ndarray, "thread"]]


class TooManyStates(Exception):
    """A pattern needs more states than an integer has bits."""


class Automaton:
    """A pattern's Glushkov automaton, run from many starts at once as vectors of bit sets.

    A start costs one step for each word that it passes, up to `LONGEST_STRETCH`. Starts and ends
    are boundaries: boundary b lies just before cell b of the `Grid`.
    """

    def __init__(self, pattern: Term, backwards: bool = False) -> None:
        self.backwards = backwards
        self.word_states: dict[Term, int] = {}
        self.assertion_states: dict[Term, int] = {}
        self._successors = [0]  # the accepting state has none
        self.first = self._add(pattern, _ACCEPT)
        self._type = np.min_scalar_type((1 << len(self._successors)) - 1).type
        # For each byte of a set of states, and each value of it, the states that follow.
        byte = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(self._type)
        successors = np.array([*self._successors, *[0] * (-len(self._successors) % 8)], self._type)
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
        if len(self._successors) > MOST_STATES:
            raise TooManyStates
        state = 1 << len(self._successors)
        self._successors.append(following)
        states[term] = states.get(term, 0) | state
        return state

    def _advance(self, states: np.ndarray) -> np.ndarray:
        following = np.zeros_like(states)
        for number, table in enumerate(self._tables):
            following |= table.take((states >> 8 * number).astype(np.uint8))
        return following

    def _passing(self, states: dict[Term, int], at: Places, passes: Passes) -> np.ndarray:
        passing = np.zeros(len(at), self._type)
        for term, bits in states.items():
            passing |= passes(term, at) * self._type(bits)
        return passing

    def run(
        self, starts: Places, passes: Passes, shortest_only: bool = False
    ) -> Iterator[tuple[Places, Places]]:
        """For each length in turn, the start and end boundaries of the matches that long."""
        step = -1 if self.backwards else 1
        here, states = starts, np.full(len(starts), self.first, self._type)
        for length in range(LONGEST_STRETCH + 1):
            if self.assertion_states:
                holding, fresh = self._passing(self.assertion_states, here, passes), states
                while (fresh := self._advance(fresh & holding) & ~states).any():
                    states = states | fresh
            accepted = states & _ACCEPT != 0
            ends = here.compress(accepted)
            yield ends - step * length, ends
            cells = here - 1 if self.backwards else here
            states = states & self._passing(self.word_states, cells, passes)
            alive = np.flatnonzero((states != 0) & ~accepted if shortest_only else states != 0)
            if not len(alive):
                return
            here, states = here.take(alive) + step, self._advance(states.take(alive))

    def matching(self, starts: Places, passes: Passes) -> Places:
        """The boundaries among `starts` that a match starts from, in no set order."""
        if self.first & _ACCEPT or not len(starts):
            return starts
        return np.concatenate([found for found, _ in self.run(starts, passes, shortest_only=True)])


automaton = lru_cache(maxsize=4096)(Automaton)
