"""Tables and trees as text for a terminal."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TextIO

from wsparse.corpus.svg import columns_of
from wsparse.tables import Cell, Table

# Control characters, and the direction overrides, which would reorder the rest of a line.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_LINE_ART = "─│┌└├●"
_ASCII_ART = str.maketrans(_LINE_ART, "-|,`+*")
_LONGEST_RULE = 40
_DEEPEST_BRANCH = 40  # every row is as wide as the deepest


def plain(text: str) -> str:
    """`text` with its control characters spelt out, so that a terminal only shows it."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


class Column(NamedTuple):
    """A table's column with its cells as text."""

    heading: str
    cells: list[str]
    is_text: bool  # else it holds numbers, which are set flush right


def shown_columns(table: Table) -> list[Column]:
    """The table as text, without the columns that have no value at all."""
    columns = []
    for number, heading in enumerate(table.columns):
        cells = [row[number] for row in table.rows]
        if not cells or any(cell is not None for cell in cells):
            floats = [abs(cell) for cell in cells if isinstance(cell, float)]
            # A column of floats alone holds one measure, and its decimal points line up.
            largest = max(floats, default=0) if len(floats) + cells.count(None) == len(cells) else 0
            texts = [_cell_text(cell, largest) for cell in cells]
            columns.append(Column(plain(heading), texts, any(isinstance(c, str) for c in cells)))
    return columns


def _cell_text(cell: Cell, largest: float) -> str:
    if isinstance(cell, float):
        if cell == 0 or abs(cell) >= (0.1 if largest >= 10 else 10):
            return f"{cell:.1f}"
        return f"{cell:.3f}" if 0.01 <= abs(cell) <= largest <= 1 else f"{cell:.3g}"
    return "" if cell is None else plain(str(cell))


def print_table(table: Table, stream: TextIO) -> None:
    """Print a table in aligned columns. Lines are never cut, so that they can be searched."""
    encoding = stream.encoding or "utf-8"
    rows = zip(*(_padded(column, encoding) for column in shown_columns(table)), strict=True)
    lines = [_encodable(plain(table.title), encoding), *("  ".join(row).rstrip() for row in rows)]
    lines += [_encodable(plain(table.note), encoding)] if table.note else []
    print(*lines, sep="\n", end="\n\n", file=stream)


def _padded(column: Column, encoding: str) -> list[str]:
    cells = [_encodable(cell, encoding) for cell in (column.heading, *column.cells)]
    width = max(map(columns_of, cells))
    cells.insert(1, _encodable("─" * min(width, _LONGEST_RULE), encoding))
    gaps = [" " * (width - columns_of(cell)) for cell in cells]
    return [c + gap if column.is_text else gap + c for c, gap in zip(cells, gaps, strict=True)]


def _encodable(text: str, encoding: str) -> str:
    if len(_LINE_ART.encode(encoding, "ignore")) < len(_LINE_ART):
        text = text.translate(_ASCII_ART)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def branches(heads: Sequence[int]) -> list[str]:
    """For each word in order, the line art that joins it to its head, as in `tree` on its side.

    Words below `_DEEPEST_BRANCH` stand at that depth, without lines.
    """
    families: list[list[int]] = [[] for _ in range(len(heads) + 1)]
    for word, head in enumerate(heads):
        families[head].append(word)
    depths, order = [0] * len(heads), list(families[0])
    for word in order:  # it grows as it is read, from the root down
        order += families[word + 1]
        for dependent in families[word + 1]:
            depths[dependent] = min(depths[word] + 1, _DEEPEST_BRANCH)
    rows = [[" "] * (2 * depth + 1) for depth in depths]
    for head, dependents in enumerate(families[1:]):
        if not dependents or depths[head] == _DEEPEST_BRANCH:
            continue
        family = {head, *dependents}
        first, last, column = min(family), max(family), 2 * depths[head]
        for word in range(first, last + 1):
            row = rows[word]
            row += " " * (column + 1 - len(row))
            if word not in family:
                row[column] = "│" if row[column] == " " else row[column]
            elif word != head:
                row[column : column + 2] = "┌─" if word == first else "└─" if word == last else "├─"
    for row, depth in zip(rows, depths, strict=True):
        row[2 * depth] = "●"
    return ["".join(row) for row in rows]
