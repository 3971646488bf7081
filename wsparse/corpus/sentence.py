"""A tagged sentence, with or without a dependency tree."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Self

from wsparse.corpus.svg import arcs_svg

if TYPE_CHECKING:
    from wsparse.corpus.evidence import TagEvidence

BLANK = "_"
ROOT_LABEL = "root"
UNKNOWN_HEAD = -1
ANY_HEAD = -1  # in a rule's test of an arc, this matches every head
UNKNOWN_DEPS = f"{UNKNOWN_HEAD}:{BLANK}"  # DEPS of a sentence that had some, while it has no tree
UNIVERSAL_TAGS = frozenset(
    {"ADJ", "ADP", "ADV", "AUX", "CCONJ", "CONJ", "DET", "INTJ", "NOUN", "NUM", "PART", "PRON"}
    | {"PROPN", "PUNCT", "SCONJ", "SYM", "VERB", "X"}
)
# The stored weights of the prior depend on this order.
UD_LABELS = (
    *("acl", "advcl", "advmod", "amod", "appos", "aux", "case", "cc", "ccomp", "clf", "compound"),
    *("conj", "cop", "csubj", "dep", "det", "discourse", "dislocated", "expl", "fixed", "flat"),
    *("goeswith", "iobj", "list", "mark", "nmod", "nsubj", "nummod", "obj", "obl", "orphan"),
    *("parataxis", "punct", "reparandum", "root", "vocative", "xcomp"),
)
# In Universal Dependencies, the Penn Treebank, and the tag sets of TreeTagger and of Gorla et al.
PUNCTUATION_TAGS = frozenset(
    {"PUNCT", ",", ".", ":", "``", "''", "-LRB-", "-RRB-", "(", ")"}
    | {"PUN", "PUN:cit", "SENT", "$.", "$,", "$(", "PUNC"}
)
_SENT_ID = re.compile(r"#\s*sent_id\s*=(.*)")
_WORD_COLUMNS = ("forms", "lemmas", "upos", "xpos", "feats", "misc")


@dataclass(frozen=True, slots=True)
class Sentence:
    """The columns of CoNLL-U, one entry a word. Heads count words from 1; 0 is the root.

    Example:
        >>> words = wsparse.Sentence.from_tagged([("Dogs", "NOUN"), ("bark", "VERB")])
        >>> words.has_tree, words.with_tree([2, 0], ["nsubj", "root"]).has_tree
        (False, True)
    """

    forms: tuple[str, ...]
    lemmas: tuple[str, ...]
    upos: tuple[str, ...]
    xpos: tuple[str, ...]
    feats: tuple[str, ...]
    heads: tuple[int, ...]
    labels: tuple[str, ...]
    deps: tuple[str, ...]
    misc: tuple[str, ...]
    # Comments, multiword tokens and empty nodes, verbatim, each with the number of words before it.
    other_lines: tuple[tuple[int, str], ...] = ()
    source: str = field(default="", compare=False)
    line: int = field(default=0, compare=False)
    # Its place in the input, from 1, if that format has no sentence ids: the writer makes one.
    number: int = field(default=0, compare=False)
    word_per_line: bool = field(default=True, compare=False)
    # Each word's line, where the file has other lines between them.
    word_lines: tuple[int, ...] = field(default=(), compare=False, repr=False)
    # How sure its guessed tags are. The parses that a user gets, and may edit, have none.
    evidence: "TagEvidence | None" = field(default=None, compare=False, repr=False)

    @classmethod
    def from_tagged(cls, words: Iterable[tuple[str, str]]) -> Self:
        """Build from (form, tag) pairs. The tags are UPOS if all are universal, else XPOS."""
        pairs = list(words)
        forms, tags = zip(*pairs, strict=True) if pairs else ((), ())
        blank = (BLANK,) * len(pairs)
        upos, xpos = (tags, blank) if are_universal(tags) else (blank, tags)
        heads = (UNKNOWN_HEAD,) * len(pairs)
        return cls(forms, blank, upos, xpos, blank, heads, blank, blank, blank)

    def __len__(self) -> int:
        return len(self.forms)

    @property
    def has_tree(self) -> bool:
        return UNKNOWN_HEAD not in self.heads

    @property
    def tags(self) -> tuple[str, ...]:
        """Each word's UPOS, or its XPOS where it has none."""
        if BLANK not in self.upos:
            return self.upos
        return tuple(x if u == BLANK else u for u, x in zip(self.upos, self.xpos, strict=True))

    @property
    def is_punctuation(self) -> tuple[bool, ...]:
        return tuple(map(PUNCTUATION_TAGS.__contains__, self.tags))

    @property
    def sent_id(self) -> str:
        """The id in its comments, or else the one that the writer would give it, or else none."""
        found = (_SENT_ID.match(line) for _, line in self.other_lines)
        return next((match[1].strip() for match in found if match), str(self.number or ""))

    def _repr_html_(self) -> str:
        return arcs_svg(self.forms, self.tags, self.heads, self.labels)

    def line_of(self, word: int) -> int:
        """The number of the line in `source` that has a word. Words are counted from 0."""
        if self.word_lines:
            return self.word_lines[min(word, len(self.word_lines) - 1)]
        if not self.word_per_line:
            return self.line
        return self.line + word + sum(before <= word for before, _ in self.other_lines)

    def with_tree(self, heads: Sequence[int], labels: Sequence[str]) -> Self:
        """A copy of this sentence with the given heads and labels.

        An enhanced graph in DEPS described the old tree, so the new tree takes its place. To blank
        it would cut off the empty nodes, which CoNLL-U forbids.
        """
        deps = self.deps
        if deps.count(BLANK) < len(deps):
            deps = tuple(map(_deps_cell, heads, labels))
        columns = (self.forms, self.lemmas, self.upos, self.xpos, self.feats)
        place = (self.other_lines, self.source, self.line, self.number, self.word_per_line)
        later = (self.word_lines, self.evidence)
        return type(self)(*columns, tuple(heads), tuple(labels), deps, self.misc, *place, *later)

    def select(self, words: Sequence[int]) -> Self:
        """A sentence of the given words, counted from 0, without a tree or `other_lines`."""
        columns: dict[str, Any] = {
            name: tuple([getattr(self, name)[word] for word in words]) for name in _WORD_COLUMNS
        }
        columns["evidence"] = self.evidence and self.evidence.select(words)
        return replace(self, other_lines=(), deps=(BLANK,) * len(words), **columns).without_tree()

    def without_tree(self) -> Self:
        return self.with_tree((UNKNOWN_HEAD,) * len(self), (BLANK,) * len(self))


@lru_cache(maxsize=2**14)  # so that equal cells are one string
def _deps_cell(head: int, label: str) -> str:
    return f"{head}:{label}"


def are_universal(tags: Iterable[str]) -> bool:
    """Whether every tag is universal, or blank."""
    return set(tags) - UNIVERSAL_TAGS <= {BLANK}


def has_tags(sentences: Iterable[Sentence]) -> bool:
    return any(tag != BLANK for sentence in sentences for tag in sentence.tags)


def is_punctuation_tag(tag: str) -> bool:
    return tag in PUNCTUATION_TAGS


@lru_cache(maxsize=1024)
def base_label(label: str) -> str:
    """A dependency label without its subtype: `nsubj` for `nsubj:pass`."""
    return label.partition(":")[0]
