"""Helpers for single lines that several formats share: markup, cells and spreadsheet quotes."""

import csv
import re
from collections.abc import Iterable
from itertools import islice

TAB = "\t"
QUOTES_NOTICE = "took a spreadsheet's quotes off some cells"
QUOTED = re.compile(r'"((?:[^"\t]|"")*+)"')
LINES_IN_A_ROW = 50  # how many further lines a quoted cell of CSV may run over
_BACKSLASH_QUOTED = re.compile(r'"((?:[^"\\]|\\")*+)"')  # as R's write.table has it
_MARKUP = re.compile(
    r"""<(?:/?([A-Za-z][\w.:-]*+)(?:\s++[\w:.-]++\s*+=\s*+(?>"[^"]*"|'[^']*'|[^\s>]*))*+\s*+/?"""
    r"""|!--.*--|[?!][A-Za-z][^<>]*)>\s*"""
)


def markup_name(line: str) -> str | None:
    """The element's name in a line such as `<s id="1">`; empty for a declaration, else None."""
    match = _MARKUP.fullmatch(line.lstrip(" ")) if "<" in line else None
    return match and (match[1] or "").lower()


def is_markup(line: str) -> bool:
    return markup_name(line) is not None


def words_of(line: str) -> list[str]:
    return list(filter(None, line.replace(TAB, " ").split(" ")))


def cells_of(line: str, separator: str = TAB) -> list[str]:
    """Split a line into cells, at spaces if it has no tabs. Only CSV loses its quotes here."""
    if separator != TAB:
        return csv_cells(line, separator) or [cell.strip() for cell in line.split(separator)]
    if TAB in line:
        return list(map(str.strip, line.split(TAB)))
    cells = line.split() if line.isprintable() else words_of(line)  # no other space is printable
    return cells if len(cells) > 1 else line.split()


def csv_cells(text: str, separator: str) -> list[str] | None:
    """The cells of a row of CSV, or None if a quote is left open or is closed inside a cell."""
    try:
        [cells] = csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True)
    except (csv.Error, ValueError):
        return None
    return [cell.replace(TAB, " ").strip() for cell in cells]


def is_open(line: str, separator: str) -> bool:
    """Whether a line of CSV may end inside a cell."""
    return line.count('"') % 2 == 1 and line[0] not in "#<" and csv_cells(line, separator) is None


def closed_cells(line: str, following: Iterable[str], separator: str) -> list[str]:
    """The cells of a row that has line breaks inside quotes; none if these are not closed."""
    for more in islice(following, LINES_IN_A_ROW):
        if cells := csv_cells(line := f"{line} {more}", separator):
            return cells
    return []


def unquoted(cell: str) -> str:
    if not cell.startswith('"'):
        return cell
    if match := QUOTED.fullmatch(cell):
        return match[1].replace('""', '"').strip()
    if match := _BACKSLASH_QUOTED.fullmatch(cell):
        return match[1].replace('\\"', '"').strip()
    return cell


def needed_quotes(cell: str) -> bool:
    """Whether the cell is quoted and holds a quote, comma or semicolon, as in a CSV export."""
    inside = unquoted(cell)
    return inside != cell and any(mark in inside for mark in '",;')


def without_quotes(cells: list[str]) -> list[str]:
    """The cells without their quotes, if a spreadsheet added these; otherwise unchanged."""
    # No tag is in quotes, so two different quoted cells show that the whole row is an export.
    quoted = {cell.casefold() for cell in cells if unquoted(cell) != cell}
    if (
        len(quoted) > 1
        or any(map(needed_quotes, quoted))
        or cells[1:2] != [*map(unquoted, cells[1:2])]
    ):
        return list(map(unquoted, cells))
    return cells


def share(facts: Iterable[object]) -> float:
    """The fraction of the values that are true, or 0 if there are none."""
    found = list(map(bool, facts))
    return sum(found) / max(1, len(found))
