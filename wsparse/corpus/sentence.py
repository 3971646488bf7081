"""A tagged sentence, with or without a dependency tree."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

BLANK = "_"
UNKNOWN_HEAD = -1
UNIVERSAL_TAGS = frozenset(
    {"ADJ", "ADP", "ADV", "AUX", "CCONJ", "CONJ", "DET", "INTJ", "NOUN", "NUM", "PART", "PRON"}
    | {"PROPN", "PUNCT", "SCONJ", "SYM", "VERB", "X"}
)
PENN_PUNCTUATION = frozenset({",", ".", ":", "``", "''", "-LRB-", "-RRB-", "(", ")"})


@dataclass(frozen=True, slots=True)
class Sentence:
    """The columns of CoNLL-U, one entry a word. Heads count words from 1; 0 is the root."""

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

    @classmethod
    def from_tagged(cls, words: Iterable[tuple[str, str]]) -> Self:
        """Build from (form, tag) pairs. The tags are UPOS if all are universal, else XPOS."""
        pairs = list(words)
        forms, tags = tuple(form for form, _ in pairs), tuple(tag for _, tag in pairs)
        blank = (BLANK,) * len(pairs)
        upos, xpos = (tags, blank) if UNIVERSAL_TAGS.issuperset(tags) else (blank, tags)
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
        return tuple(map(is_punctuation_tag, self.tags))

    def with_tree(self, heads: Sequence[int], labels: Sequence[str]) -> Self:
        """This sentence under another tree. DEPS described the old tree, so it is blanked."""
        return replace(self, heads=tuple(heads), labels=tuple(labels), deps=(BLANK,) * len(self))

    def without_tree(self) -> Self:
        return self.with_tree((UNKNOWN_HEAD,) * len(self), (BLANK,) * len(self))


def is_punctuation_tag(tag: str) -> bool:
    return tag == "PUNCT" or tag in PENN_PUNCTUATION


def base_label(label: str) -> str:
    """A dependency label without its subtype: `nsubj` for `nsubj:pass`."""
    return label.partition(":")[0]
