"""Settling a document's format, from the user's options and from what detection finds."""

from collections.abc import Sequence
from dataclasses import replace

from wsparse.corpus.formats.detection import (
    FORMATS,
    GLOSSED,
    LINES_NEEDED,
    NUMBERED,
    STREAMS,
    TABLES,
    TRANSCRIPTS,
    detect_format,
    numbered_separator,
)
from wsparse.corpus.formats.lines import TAB, cells_of
from wsparse.corpus.formats.signatures import REFUSED, format_by_suffix
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.tables.layout import are_markers, layout_of
from wsparse.corpus.formats.tables.sentence_rows import has_sentence_rows, looks_tabular
from wsparse.errors import InputError, require

_TAKE_PAIRS = ("elan", "textgrid", "chat")  # whose tiers or speakers `role:name` chooses


def with_format(
    document: Document, format: str = "auto", columns: Sequence[str] = ()
) -> tuple[Document, str]:
    """The document, still whole, and its format. A file that no reader takes is refused by name."""
    require(format in ("auto", *FORMATS), f"the formats are {', '.join(FORMATS)}; not {format}")
    if format != "auto":
        return document, format
    start, document = document.peek(LINES_NEEDED)
    format = detect_format(start)
    if columns and format in ("text", *TABLES):
        format = "sentence-table" if has_sentence_rows(start, columns) else format
    if format in ("text", "words") and not (columns and _is_described(start, format, columns)):
        is_tabular = format == "text" and looks_tabular(start, document.name, columns)
        format = format_by_suffix(document.name) or ("sentence-table" if is_tabular else format)
    if format in REFUSED:
        raise InputError(REFUSED[format], document.name, 1)
    takes_names = format in _TAKE_PAIRS and are_markers(columns)
    if columns and not (takes_names or format in ("toolbox", "sentence-table")):
        if _is_described(start, format, columns):
            return document, "table"
        document.note(f"the names of columns are not used for a file in the format {format}")
    if format in NUMBERED and (separator := numbered_separator(start)) != TAB:
        lines = (_with_tabs(line, separator) for line in document.lines)
        document = replace(document, lines=lines)
    return document, format


def _is_described(start: list[str], format: str, columns: Sequence[str]) -> bool:
    """Whether `columns` are this file's. One option covers all the files of a command."""
    if are_markers(columns) or format in (
        "conllu-plus",
        "brackets",
        *GLOSSED,
        *STREAMS,
        *TRANSCRIPTS,
    ):
        return False
    if format in ("columns", "table"):
        return True
    is_conllu = format == "conllu" and any(line.startswith("# sent_id") for line in start)
    fits = layout_of(start, columns).regularity > 0.5
    return (fits and not is_conllu) or (format == "text" and any(TAB in line for line in start))


def _with_tabs(line: str, separator: str) -> str:
    cells = cells_of(line, separator)
    is_bare_comment = line.startswith("#") and any(cells[1:])
    return line.rstrip(separator) if is_bare_comment else TAB.join(cells)
