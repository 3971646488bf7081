"""Mending what spreadsheets and annotation tools do to CoNLL-U, where the meaning is clear."""

import re

from wsparse.corpus.formats.lines import (
    QUOTED,
    QUOTES_NOTICE,
    TAB,
    is_markup,
    needed_quotes,
    unquoted,
    words_of,
)
from wsparse.corpus.formats.sources import Document

Lines = list[tuple[int, str]]  # each with its number

QUOTED_CELL = re.compile(rf"\t{QUOTED.pattern}(?![^\t])")
_FREE_COLUMNS = (1, 2, 4)  # FORM, LEMMA and XPOS, which may have quotes of their own
_FIRST_ROW = re.compile(r"(1|1-[0-9]+|0\.1)\s")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(\d{1,2}[-. /]+[^\W\d]{3,9}\.?|[^\W\d]{3,9}[-./]+\d{1,2})([-. /]+\d{2,4})?"
    r"|\d{1,4}([-./])\d{1,2}\3\d{0,4}( 0?0:00(:00)?)?"
)


def mended(lines: Lines, document: Document) -> Lines:
    """The lines of a sentence. One that holds nothing comes back empty, and ends the sentence."""
    if _is_export(lines):
        plain = [(n, TAB.join(map(unquoted, line.split(TAB)))) for n, line in lines]
        if changed := [old for old, new in zip(lines, plain, strict=True) if old != new]:
            document.note(QUOTES_NOTICE, changed[0][0])
        lines = plain
    starts = [place for place, (_, line) in enumerate(lines) if _is_first_row(line)]
    result: Lines = []
    for place, (number, line) in enumerate(lines):
        if line.lstrip(" ").startswith("#"):
            line = line.lstrip(" ").rstrip(TAB) if line.endswith(TAB * 2) else line.lstrip(" ")
        elif is_markup(line):
            document.note("left out markup", number, line.strip())
            continue
        elif result and starts and place < starts[0] and _continues(result[-1][1], line):
            document.note("joined a line to the comment above it", number)
            result[-1] = (result[-1][0], f"{result[-1][1].rstrip()} {line.strip()}")
            continue
        result.append((number, line if line.strip() else ""))
    return result


def _is_first_row(line: str) -> bool:
    return bool(_FIRST_ROW.match(line)) and (TAB in line or len(words_of(line)) == 10)


def _continues(previous: str, line: str) -> bool:
    return previous.startswith("#") and bool(line.strip()) and TAB not in line.strip()


def _is_export(lines: Lines) -> bool:
    """Whether quotes are a spreadsheet's. A form that a comment spells out is the text's own."""
    comments = " ".join(line for _, line in lines if line.startswith("#"))
    for _, line in lines:
        if line.startswith('"#') or (line.startswith("#") and line.endswith(TAB * 2)):
            return True
        if '"' not in line or line.startswith("#"):
            continue
        cells = line.split(TAB)
        if cells[1:] and unquoted(cells[1]) != cells[1] and cells[1] in comments:
            continue
        for column, cell in enumerate(cells):
            if needed_quotes(cell) or (column not in _FREE_COLUMNS and unquoted(cell) != cell):
                return True
    return False


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


def range_behind(date: str, first_word: int) -> str | None:
    """`1-2` for `02-Jan` or `1/2/2024`, if the next word's number settles which is which."""
    parts = re.findall(r"\d+|[^\W\d]+", date.lower())
    numbers = [
        int(part) if part.isdecimal() else _MONTHS.index(part[:3]) + 1
        for part in parts
        if (len(part) <= 2 if part.isdecimal() else part[:3] in _MONTHS)
    ]
    pair = sorted(numbers[:2])
    return f"{pair[0]}-{pair[1]}" if len(set(pair)) == 2 and pair[0] == first_word else None
