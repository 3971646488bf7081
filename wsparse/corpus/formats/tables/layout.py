"""How a table is laid out, found from its first lines: separator, heading and columns."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice

from wsparse.corpus.formats.lines import (
    LINES_IN_A_ROW,
    TAB,
    cells_of,
    closed_cells,
    is_markup,
    is_open,
    share,
    without_quotes,
)
from wsparse.corpus.formats.tables.contents import (
    CAPITAL_TAG,
    are_chunks,
    are_tags,
    are_upos,
    guessed_roles,
    is_tag,
)
from wsparse.corpus.formats.tables.headings import (
    is_heading,
    named_roles,
    role_of,
    sentence_role_of,
)
from wsparse.errors import require

DOCUMENT_START = "-DOCSTART-"
MALT = ("form", "tag", "head", "deprel")
TAG_ROLES = ("tag", "upos", "xpos")
CSV_SEPARATORS = ",;|"
_LINES_ABOVE_A_HEADING = 10
_ROWS_SAMPLED = 200
_ROWS_JUDGED = 100

Rows = list[tuple[int, list[str]]]  # each with the number of its line


@dataclass(frozen=True)
class Layout:
    """The separator, heading and column roles of a table with a word a row."""

    separator: str  # a tab also means spaces; if it is empty, a line is one cell
    roles: tuple[str, ...]  # one of `ROLES`, or else the name under which it goes into MISC
    names: tuple[str, ...] = ()  # as the heading or the user gives them
    heading_line: int = 0
    rows: tuple[Sequence[str], ...] = ()  # those of the first lines that are as wide as the table
    regularity: float = 1  # the share of the first rows that are as wide as the table

    is_spaced: bool = False  # whether spaces separate the columns

    def column(self, *roles: str) -> int | None:
        return next((place for place, role in enumerate(self.roles) if role in roles), None)

    @property
    def has_tag_column(self) -> bool:
        column = self.column(*TAG_ROLES)
        return column is not None and are_tags([row[column] for row in self.rows[:_ROWS_JUDGED]])


def column_names(columns: Sequence[str] | str | None) -> tuple[str, ...]:
    """Split and check the option `columns`, which holds names or `role:name` pairs."""
    names = columns.replace(",", " ").split() if isinstance(columns, str) else columns or ()
    names = [str(name) for name in names]
    if names and not are_markers(names):
        has_text = "form" in map(role_of, names) or "form" in map(sentence_role_of, names)
        cause = f"the columns {', '.join(names)} include no form; for a tier, write form:{names[0]}"
        require(has_text, cause)
        twice = [x for x, role in zip(names, named_roles(names), strict=True) if not role]
        twice = [x for x in twice if role_of(x) not in (None, "tag") or names.count(x) > 1]
        require(not twice, f"the columns name the {', '.join(twice)} twice")
    return tuple(names)


def are_markers(names: Sequence[str]) -> bool:
    """Whether the names are `role:name` pairs, which choose markers, tiers or columns."""
    return bool(names) and all(":" in name for name in names)


def layout_of(lines: Sequence[str], names: Sequence[str] = (), format: str = "table") -> Layout:
    """Find a table's layout. Tabs or spaces separate it, unless a CSV separator fits better."""
    if format == "words":
        return Layout("", ("form",))
    spaced = _layout(lines, TAB, names, format)
    if share(TAB in line.strip() for line in lines if line.strip() and line[0] != "#") > 0.5:
        return spaced
    for separator in CSV_SEPARATORS:
        if share(separator in line for line in lines if line.strip() and line[0] not in "#<") > 0.6:
            layout = _layout(lines, separator, names, format)
            is_table = layout.names or (layout.has_tag_column and layout.regularity > 0.8)
            if is_table and len(layout.roles) > 1 and layout.regularity > 0.5:
                return layout
    return spaced


def _layout(lines: Sequence[str], separator: str, given: Sequence[str], format: str) -> Layout:
    rows = list(islice(rows_of(lines, separator), _ROWS_SAMPLED))
    heading_line, heading = _heading(rows)
    rows = [(n, x) for n, x in rows if n > heading_line and not (role_of(x[0]) and is_heading(x))]
    rows = [(n, cells) for n, cells in rows if cells[0][:1] != "#" or TAB in lines[n - 1]] or rows
    width = _width(rows)
    if heading and separator == TAB and len(heading) == width - 1 and heading[0]:
        numbered = all(cells[0].isdecimal() for _, cells in rows) and role_of(heading[0]) != "id"
        heading = ["", *heading] if numbered else heading  # R numbers its rows under no name
    names = list(given) or (heading + [""] * (width - len(heading)) if heading else [])
    width = len(names) or max(width, 3 if format == "malt" else 2)
    full = [cells[:width] for _, cells in rows if len(cells) >= width and not any(cells[width:])]
    longest = 0 if format == "columns" else _longest_sentence(lines, separator)
    roles = (
        guessed_roles(full[:_ROWS_JUDGED], longest)
        if full
        else ["form", "tag", *[""] * width][:width]
    )
    if names:
        roles = _named_roles(names, full, [] if given else roles)
    elif format == "malt":
        roles = [*MALT, *[""] * width][:width]
    titles = [re.sub(r"[\s=|]+", "_", name.strip("# ")) for name in names or [""] * width]
    roles = [
        role or (title[:1].upper() + title[1:]) or f"Column{number}"
        for number, (role, title) in enumerate(zip(roles, titles, strict=True), 1)
    ]
    regularity = len(full) / len(rows) if rows else float(bool(heading))
    is_spaced = separator == TAB and share(TAB in lines[number - 1] for number, _ in rows) < 0.3
    return Layout(
        separator, tuple(roles), tuple(names), heading_line, tuple(full), regularity, is_spaced
    )


def rows_of(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and unquoted cells, without blank lines, comments and markup."""
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        cells = cells_of(line, separator)
        if separator == TAB and '"' in line:
            cells = without_quotes(cells)
        elif (
            separator != TAB
            and is_open(line, separator)
            and closed_cells(line, lines[number : number + LINES_IN_A_ROW], separator)
        ):
            cells = closed_cells(line, (more for _, more in numbered), separator)
        if not any(cells) or cells[0] == DOCUMENT_START or is_markup(line.rstrip(separator)):
            continue
        if cells[0][:1] != "#" or any(cells[1:]):
            yield number, cells


def _width(rows: Rows) -> int:
    """The commonest number of cells in a row, not counting empty columns at the right."""
    counts = Counter(len(cells) for _, cells in rows)
    usual = max(counts, key=lambda count: (count > 1, counts[count]), default=0)
    alike = [cells for _, cells in rows if len(cells) == usual]
    return next((x for x in range(usual, 0, -1) if any(cells[x - 1] for cells in alike)), 0)


def _longest_sentence(lines: Sequence[str], separator: str) -> int:
    """An upper bound on the rows of a sentence; generous if the sample may have cut one short."""
    runs = groupby(lines, lambda line: bool(line.strip(f" \t{separator}")))
    longest = max((len(list(run)) for is_row, run in runs if is_row), default=0)
    return longest if len(lines) < 200 else max(longest, 200)


def _heading(rows: Rows) -> tuple[int, list[str]]:
    """The line number and cells of the heading, which may follow a title; `(0, [])` if none."""
    width = _width(rows[1:] or rows)
    for place, (number, cells) in enumerate(rows[:_LINES_ABOVE_A_HEADING]):
        names = cells[: max(place for place, cell in enumerate(cells, 1) if cell)]
        is_comment = cells[0].startswith("#")
        is_likely = len(names) == width or (not is_comment and "form" in map(role_of, names))
        if is_likely and is_heading(names) and "=" not in names:
            return number, names
        if len(names) == width > 1 and not is_comment:
            below = [other for _, other in rows[place + 1 : _ROWS_JUDGED] if len(other) >= width]
            return (number, names) if _is_unlike_rows_below(names, below) else (0, [])
    return 0, []


def _is_unlike_rows_below(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a row looks like a heading, having a name and not a tag above a column of tags."""
    for cell, column in zip(cells[1:], list(zip(*below, strict=False))[1:], strict=False):
        if are_tags(column) and cell not in column and not are_upos([cell]):
            in_capitals = all(map(CAPITAL_TAG.fullmatch, column)) and len(column) > 1
            if role_of(cell) in TAG_ROLES and (cell != "POS" or are_upos(column) or in_capitals):
                return not (cell.islower() and len(cell) < 3)
            is_name = (
                len(cell) > 3
                and cell[0].isalpha()
                and not is_tag(cell)
                and cells[0] not in cells[1:]
            )
            return is_name and (in_capitals or role_of(cells[0]) == "form")
    return False


def _named_roles(names: Sequence[str], rows: list[list[str]], guessed: list[str]) -> list[str]:
    """The roles that the names give. If they leave words or tags open, the values decide."""
    roles, columns = named_roles(names), list(zip(*rows, strict=True)) or [()] * len(names)
    for place, role in enumerate(guessed):
        related = TAG_ROLES if role in TAG_ROLES else (role,)
        is_sure = role == "form" or (role in TAG_ROLES and are_tags(columns[place]))
        if is_sure and not roles[place] and set(roles).isdisjoint(related):
            roles[place] = role
    tags = [
        place
        for place, name in enumerate(names)
        if roles[place] in TAG_ROLES or (role_of(name) == "tag" and not are_chunks(columns[place]))
    ]
    if len(tags) == 1 and roles[tags[0]] == "upos":
        roles[tags[0]] = "tag"
    elif len(tags) > 1:  # spaCy's `pos` is universal and its `tag` is not; others differ
        tags.sort(key=lambda x: (roles[x] != "upos", roles[x] == "xpos", not are_upos(columns[x])))
        for place, role in zip(tags, ("upos", "xpos", *[""] * len(tags)), strict=False):
            roles[place] = role
    return roles
