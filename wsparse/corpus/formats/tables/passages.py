"""Cutting a table into sentences, and telling its words from comments, markup and headings."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from wsparse.corpus.formats.lines import (
    QUOTES_NOTICE,
    TAB,
    cells_of,
    closed_cells,
    is_open,
    markup_name,
    without_quotes,
)
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.tables.contents import CAPITAL_TAG, are_upos
from wsparse.corpus.formats.tables.headings import is_heading, names_a_sentence, role_of
from wsparse.corpus.formats.tables.layout import DOCUMENT_START, TAG_ROLES, Layout
from wsparse.corpus.formats.words import ends_before
from wsparse.errors import InputError

_SENTENCE_MARKUP = {"s", "sentence", "sent"}
_BLOCK_MARKUP = {"doc", "text", "corpus", "body", "div", "p", "para", "head", "u", "seg", "item"}
_INLINE_MARKUP = {"b", "i", "em", "hi", "q", "w", "span", "foreign"}
_INLINE_MARKUP |= {"name", "ne", "phr", "mwe", "np"}
_SENTENCE_TAGS = {"SENT", "$.", "FS"}  # TreeTagger's, which leaves no blank lines
_NAMED_COMMENT = re.compile(r'"?# *\w+( \w+)? = ')


@dataclass
class Passage:
    """The rows of one sentence."""

    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    glued: set[int] = field(default_factory=set)  # the rows that no space follows


def passages_of(document: Document, start: Sequence[str], layout: Layout) -> Iterator[Passage]:
    """Yield each sentence's rows. The first lines, `start`, show how sentences are separated."""
    markup = {name for line in start if "<" in line and (name := markup_name(line))}
    filled = [bool(line.strip(f' \t"{layout.separator}')) for line in start[layout.heading_line :]]
    blanks = sum(one and not other for one, other in pairwise(filled))
    is_boundary = _boundary_test(document, start, layout, markup, blanks)
    is_keyed = any(map(names_a_sentence, layout.names))
    is_comment = _comment_test(layout)
    first_names = {"", *layout.names[:1]}
    passage = Passage()
    for number, line, cells in _split_lines(document, layout):
        if passage.rows and cells and cells[0] not in first_names and cells[0][0] not in "#<-":
            if is_boundary and is_boundary(passage, cells, number):  # the fast path for a usual row
                yield passage
                passage = Passage()
            passage.rows.append(cells)
            passage.lines.append(number)
            continue
        ends, comment, is_row = False, "", False
        if not any(cells):
            ends = not is_keyed
        elif (
            cells[0][:1] == "<" and (name := markup_name(line.rstrip(layout.separator))) is not None
        ):
            ends = _ends_sentence(name, line, markup, blanks)
            if name == "g":
                passage.glued.add(len(passage.rows) - 1)
            elif name and "=" in line and (ends or not passage.rows):
                comment = f"# markup = {line.strip()}"
            elif name and not ends and (passage.rows or name not in _BLOCK_MARKUP):
                document.note("left out markup inside sentences", number, f"<{name}>")
        elif cells[0] == DOCUMENT_START:
            document.note(f"took {DOCUMENT_START} for the start of a document", number)
            ends, comment = True, "# newdoc"
        elif number <= layout.heading_line and (number == layout.heading_line or line[0] != "#"):
            if number < layout.heading_line or not all(map(role_of, filter(None, cells))):
                cause = "took a line for a title or a heading, and not for a word"
                document.note(cause, number, " ".join(cells).strip())
        elif _is_late_heading(cells, layout, passage):
            document.note("left out a heading among the words", number, " ".join(cells).strip())
            ends = not is_keyed
        elif cells[0][:1] == "#" and is_comment(line, cells, bool(passage.rows)):
            comment = cells[0] if not any(cells[1:]) else line.strip()
            ends = True
            if "=" not in line:
                document.note("took lines that start with # for comments", number, comment)
        else:
            is_row, ends = (
                True,
                bool(passage.rows and is_boundary and is_boundary(passage, cells, number)),
            )
        if ends and passage.rows:
            yield passage
            passage = Passage()
        if is_row:
            passage.rows.append(cells)
            passage.lines.append(number)
        elif comment and not (comment == "# newdoc" and comment in passage.comments):
            passage.comments.append(comment)
    if passage.rows:
        yield passage


def _split_lines(document: Document, layout: Layout) -> Iterator[tuple[int, str, list[str]]]:
    separator, numbered = layout.separator, enumerate(document.lines, 1)
    for number, line in numbered:
        cells = cells_of(line, separator) if separator else line.strip().split(TAB)
        if '"' in line and separator == TAB and cells != (plain := without_quotes(cells)):
            document.note(QUOTES_NOTICE, number)
            cells = plain
        elif separator not in TAB and len(cells) != len(layout.roles) and is_open(line, separator):
            cells = closed_cells(line, (more for _, more in numbered), separator)
            if not cells:
                raise InputError("a quote is never closed", document.name, number)
        yield number, line, cells


def _is_late_heading(cells: list[str], layout: Layout, passage: Passage) -> bool:
    """Whether a row is a heading among the words, as happens where files were concatenated."""
    if layout.heading_line and tuple(cells[: len(layout.names)]) == layout.names:
        return True
    return not passage.rows and is_heading(cells) and all(map(role_of, filter(None, cells)))


def _ends_sentence(name: str, line: str, markup: set[str], blanks: int) -> bool:
    """Whether a line of markup ends a sentence. Unknown markup does if nothing else can."""
    if name in _SENTENCE_MARKUP or not markup.isdisjoint(_SENTENCE_MARKUP):
        return name in _SENTENCE_MARKUP or name in ("doc", "text")
    is_inline = not name or name in _INLINE_MARKUP or line.rstrip().endswith("/>")
    return name in _BLOCK_MARKUP or not (is_inline or blanks or markup & _BLOCK_MARKUP)


def _comment_test(layout: Layout) -> Callable[[str, list[str], bool], bool]:
    """Build a test of whether a line that starts with `#` is a comment, and not a tagged word."""
    column, width = layout.column(*TAG_ROLES), len(layout.roles)
    tags = [] if column is None else [row[column] for row in layout.rows]
    known, is_universal = set(tags), are_upos(tags)

    def is_comment(line: str, cells: list[str], in_sentence: bool) -> bool:
        if not layout.separator:
            return " " in cells[0]
        if layout.roles[0] == "id" or _NAMED_COMMENT.match(line):
            return True
        if in_sentence or (TAB in line.strip() and layout.separator == TAB):
            return False
        if len(cells) != width or column is None or not any(cells[1:]):
            return len(cells) != width or not any(cells[1:]) or layout.is_spaced
        tag = cells[column]
        is_tag = are_upos([tag]) or (not is_universal and CAPITAL_TAG.fullmatch(tag))
        return not (tag in known or is_tag)

    return is_comment


def _boundary_test(
    document: Document, start: Sequence[str], layout: Layout, markup: set[str], blanks: int
) -> Callable[[Passage, list[str], int], bool] | None:
    """Build a test of whether a row starts a sentence with no blank line; None if no row can."""
    keys = [place for place, role in enumerate(layout.roles) if role in ("sentence", "sent_id")]
    ids, form, tag = layout.column("id"), layout.column("form") or 0, layout.column(*TAG_ROLES)
    end_tags = sum(not _SENTENCE_TAGS.isdisjoint(line.split()[1:]) for line in start)
    is_marked = not markup.isdisjoint(_SENTENCE_MARKUP)
    by_tags = tag is not None and end_tags > 2 * blanks and not is_marked
    numbers = [row[ids] for row in layout.rows] if ids is not None else []
    restarts = len(set(numbers)) < len(numbers)
    by_marks = not (blanks or is_marked or keys or restarts or "head" in layout.roles)

    def cell(row: list[str], column: int | None) -> str:
        return row[column] if column is not None and column < len(row) else ""

    def is_boundary(passage: Passage, row: list[str], number: int) -> bool:
        first, last = passage.rows[0], passage.rows[-1]
        if keys and any(cell(row, key) not in ("", cell(first, key)) for key in keys):
            return True
        counts = ids is not None and cell(last, ids).isdecimal() and cell(last, ids) != "0"
        if counts and cell(row, ids).partition("-")[0] in ("0", "1"):
            return True
        if by_tags:
            return cell(last, tag) in _SENTENCE_TAGS
        if by_marks and ends_before([cell(x, form) for x in passage.rows[-3:]], cell(row, form)):
            document.note("no blank lines part the sentences, so . ! and ? end them", number)
            return True
        return False

    return is_boundary if keys or ids is not None or by_tags or by_marks else None
