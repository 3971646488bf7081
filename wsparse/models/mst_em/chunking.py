"""From words to chunks, and from the arcs between chunks back to arcs between words."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np

from wsparse.core.beliefs import NO_RULE, ArcBeliefs
from wsparse.core.decoding import FALLBACK_LABEL
from wsparse.corpus.sentence import BLANK, Sentence, is_punctuation_tag
from wsparse.corpus.tokens import TokenTable
from wsparse.rules.candidates import FORBID, Candidates
from wsparse.rules.ruleset import RuleSet

REQUIRE = "require"  # under this label, a constraint rules out the dependent's other arcs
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
    """A text cut into chunks: their `heads` and their `inner` words, without punctuation."""

    def __init__(self, sentences: Sequence[Sentence], rules: RuleSet) -> None:
        self.table = table = TokenTable(sentences)
        self.chunks = rules.chunks(table)
        is_word = ~table.tags.where(is_punctuation_tag)
        is_head = self.chunks.head == np.arange(len(table))
        self.heads: Annotated[np.ndarray, "chunk"] = np.flatnonzero(is_head & is_word)
        self.inner = np.flatnonzero(~is_head & is_word)
        self.lengths = np.bincount(table.sentence_of[self.heads], minlength=len(sentences))
        self.offsets = np.append(0, self.lengths.cumsum())

    @cached_property
    def is_verb(self) -> Annotated[np.ndarray, "word"]:
        return self.table.tags.where(_VERBS.__contains__)

    @cached_property
    def names(self) -> list[str]:
        """The name of the rule that made each chunk."""
        return np.array([*self.chunks.names, BLANK], object)[self.chunks.rule[self.heads]].tolist()

    @cached_property
    def tags(self) -> list[str]:
        """Each chunk's rule and its head's tag, as in `NP/NN`."""
        tags = np.array(self.table.tags.values, object)[self.table.tags.ids[self.heads]]
        return [f"{name}/{tag}" for name, tag in zip(self.names, tags, strict=True)]

    @cached_property
    def adpositions(self) -> list[str]:
        """Each chunk's last adposition, or `_`."""
        table, forms = self.table, self.table.lowered
        words = self.inner[table.tags.where(_ADPOSITIONS.__contains__)[self.inner]]
        last = np.full(len(table), -1)
        last[self.chunks.head[words]] = forms.ids[words]
        return np.array([*forms.values, BLANK], object)[last[self.heads]].tolist()

    @cached_property
    def markers(self) -> list[str]:
        """Each chunk's adposition, or else its head's case."""
        cases = self.table.feature("Case")
        pairs = zip(self.adpositions, cases.ids[self.heads].tolist(), strict=True)
        return [cases.values[case] if word == BLANK else word for word, case in pairs]

    def inner_labels(self) -> Annotated[np.ndarray, "inner"]:
        """Each inner word's label, chosen by its tag, as an index into `INNER_LABELS`."""
        tags = self.table.tags
        by_tag = [INNER_LABELS.index(_LABEL_OF_TAG.get(tag, FALLBACK_LABEL)) for tag in tags.values]
        labels = np.array(by_tag, int)[tags.ids[self.inner]]
        under_verb = self.is_verb[self.chunks.head[self.inner]]
        marks_verb = (labels == INNER_LABELS.index("case")) & under_verb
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
            feats = tuple(map(str.__add__, heads.feats, added[start:stop]))
            sentences.append(replace(heads, feats=feats))
        return TokenTable(sentences)


class ChunkArcs(NamedTuple):
    """Arcs between chunks, with their probabilities."""

    chunk: Annotated[np.ndarray, "arc"]  # the dependent
    head: Annotated[np.ndarray, "arc"]  # a node of its sentence's graph
    probability: Annotated[np.ndarray, "arc"]


def word_beliefs(text: ChunkedText, arcs: ChunkArcs, constraints: Candidates | None) -> ArcBeliefs:
    """Arcs between words: those inside the chunks, and `arcs` between the chunks' heads.

    An arc between chunks takes the label of the weightiest rule that favours it.
    """
    table, names = text.table, text.chunks.names
    labels = np.full(len(arcs.chunk), INNER_LABELS.index(FALLBACK_LABEL))
    rules = np.full(len(arcs.chunk), NO_RULE)
    if constraints is not None:
        rows = np.flatnonzero(~np.isin(constraints.labels, (FORBID, REQUIRE))[constraints.label])
        codes = constraints.word[rows].astype(np.int64) << 16 | constraints.head[rows]
        order = np.lexsort((-constraints.log_weight[rows], codes))
        wanted = arcs.chunk << 16 | arcs.head
        places = np.searchsorted(codes[order], wanted)
        found = np.append(codes[order], -1)[places] == wanted
        labels[found] = len(INNER_LABELS) + constraints.label[rows[order[places[found]]]]
        rules[found] = len(names) + constraints.rule[rows[order[places[found]]]]

    words = text.heads[arcs.chunk]
    head_words = text.heads[text.offsets[table.sentence_of[words]] + arcs.head - 1]
    inner_heads = table.positions[text.chunks.head[text.inner]]
    columns = (
        (text.inner, words),
        (inner_heads, table.positions[head_words] * (arcs.head > 0)),
        (text.inner_labels(), labels),
        (text.chunks.rule[text.inner], rules),
        (np.ones(len(text.inner)), arcs.probability),
    )
    order = np.argsort(np.concatenate(columns[0]), kind="stable")
    return ArcBeliefs(
        (*INNER_LABELS, *(constraints.labels if constraints is not None else ())),
        (*names, *(constraints.rules if constraints is not None else ())),
        *(np.concatenate(column)[order] for column in columns),
    )


def next_verb_arcs(text: ChunkedText) -> ChunkArcs:
    """The baseline: each chunk under the next verb. The last verb, or else chunk, is the root."""
    chunk = np.arange(len(text.heads))
    sentence = text.table.sentence_of[text.heads]
    start, stop = text.offsets[sentence], text.offsets[sentence + 1]
    verbs = np.concatenate([[-1], np.flatnonzero(text.is_verb[text.heads]), [len(chunk)]])
    last = verbs[np.searchsorted(verbs, stop) - 1]
    root = np.where(last >= start, last, stop - 1)
    following = verbs[np.searchsorted(verbs, chunk, "right")]
    heads = np.where(following < stop, following, root) - start + 1
    return ChunkArcs(chunk, heads * (chunk != root), np.ones(len(chunk)))
