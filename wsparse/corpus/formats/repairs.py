"""Repairing what spreadsheets and annotation tools do to CoNLL-U, where the meaning is clear."""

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
TEXT_COMMENT = re.compile(r"#\s*text\s*=(.*)", re.DOTALL)
_MISC, _FEWEST_COLUMNS = 9, 8
_FREE_COLUMNS = (1, 2, 4, _MISC)  # FORM, LEMMA, XPOS and MISC may have quotes of their own
_TOKEN_ROW = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?\t([^\t]*)")
_FIRST_ROW = re.compile(r"(1|1-[0-9]+|0\.1)\s")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(\d{1,2}[-. /]+[^\W\d]{3,9}\.?|[^\W\d]{3,9}[-./]+\d{1,2})([-. /]+\d{2,4})?"
    r"|\d{1,4}([-./])\d{1,2}\3\d{0,4}( 0?0:00(:00)?)?"
)


def repaired(lines: Lines, document: Document) -> Lines:
    """A block's lines, repaired. A row of empty cells comes back empty, to end the sentence."""
    if _is_export(lines):
        plain = [(n, TAB.join(map(unquoted, line.split(TAB)))) for n, line in lines]
        if changed := [old for old, new in zip(lines, plain, strict=True) if old != new]:
            document.note(QUOTES_NOTICE, changed[0][0])
        lines = plain
    starts = [place for place, (_, line) in enumerate(lines) if _is_first_row(line)]
    result: Lines = []
    for place, (number, line) in enumerate(lines):
        if line.lstrip(" ").startswith("#"):
            line = line.lstrip(" ").rstrip(TAB) if _is_padded(line) else line.lstrip(" ")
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


def _is_padded(comment: str) -> bool:
    """Whether a spreadsheet has filled the comment's row with empty cells."""
    return comment.endswith(TAB * 2) and comment.count(TAB) >= _FEWEST_COLUMNS - 1


def _is_export(lines: Lines) -> bool:
    """Whether a spreadsheet added the quotes. It did not if the sentence is valid with them."""
    comments = [line for _, line in lines if line.startswith("#")]
    rows = [line.split(TAB) for _, line in lines if '"' in line and not line.startswith("#")]
    if any(map(_is_padded, comments)) or any(row[0].startswith('"#') for row in rows):
        return True
    quoted = [(n, x) for row in rows for n, x in enumerate(row) if unquoted(x) != x]
    if any(column not in _FREE_COLUMNS for column, _ in quoted):
        return True
    text = next(filter(None, map(TEXT_COMMENT.match, comments)), None)
    if not quoted or (text and "".join(text[1].split()) == "".join(_written(lines).split())):
        return False
    return any(needed_quotes(cell) or column == _MISC for column, cell in quoted)


def _written(lines: Lines) -> str:
    """The forms of the tokens, run together: multiword tokens, and the words outside them."""
    forms, covered = [], 0
    for _, line in lines:
        if (row := _TOKEN_ROW.match(line)) and int(row[1]) > covered:
            forms.append(row[3])
            covered = int(row[2] or row[1])
    return "".join(forms)


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


def range_from_date(date: str, first_word: int) -> str | None:
    """The range that a spreadsheet turned into a date, as `1-2` into `02-Jan` or `1/2/2024`.

    The result is None unless the range starts at `first_word`.
    """
    parts = re.findall(r"\d+|[^\W\d]+", date.lower())
    numbers = [
        int(part) if part.isdecimal() else _MONTHS.index(part[:3]) + 1
        for part in parts
        if (len(part) <= 2 if part.isdecimal() else part[:3] in _MONTHS)
    ]
    pair = sorted(numbers[:2])
    return f"{pair[0]}-{pair[1]}" if len(set(pair)) == 2 and pair[0] == first_word else None
