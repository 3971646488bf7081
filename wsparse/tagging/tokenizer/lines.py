"""Whether a line break ends a sentence, and reading a long text a part at a time."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import regex

_LINES_AT_ONCE = 5_000
_WIDTHS = range(40, 133)  # at which editors and mail programs wrap
_FULL = 0.85  # of the width
_LEAST_LINES = 2
_ENDS_IN_MARK = regex.compile(r"[\p{Sentence_Terminal}…][\p{Pe}\p{Quotation_Mark}]*$")


def is_wrapped(lines: Sequence[str]) -> bool:
    """Whether most lines inside paragraphs stop at the margin, with no final mark."""
    stripped = [line.rstrip() for line in lines]
    inner = [(line, after) for line, after in pairwise(stripped) if line and after]
    if not inner:
        return False
    width = sorted(len(line) for line, _ in inner)[len(inner) * 19 // 20]
    cut_short = sum(
        len(line) + 1 + len(after.split()[0]) > _FULL * width and not _ENDS_IN_MARK.search(line)
        for line, after in inner
    )
    return width in _WIDTHS and cut_short >= _LEAST_LINES and 2 * cut_short > len(inner)


def parts_of(lines: Iterator[str]) -> Iterator[list[str]]:
    """Some thousands of lines. A part starts a paragraph if it can, and never with a blank line."""
    part: list[str] = []
    has_words = False
    for line in lines:
        enough = _LINES_AT_ONCE * (2 if part and part[-1].strip() else 1)
        if has_words and len(part) >= enough and line.strip():
            yield part
            part = []
        part.append(line)
        has_words = has_words or bool(line.strip())
    if has_words:
        yield part
