"""A text as chunks: the arcs inside them, and the sequence of their heads."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated

import numpy as np

from wsparse.core.decoding import FALLBACK_LABEL
from wsparse.corpus.sentence import BLANK, Sentence, is_punctuation_tag
from wsparse.corpus.tokens import TokenTable
from wsparse.rules.ruleset import RuleSet

_ADPOSITIONS = {"ADP", "PSP", "PREP", "NLOC", "NST", "IN"}
_VERBS = {"VERB", "VM", "VFM", "VRB", "VJJ", "VNN"}
_INNER_LABELS = {
    "case": _ADPOSITIONS,
    "aux": {"AUX", "VAUX"},
    "amod": {"ADJ", "JJ"},
    "det": {"DET", "DEM", "QF"},
    "nummod": {"NUM", "QC", "QFNUM"},
    "advmod": {"ADV", "RB", "INTF", "NEG"},
    "compound": {"NOUN", "PROPN", "VERB", "NNC", "NNPC", "NVB", "JVB"},
    "nmod": {"PRON", "PRP"},
}
_LABEL_OF_TAG = {tag: label for label, tags in _INNER_LABELS.items() for tag in tags}
INNER_LABELS = (*_INNER_LABELS, "mark", FALLBACK_LABEL)


class ChunkedText:
    """Punctuation belongs to no chunk's arcs, and a chunk of punctuation is no node."""

    def __init__(self, sentences: Sequence[Sentence], rules: RuleSet) -> None:
        self.table = table = TokenTable(sentences)
        self.chunks = rules.chunks(table)
        is_word, is_head = (
            ~table.tags.where(is_punctuation_tag),
            self.chunks.head == np.arange(len(table)),
        )
        self.heads: Annotated[np.ndarray, "chunk"] = np.flatnonzero(is_head & is_word)
        self.inner = np.flatnonzero(~is_head & is_word)
        self.lengths = np.bincount(table.sentence_of[self.heads], minlength=len(sentences))
        self.offsets = np.append(0, self.lengths.cumsum())

    @cached_property
    def is_verb(self) -> Annotated[np.ndarray, "word"]:
        return self.table.tags.where(_VERBS.__contains__)

    @cached_property
    def names(self) -> list[str]:
        """Of the rule that made each chunk."""
        return np.array([*self.chunks.names, BLANK], object)[self.chunks.rule[self.heads]].tolist()

    @cached_property
    def tags(self) -> list[str]:
        tags = np.array(self.table.tags.values, object)[self.table.tags.ids[self.heads]]
        return [f"{name}/{tag}" for name, tag in zip(self.names, tags, strict=True)]

    @cached_property
    def adpositions(self) -> list[str]:
        """Each chunk's last adposition, or `_`."""
        table, forms = self.table, self.table.forms.map(str.lower)
        words = self.inner[table.tags.where(_ADPOSITIONS.__contains__)[self.inner]]
        last = np.full(len(table), -1)
        last[self.chunks.head[words]] = forms.ids[words]
        return np.array([*forms.values, BLANK], object)[last[self.heads]].tolist()

    @cached_property
    def markers(self) -> list[str]:
        cases = self.table.feature("Case")
        pairs = zip(self.adpositions, cases.ids[self.heads].tolist(), strict=True)
        return [cases.values[case] if word == BLANK else word for word, case in pairs]

    def inner_labels(self) -> Annotated[np.ndarray, "inner"]:
        """Indices into `INNER_LABELS`, by each word's tag."""
        tags = self.table.tags
        by_tag = [INNER_LABELS.index(_LABEL_OF_TAG.get(tag, FALLBACK_LABEL)) for tag in tags.values]
        labels = np.array(by_tag, int)[tags.ids[self.inner]]
        marks_verb = (labels == INNER_LABELS.index("case")) & self.is_verb[
            self.chunks.head[self.inner]
        ]
        return np.where(marks_verb, INNER_LABELS.index("mark"), labels)

    def head_table(self) -> TokenTable:
        """What constraints are matched on: the heads alone, with `Chunk` and `Marker` in FEATS."""
        words = (self.table.positions[self.heads] - 1).tolist()
        added = [
            f"|Chunk={n}|Marker={a}" for n, a in zip(self.names, self.adpositions, strict=True)
        ]
        sentences = []
        for sentence, start, stop in zip(
            self.table.sentences, self.offsets, self.offsets[1:], strict=False
        ):
            heads = sentence.select(words[start:stop])
            sentences.append(
                replace(heads, feats=tuple(map(str.__add__, heads.feats, added[start:stop])))
            )
        return TokenTable(sentences)
