"""A corpus laid out for matching, and the tests that look at one word's own strings."""

import time
from collections.abc import Callable, Collection
from functools import reduce
from typing import Annotated

import numpy as np
import regex

from wsparse.corpus.sentence import BLANK
from wsparse.corpus.tokens import Column, TokenTable
from wsparse.errors import InputError
from wsparse.rules.syntax.terms import Regex

_REGEX_SECONDS = 1.0  # the limit for one string, and on all searches' time beyond their allowance
_REGEX_SECONDS_A_STRING = 2e-4  # the allowance: a hundred times what a plain search takes
_SEARCHES_A_CLOCK_READ = 8  # reading the clock costs as much as a search
_FEW_VALUES = 8  # up to here, comparing with each value is quicker than a look-up

Mask = Annotated[np.ndarray, "cell"]
Cells = Annotated[np.ndarray, "match"]


class Grid:
    """A text as one row of *cells*: its words, with an empty cell before and after each sentence.

    No test passes an empty cell, so a pattern never runs from one sentence into the next.
    """

    def __init__(self, table: TokenTable) -> None:
        self.table = table
        self.cell_of = np.arange(len(table)) + table.sentence_of + 1
        self.size = len(table) + len(table.lengths) + 1
        self.word_at = np.full(self.size, -1)
        self.word_at[self.cell_of] = np.arange(len(table))
        self.is_word = self.word_at >= 0
        self._columns: dict[str, Column] = {}
        self._indices: dict[str, dict[str, list[int]]] = {}
        self._regex_seconds_left = _REGEX_SECONDS

    def column(self, attribute: str) -> Column:
        """An attribute's value in each cell. An empty cell has the id after the last value's."""
        if attribute not in self._columns:
            column = self._by_word(attribute)
            empty = len(column.values)
            ids = np.full(self.size, empty, np.min_scalar_type(empty))
            ids[self.is_word] = column.ids
            self._columns[attribute] = Column(ids, column.values)
        return self._columns[attribute]

    def _by_word(self, attribute: str) -> Column:
        """An attribute of each word. Forms and lemmas are lowered; a missing lemma is the form."""
        table = self.table
        match attribute:
            case "written form":
                return table.forms
            case "form":
                return table.lowered
            case "lemma":
                forms, lemmas = table.forms, table.lemmas
                missing = lemmas.where(BLANK.__eq__)
                ids = np.where(missing, forms.ids + len(lemmas.values), lemmas.ids)
                return Column(ids, lemmas.values + forms.values).map(str.lower)
            case "tag":
                return table.tags
            case "upos" | "xpos":
                return getattr(table, attribute)
        return table.feature(attribute)

    def having(self, attribute: str, values: Collection[str]) -> Mask:
        """The words with one of `values`. A tag may be UPOS or XPOS."""
        if attribute == "tag":
            return self.having("upos", values) | self.having("xpos", values)
        if attribute not in self._indices:
            index = self._indices[attribute] = {}
            for number, value in enumerate(self.column(attribute).values):
                for part in value.split(",") if attribute[0].isupper() else [value]:
                    index.setdefault(part, []).append(number)
        index = self._indices[attribute]
        return self._with_ids(attribute, [n for value in values for n in index.get(value, ())])

    def searched(self, test: Regex, among: Mask) -> Mask:
        """The words `among` some that match a regex. Unlike other tests, it sees a form's case."""
        expression = regex.compile(test.expression)

        searches, start = 0, time.thread_time()

        def excess_seconds() -> float:
            return time.thread_time() - start - searches * _REGEX_SECONDS_A_STRING

        def found(value: str) -> object:
            nonlocal searches
            searches += 1
            try:
                if (
                    searches % _SEARCHES_A_CLOCK_READ == 1
                    and excess_seconds() > self._regex_seconds_left
                ):
                    raise TimeoutError
                # To let go of the GIL for each word would cost more than the search.
                return expression.search(value, concurrent=False, timeout=_REGEX_SECONDS)
            except TimeoutError:
                cause = f"/{test.expression}/ takes too long on words like {value[:40]!r}"
                raise InputError(
                    f"{cause}: simplify it", test.place.source, test.place.line
                ) from None

        attributes = {"tag": ("upos", "xpos"), "form": ("written form",)}
        columns = attributes.get(test.attribute, (test.attribute,))
        passing = reduce(np.logical_or, (self._passing(each, found, among) for each in columns))
        self._regex_seconds_left -= excess_seconds()
        return passing

    def _passing(self, attribute: str, test: Callable[[str], object], among: Mask) -> Mask:
        column = self.column(attribute)
        present = np.flatnonzero(np.bincount(column.ids[among])).tolist()
        return among & self._with_ids(attribute, [n for n in present if test(column.values[n])])

    def _with_ids(self, attribute: str, ids: list[int]) -> Mask:
        column = self.column(attribute)
        if len(ids) <= _FEW_VALUES:
            return reduce(np.logical_or, (column.ids == n for n in ids), np.zeros(self.size, bool))
        wanted = np.zeros(len(column.values) + 1, bool)
        wanted[ids] = True
        return wanted.take(column.ids)

    def same(self, attribute: str, one: Cells, other: Cells) -> Annotated[np.ndarray, "match"]:
        ids = self.column(attribute).ids
        return ids[one] == ids[other]

    def agree(self, feature: str, one: Cells, other: Cells) -> Annotated[np.ndarray, "match"]:
        """Whether each pair of words shares a value of the feature, or either has none."""
        column = self.column(feature)
        values = [set(value.split(",")) - {""} for value in column.values]
        table = [not a or not b or not a.isdisjoint(b) for a in values for b in values]
        agrees = np.array(table, bool).reshape(len(values), len(values))
        return agrees[column.ids[one], column.ids[other]]
