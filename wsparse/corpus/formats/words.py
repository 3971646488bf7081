"""Building a sentence word by word, for the formats that are not laid out in columns."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from wsparse.corpus.formats.conllu import sentence_of
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.spacing import NO_SPACE, misc_item, misc_of

_FINAL_MARK = re.compile(r"[.!?…。！？।॥؟۔።]+")
_OPENING, _CLOSING = '"“„«‹([¿¡', '"”»›)].,;:!?…。।'
_CLOSING_MARK = re.compile(r"[)\]»”’」』]+|''")


@dataclass
class Word:
    """One word's columns while a reader fills them in. An empty string is a missing value."""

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
    """Whether a sentence ends before `form`, after a final mark and any closing quotes."""
    if _FINAL_MARK.fullmatch(form) or _CLOSING_MARK.fullmatch(form):
        return False
    last = next((x for x in reversed(last_forms) if not _CLOSING_MARK.fullmatch(x)), "")
    return _FINAL_MARK.fullmatch(last) is not None


def with_marks_apart(word: Word, spelling: str = "") -> list[Word]:
    """Split the punctuation at a word's edges off as further words, changing `word` in place.

    A mark that is also at that edge of `spelling` is a letter, and stays.
    """
    if is_punctuation(whole := word.form):
        return [word]
    start = len(whole) - len(whole.lstrip("".join(x for x in _OPENING if x not in spelling[:1])))
    kept = spelling[-1:].strip(".,") + ")" * ("(" in whole[start:]) + "]" * ("[" in whole[start:])
    stop = len(whole.rstrip("".join(x for x in _CLOSING if x not in kept)))
    word.form = whole[start:stop]
    tokens = [*(Word(mark, word.line) for mark in whole[:start]), word]
    tokens += [Word(mark, word.line) for mark in re.findall(r"\.+|.", whole[stop:])]
    for token in tokens[:-1]:
        token.glued = True
    return tokens


def words_in(text: str, line: int) -> list[Word]:
    """Split a text at its spaces and usual punctuation, for use when there is no tokenizer."""
    words: list[Word] = []
    for form in text.split():
        marks = [Word(x, line, glued=True) for x in re.findall(r"\.+|.", form)]
        words += marks if is_punctuation(form) else with_marks_apart(Word(form, line))
        words[-1].glued = False
    return words


def as_written(words: list[Word], text: str, notes: list[tuple[str, str]]) -> list[Word]:
    """The words with the spelling and spacing of `text`, and any tokens it has between them.

    If some word is not in the text, the text is added to `notes` and the words stay as they are.
    """
    written: list[Word] = []
    rest = text.strip()
    for word in words if rest else ():
        form = re.escape(word.form)
        if not (
            found := re.match(rf"\W*?({form})", rest, re.IGNORECASE)
            or re.search(rf"(?<!\w)({form})(?!\w)", rest, re.IGNORECASE)
        ):
            notes.append(("baseline", text))
            return words
        for other in words_in(rest[: found.start(1)], word.line):
            rest = _take(other, rest, written)
        rest = _take(replace(word, form=found[1]), rest, written)
    return [*written, *words_in(rest, words[-1].line)] if written else words


def _take(word: Word, text: str, written: list[Word]) -> str:
    """Add the word that `text` starts with, and return the text after it."""
    rest = text[len(word.form) :]
    word.glued = bool(rest[:1].strip())
    written.append(word)
    return rest.lstrip()


def sentence_from(
    words: Sequence[Word], comments: Iterable[str], source: str, number: int, trees: bool = False
) -> Sentence:
    """A sentence of these words, in which punctuation without a tag gets PUNCT."""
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
