"""Tables and trees as text for a terminal."""

import re
from collections.abc import Sequence
from typing import TextIO

from wsparse.corpus.drawing import columns_of
from wsparse.tables import Cell, Table

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def plain(text: str) -> str:
    """`text` with its control characters spelt out, so that a terminal only shows it."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.1f}" if abs(cell) >= 10 or cell == 0 else f"{cell:.3g}"
    return "" if cell is None else plain(str(cell))


def print_table(table: Table, stream: TextIO) -> None:
    """Numbers are set flush right. Lines are never cut, so that they can be searched."""
    rows = [list(map(cell_text, row)) for row in (table.columns, *table.rows)]
    widths = [max(map(columns_of, column)) for column in zip(*rows, strict=True)]
    is_text = [any(isinstance(row[n], str) for row in table.rows) for n in range(len(widths))]
    rows.insert(1, ["─" * min(width, 40) for width in widths])
    lines = [plain(table.title)]
    for row in rows:
        gaps = (" " * (width - columns_of(cell)) for cell, width in zip(row, widths, strict=True))
        cells = (
            c + gap if left else gap + c for c, gap, left in zip(row, gaps, is_text, strict=True)
        )
        lines.append("  ".join(cells).rstrip())
    print(*lines, *([table.note] if table.note else []), sep="\n", end="\n\n", file=stream)


def branches(heads: Sequence[int]) -> list[str]:
    """For each word in order, the line art that joins it to its head, as in `tree` on its side."""
    depths = [0] * len(heads)
    for word, head in enumerate(heads):
        while head:
            depths[word], head = depths[word] + 1, heads[head - 1]
    rows = [[" "] * (2 * depth + 1) for depth in depths]
    for node in range(1, len(heads) + 1):
        family = [word for word, head in enumerate(heads) if head == node] + [node - 1]
        if len(family) == 1:
            continue
        first, last, column = min(family), max(family), 2 * depths[node - 1]
        for word in range(first, last + 1):
            row = rows[word]
            row += " " * (column + 1 - len(row))
            if word not in family:
                row[column] = "│" if row[column] == " " else row[column]
            elif word != node - 1:
                row[column : column + 2] = "┌─" if word == first else "└─" if word == last else "├─"
    for row, depth in zip(rows, depths, strict=True):
        row[2 * depth] = "●"
    return ["".join(row) for row in rows]
