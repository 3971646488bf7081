"""Settling a document's format, from the user's options and from what detection finds."""

from collections.abc import Sequence
from dataclasses import replace

from wsparse.corpus.formats.detection import (
    FORMATS,
    GLOSSED,
    LINES_NEEDED,
    NUMBERED,
    STREAMS,
    detect_format,
    numbered_separator,
)
from wsparse.corpus.formats.lines import TAB, cells_of
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.tables.layout import are_markers, layout_of
from wsparse.errors import InputError, require


def with_format(
    document: Document, format: str = "auto", columns: Sequence[str] = ()
) -> tuple[Document, str]:
    require(format in ("auto", *FORMATS), f"the formats are {', '.join(FORMATS)}; not {format}")
    if format != "auto":
        return document, format
    start, document = document.peek(LINES_NEEDED)
    format = detect_format(start)
    if format == "xml":
        cause = (
            "this XML is not FLEx's interlinear text: export it as .flextext, Toolbox or a table"
        )
        raise InputError(cause, document.name, 1)
    if columns and format != "toolbox":
        if _is_described(start, format, columns):
            return document, "table"
        document.note(f"the names of columns are not used for a file in the format {format}")
    if format in NUMBERED and (separator := numbered_separator(start)) != TAB:
        lines = (_with_tabs(line, separator) for line in document.lines)
        document = replace(document, lines=lines)
    return document, format


def _is_described(start: list[str], format: str, columns: Sequence[str]) -> bool:
    """One option covers all the files of a command, and some may be in a format of their own."""
    if are_markers(columns) or format in ("conllu-plus", "brackets", *GLOSSED, *STREAMS):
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
