"""The spaces between words, which CoNLL-U keeps in MISC, and the text that they give."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from wsparse.corpus.sentence import BLANK, Sentence

NO_SPACE = "SpaceAfter=No"
_TOKEN_RANGE = re.compile(r"[0-9]{1,9}-([0-9]{1,9})\t([^\t]*)\t.*\t([^\t]*)")
_SPACES = re.compile(r"(?<![^|\t])Spaces(After|Before|InToken)=[^|]*")


def misc_of(items: Iterable[str]) -> str:
    """A MISC cell from its items, of which some may be empty or blank."""
    return "|".join([item for item in items if item and item != BLANK]) or BLANK


def misc_item(name: str, value: str) -> str:
    """`Name=value`, or nothing if there is no value. A bar would end the item, so it is escaped."""
    value = " ".join(value.split()).replace("|", r"\p")
    return f"{name}={value}" if value and value != BLANK else ""


def written_tokens(sentence: Sentence) -> Iterator[tuple[str, str, range]]:
    """Each token's form, its MISC, and its words counted from 0. A multiword token has several."""
    ranges = {before: x for before, line in sentence.other_lines if (x := _TOKEN_RANGE.match(line))}
    word, count = 0, len(sentence)
    while word < count:
        last, form, misc = word + 1, sentence.forms[word], sentence.misc[word]
        if token := ranges.get(word):
            last, form, misc = min(max(last, int(token[1])), count), token[2], token[3]
        yield form, misc, range(word, last)
        word = last


def text_of(sentence: Sentence) -> str:
    """The sentence as it is written: multiword tokens whole, and no space where MISC says so."""
    pieces = []
    for form, misc, _ in written_tokens(sentence):
        pieces += [form, "" if misc != BLANK and NO_SPACE in misc.split("|") else " "]
    return "".join(pieces[:-1])


def glued_in(text: str, forms: Sequence[str]) -> list[bool] | None:
    """Whether each word touches the next in `text`; None if the text is not just these words."""
    glued, rest = [], text.strip()
    for form in forms:
        if not rest.startswith(form):
            return None
        rest = rest[len(form) :]
        glued.append(bool(rest[:1].strip()))
        rest = rest.lstrip()
    return None if rest else glued


def with_escaped_spaces(sentence: Sentence) -> Sentence:
    """The sentence with the bare spaces that UDPipe leaves in `SpacesAfter` escaped."""

    def escaped(cell: str) -> str:
        return _SPACES.sub(lambda x: re.sub(r"\s", lambda y: rf"\u{ord(y[0]):04X}", x[0]), cell)

    others = tuple(
        (before, line.rstrip() if line.startswith("#") else escaped(line))
        for before, line in sentence.other_lines
    )
    misc = tuple([escaped(cell) if "Spaces" in cell else cell for cell in sentence.misc])
    return replace(sentence, misc=misc, other_lines=others)
