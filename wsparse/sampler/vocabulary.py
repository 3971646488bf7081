"""What the sampler knows a word by: its form if that is frequent, else its tag."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np

from wsparse.corpus.arrays import numbered
from wsparse.corpus.sentence import base_label
from wsparse.corpus.tokens import Column, TokenTable
from wsparse.rules.candidates import Candidates
from wsparse.sampler.options import SamplerOptions

ROOT, UNKNOWN = range(2)


@dataclass(frozen=True)
class Vocabulary:
    """The keys under which words are counted: `frequent` forms, and tags for the rest."""

    frequent: tuple[str, ...]
    keys: tuple[str, ...]

    @classmethod
    def of(cls, table: TokenTable, candidates: Candidates, options: SamplerOptions) -> Self:
        forms = table.lowered
        counts = np.bincount(forms.ids, minlength=len(forms.values))
        frequent = tuple(forms.values[i] for i in np.flatnonzero(counts > options.frequent_above))
        columns = _keys(table, candidates, frequent, options)
        seen = sorted({column.values[i] for column in columns for i in np.unique(column.ids)})
        return cls(frequent, ("<root>", "<unknown>", *seen))

    def encode(
        self, table: TokenTable, candidates: Candidates, options: SamplerOptions
    ) -> list[Annotated[np.ndarray, "word"]]:
        """Each word's key as a head, and as a dependent."""
        index = {key: number for number, key in enumerate(self.keys)}
        return [
            np.array([index.get(key, UNKNOWN) for key in column.values], np.int64)[column.ids]
            for column in _keys(table, candidates, self.frequent, options)
        ]


def _keys(
    table: TokenTable, candidates: Candidates, frequent: Sequence[str], options: SamplerOptions
) -> tuple[Column, Column]:
    known = set(frequent)
    forms = table.lowered.map(lambda form: form if form in known else "")
    tags = table.tags
    for name in options.word_features:
        tags = _joined(tags, table.feature(name))
    tags = tags.map(lambda tag: f"<{tag}>")
    heads = _either(forms, tags)

    # A marker, such as a preposition, says more of where its phrase attaches than the noun does.
    is_marker = [base_label(label) in options.marker_labels for label in candidates.labels]
    rows = np.flatnonzero(np.array(is_marker, bool)[candidates.label] & (candidates.head > 0))
    rows = rows[np.argsort(candidates.log_weight[rows], kind="stable")]
    marker = candidates.word[rows]
    marked = marker - table.positions[marker] + candidates.head[rows]
    ids = np.full(len(table), len(heads.values))
    ids[marked] = heads.ids[marker]
    markers = Column(ids, (*heads.values, ""))
    phrases = _joined(markers, table.tags.map(lambda tag: f"<{tag}>"))
    return heads, _either(phrases, heads, markers.where(bool))


def _joined(left: Column, right: Column) -> Column:
    width = max(1, len(right.values))
    pairs, ids = numbered(left.ids.astype(np.int64) * width + right.ids)
    values = (f"{left.values[p // width]} {right.values[p % width]}".strip() for p in pairs)
    return Column(ids, tuple(values))


def _either(first: Column, second: Column, take_first: np.ndarray | None = None) -> Column:
    take_first = first.where(bool) if take_first is None else take_first
    ids = np.where(take_first, first.ids, second.ids + len(first.values))
    return Column(ids, first.values + second.values)
