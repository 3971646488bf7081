"""Converting tokens and the spaces between them to CoNLL-U and back, losing no character."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.spacing import NO_SPACE, misc_of

_RANGE = re.compile(r"(\d+)-(\d+)\t")
_TEXT = re.compile(r"#\s*text\s*=\s*(.*)")
_ESCAPES = {" ": r"\s", "\t": r"\t", "\n": r"\n"}  # UDPipe's, which other tools read too
_ESCAPE = re.compile(r"\\(?:[stn]|u[0-9A-F]{4})")


class Token(NamedTuple):
    """A stretch of the text, which stands for one syntactic word or for several."""

    form: str
    space: str  # all that stands between it and the next token
    words: tuple[str, ...]
    is_multiword: bool = False  # if not, its words are written as tokens with no space between


def is_space(gap: str) -> bool:
    """Whether the text between two tokens counts as a space. A direction mark does not."""
    return "\u200b" in gap or any(map(str.isspace, gap))  # the zero-width space parts words too


def sentence_of(tokens: Sequence[Token], space_before: str = "") -> Sentence:
    """Build a sentence without tags or comments, whose MISC records all the spacing."""
    forms: list[str] = []
    misc: list[str] = []
    other_lines = []
    for token in tokens:
        if forms and len(token.words) == 1 and not token.is_multiword:  # most are, so it pays
            forms += token.words
            misc.append(BLANK if token.space == " " else _spacing(token.space))
            continue
        notes = [_spacing(token.space)] if token.space != " " else []
        opening = [f"SpacesBefore={_escaped(space_before)}"] if space_before and not forms else []
        if token.is_multiword:
            span = f"{len(forms) + 1}-{len(forms) + len(token.words)}"
            cells = (span, token.form, *[BLANK] * 7, misc_of(notes + opening))
            other_lines.append((len(forms), "\t".join(cells)))
            misc += [BLANK] * len(token.words)
        else:
            each = [*[[_spacing("")]] * (len(token.words) - 1), notes]
            misc += map(misc_of, [each[0] + opening, *each[1:]])
        forms += token.words
    sentence = Sentence.from_tagged((form, BLANK) for form in forms)
    return replace(sentence, misc=tuple(misc), other_lines=tuple(other_lines))


@lru_cache(maxsize=256)
def _spacing(space: str) -> str:
    return misc_of([NO_SPACE * (not is_space(space)), space and f"SpacesAfter={_escaped(space)}"])


def _escaped(space: str) -> str:
    units = space.encode("utf-16-be").hex(" ", 2).upper().split()
    return "".join(_ESCAPES.get(chr(int(unit, 16)), f"\\u{unit}") for unit in units)


def _unescaped(cell: str) -> str:
    plain = {escape: character for character, escape in _ESCAPES.items()}
    units = _ESCAPE.sub(lambda match: plain.get(match[0]) or chr(int(match[0][2:], 16)), cell)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _misc_fields(misc: str) -> dict[str, str]:
    return dict(note.partition("=")[::2] for note in misc.split("|"))


def _surface(sentence: Sentence) -> Iterator[tuple[Token, dict[str, str]]]:
    ranges = {
        int(match[1]) - 1: (int(match[2]), line.split("\t"))
        for _, line in sentence.other_lines
        if (match := _RANGE.match(line)) and int(match[1]) < int(match[2])
    }
    word = 0
    while word < len(sentence):
        stop, cells = ranges.get(word, (word + 1, ["", sentence.forms[word], sentence.misc[word]]))
        notes = _misc_fields(cells[-1])
        space = _unescaped(notes.get("SpacesAfter", " "))
        space = "" if notes.get("SpaceAfter") == "No" and is_space(space) else space
        yield Token(cells[1], space, sentence.forms[word:stop], word in ranges), notes
        word = stop


def rebuilt_text(sentences: Iterable[Sentence]) -> str:
    """Return the text that the sentences were split from, with all its white space."""
    return "".join(
        _unescaped(notes.get("SpacesBefore", "")) + token.form + token.space
        for sentence in sentences
        for token, notes in _surface(sentence)
    )


def tokens_of(sentence: Sentence) -> list[Token]:
    """Return the tokens, spaced as in `# text`, or by `SpaceAfter` if that is missing or stale."""
    tokens = [token._replace(space=" " * is_space(token.space)) for token, _ in _surface(sentence)]
    lines = (_TEXT.match(line) for _, line in sentence.other_lines)
    rest, spaced = next((match[1] for match in lines if match), ""), []
    for token in tokens:
        if not rest.startswith(token.form):
            return tokens
        after = rest[len(token.form) :]
        rest = after.lstrip()
        spaced.append(token._replace(space=" " * (after != rest)))
    return [*spaced[:-1], *tokens[-1:]]
