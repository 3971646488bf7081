"""Phrase-structure trees."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from unicodedata import normalize

from wsparse.corpus.sentence import Sentence
from wsparse.corpus.svg import phrase_svg

EMPTY_TAG = "-NONE-"
TOP = "ROOT"
_ESCAPED_WORDS = {
    "-LRB-": "(",
    "-RRB-": ")",
    "-LCB-": "{",
    "-RCB-": "}",
    "-LSB-": "[",
    "-RSB-": "]",
}


@dataclass(frozen=True, slots=True)
class Phrase:
    """A labelled node over children, or a tag over a word. A whole tree's label is `ROOT`.

    Example:
        >>> phrase = wsparse.Phrase("NP", (wsparse.Phrase("NN", word="rain"),))
        >>> phrase.sentence().forms
        ('rain',)
    """

    label: str
    children: tuple["Phrase", ...] = ()
    word: str = ""
    source: str = field(default="", compare=False)
    line: int = field(default=0, compare=False)
    name: str = field(default="", compare=False, repr=False)  # a whole tree's id, if it has one

    def _repr_html_(self) -> str:
        return phrase_svg(self)

    def leaves(self) -> Iterator["Phrase"]:
        """The tagged words, empty categories included."""
        stack = [self]
        while stack:
            node = stack.pop()
            stack += reversed(node.children)
            if not node.children:
                yield node

    def words(self) -> list["Phrase"]:
        return [leaf for leaf in self.leaves() if leaf.label != EMPTY_TAG]

    def sentence(self) -> Sentence:
        tagged = Sentence.from_tagged((leaf.word, leaf.label) for leaf in self.words())
        comments = ((0, f"# sent_id = {self.name}"),) if self.name else ()
        return replace(
            tagged, other_lines=comments, source=self.source, line=self.line, word_per_line=False
        )


@cache
def category(label: str) -> str:
    """A label without function tags and indices: `NP` for `NP-SBJ-1`."""
    if label.startswith("-"):
        return label
    return label.replace("=", "-").replace("|", "-").partition("-")[0] or label


@cache
def function_tags(label: str) -> tuple[str, ...]:
    """The function tags of a label: `("SBJ",)` for `NP-SBJ-1`."""
    parts = label.removeprefix(category(label)).replace("=", "-").split("-")[1:]
    return tuple(part for part in parts if part and not part.isdigit())


def word_key(form: str) -> str:
    """A word's normal form, which is the same with or without the Penn Treebank's escapes."""
    return _ESCAPED_WORDS.get(form) or normalize("NFC", form).replace("\\", "").replace("\xa0", " ")
