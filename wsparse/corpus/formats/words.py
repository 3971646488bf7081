"""Building a sentence word by word, for the formats that are not laid out in columns."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from wsparse.corpus.formats.conllu import sentence_of
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.spacing import NO_SPACE, misc_item, misc_of

_FINAL_MARK = re.compile(r"[.!?…。！？।॥؟۔።]+")
_CLOSING_MARK = re.compile(r"[)\]»”’」』]+|''")


@dataclass
class Word:
    form: str
    line: int
    lemma: str = ""
    tag: str = ""  # the corpus's own
    feats: str = ""
    head: str = ""
    label: str = ""
    misc: dict[str, str] = field(default_factory=dict)
    glued: bool = False  # no space follows it


def is_punctuation(form: str) -> bool:
    return bool(form) and all(unicodedata.category(mark)[0] in "PZ" for mark in form)


def ends_before(last_forms: Sequence[str], form: str) -> bool:
    """Whether `form` follows a full stop, or the like, and any marks that close with it."""
    if _FINAL_MARK.fullmatch(form) or _CLOSING_MARK.fullmatch(form):
        return False
    last = next((x for x in reversed(last_forms) if not _CLOSING_MARK.fullmatch(x)), "")
    return _FINAL_MARK.fullmatch(last) is not None


def comment(name: str, value: str) -> str:
    return f"# {name} = {' '.join(value.split())}"


def sentence_from(
    words: Sequence[Word], comments: Iterable[str], source: str, number: int, trees: bool = False
) -> Sentence:
    """Punctuation needs no tag of its own."""
    rows = [
        [
            " ".join(cell.split()) or BLANK
            for cell in (
                *(word.form, word.lemma),
                "PUNCT" if not word.tag and is_punctuation(word.form) else BLANK,
                *("_".join(word.tag.split()), word.feats, word.head, word.label, BLANK),
                misc_of([*(misc_item(*x) for x in word.misc.items()), NO_SPACE * word.glued]),
            )
        ]
        for word in words
    ]
    content = (list(zip(*rows, strict=True)), tuple((0, line) for line in comments))
    lines = tuple(word.line for word in words)
    return sentence_of(content, trees, source, lines[0], number, lines)
