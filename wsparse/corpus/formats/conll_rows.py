"""The rows of CoNLL-U and its relatives, checked line by line and put into its ten columns."""

import re
from collections.abc import Sequence

from wsparse.corpus.formats.repairs import Lines, is_date, range_from_date
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS
from wsparse.corpus.spacing import misc_item, misc_of
from wsparse.errors import InputError

COLUMNS = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
WORD_ID = re.compile(r"[0-9]+([-.][0-9]+)?")

# A sentence's columns from FORM to MISC, and its `Sentence.other_lines`.
Rows = tuple[Sequence[Sequence[str]], tuple[tuple[int, str], ...]]


def checked_rows(
    lines: Lines, names: Sequence[str], format: str, document: Document
) -> tuple[Rows, tuple[int, ...]]:
    """Check a sentence's lines, and return its rows and the line number of each word."""
    rows: list[list[str]] = []
    other_lines, word_lines = [], []
    for number, line in lines:
        if line[0] == "#" and (names[0] == "ID" or "\t" not in line):
            other_lines.append((len(rows), line))
            continue
        word = len(rows) + 1
        row = _standard_row(line, names, format, str(word), document, number)
        if row[0] == str(word):
            rows.append(row)
            word_lines.append(number)
            continue
        if is_date(row[0]) and row[6] == BLANK and (token_range := range_from_date(row[0], word)):
            document.note("read a spreadsheet's date as a range of words", number, row[0])
            row[0] = token_range
        if not ((match := WORD_ID.fullmatch(row[0])) and match[1]):
            hint = ": is a blank line missing before it?" if row[0] == "1" else ""
            hint = ": has a spreadsheet made a date of it?" if is_date(row[0]) else hint
            raise InputError(f"word {word} has the id {row[0]!r:.40}{hint}", document.name, number)
        other_lines.append((len(rows), "\t".join(row)))
    if not rows and any(line[0] != "#" for _, line in other_lines):
        raise InputError("this sentence has no words", document.name, lines[0][0])
    return (list(zip(*rows, strict=True))[1:], tuple(other_lines)), tuple(word_lines)


def _standard_row(
    line: str, names: Sequence[str], format: str, word: str, document: Document, number: int
) -> list[str]:
    """Convert a line of any CoNLL format to the ten columns of CoNLL-U."""
    least, most = {"conllx": (8, 10), "conll2009": (12, 10**6)}.get(format, (len(names),) * 2)
    cells = line.split("\t") if "\t" in line else re.split(" +", line.strip(" "))
    while len(cells) > most and not cells[-1].strip():
        cells.pop()
    if not least <= len(cells) <= most:
        cause = f"expected {least} columns, found {len(cells)}"
        if names[0] == "ID" and "\t" not in line.strip() and not WORD_ID.fullmatch(cells[0]):
            cause = f"{line.strip()!r:.40} is not a word's row: if it is a comment, start it with #"
        elif " " in line:
            cause += ": separate them by tabs, since spaces can be part of a word"
        else:
            cause += f": if this is not {format}, name its --format or its --columns"
        raise InputError(cause, document.name, number)
    cells = [cell.strip(" ") or BLANK for cell in cells]
    if format == "conllu":
        return cells
    if format == "conllx":
        if set(cells[8:]) - {BLANK}:
            document.note("left out the columns PHEAD and PDEPREL", number)
        return [*cells[:8], BLANK, BLANK]
    if format == "conll2009":  # each gold column is followed by a predicted one
        lemma, tag, feats, head, label = (
            cells[i + 1] if cells[i] == BLANK else cells[i] for i in range(2, 12, 2)
        )
        if set(cells[12:]) - {BLANK} or set(cells[2:12]) - {BLANK, lemma, tag, feats, head, label}:
            document.note("left out semantic roles, and predictions beside gold values", number)
        tags = (tag, BLANK) if tag in UNIVERSAL_TAGS else (BLANK, tag)
        return [*cells[:2], lemma, *tags, feats, head, label, BLANK, BLANK]
    named = {"ID": word} | dict(zip(names, cells, strict=True))
    row = [named.get(name, BLANK) for name in COLUMNS]
    extras = (misc_item(name, cell) for name, cell in named.items() if name not in COLUMNS)
    row[9] = misc_of((row[9], *extras))
    return row
