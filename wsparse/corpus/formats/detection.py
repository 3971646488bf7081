"""Choosing a document's format, from the user's options and from its first lines."""

import re
from collections.abc import Sequence
from dataclasses import replace
from statistics import mode

from wsparse.corpus.formats.conll_rows import WORD_ID
from wsparse.corpus.formats.lines import TAB, cells_of, is_markup, share, without_quotes
from wsparse.corpus.formats.signatures import REFUSED, format_by_signature, format_by_suffix, is_xml
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.streams import APERTIUM_UNIT, COHORT, READING
from wsparse.corpus.formats.tables.contents import CAPITAL_TAG, are_upos, is_tag
from wsparse.corpus.formats.tables.layout import (
    DOCUMENT_START,
    MALT,
    TAG_ROLES,
    Layout,
    are_markers,
    layout_of,
)
from wsparse.corpus.formats.tables.sentence_rows import (
    has_sentence_rows,
    has_timed_rows,
    looks_tabular,
)
from wsparse.corpus.formats.tagged import SEPARATORS, items_of
from wsparse.corpus.sentence import UNIVERSAL_TAGS
from wsparse.errors import InputError, require

NUMBERED = ("conllu", "conllu-plus", "conllx", "conll2009")
TABLES = ("malt", "columns", "table", "words")
GLOSSED = ("flex", "toolbox")
STREAMS = ("cg3", "apertium")
TRANSCRIPTS = ("elan", "textgrid", "chat", "srt", "vtt", "whisper", "sentence-table")
FORMATS = (*NUMBERED, *TABLES, *SEPARATORS, *GLOSSED, *STREAMS, *TRANSCRIPTS, "brackets", "text")
LINES_NEEDED = 300
_LINES_JUDGED = 100
_CHARACTERS_NEEDED = 2_000  # the rest of a longer line is ignored

_NUMBERED_ROW = re.compile(r'"?[0-9]+"?([\t ,;])')
_HEAD = re.compile(r"_?|[0-9][0-9.E+]*")  # also `2.0` or `2E+0`, so that the reader reports it
_HASH_WORD = re.compile(r"#[^=]*\t\S|#\S*[_/][A-Z#]|#\S* [A-Z#]+( \S+)?$")  # a tagged word
_LEAF = re.compile(r"\([^\s()]++\s++[^\s()]++\s*+\)")
_NESTED = re.compile(r"\s*+\(\s*+([A-Z][^\s()]*+\s*+)?\(\s*+[A-Z][^\s()/]*+\s")
# A tree opens with a bracket on a label, or with an outer bracket. A word `(` has a tag after it.
_BRACKETS = re.compile(r"\s*+\((\s*+$|(\s*+\()?[^\s()/_]|\s*+[^\s()]++\s*+\([^\s()])")
_PARENTHETICAL = re.compile(r"\s*+\([^()]*+\)[\s,.:]*+[^\s()]")  # prose that opens with a bracket
_FIELD = re.compile(r"\\[\w-]+(\s|$)")
# In a script without spaces a whole sentence has none, but it is longer or ends in a full stop.
_ONE_WORD = re.compile(r"(?!.*[\u0e00-\u0eff\u3000-\u9fff].{7})\S{0,40}[^\s.!?。！？]|[.!?。！？]+")
_TAKE_PAIRS = ("elan", "textgrid", "chat")  # `role:name` pairs choose their tiers or speakers


def with_format(
    document: Document, format: str = "auto", columns: Sequence[str] = ()
) -> tuple[Document, str]:
    """The unread document and its format, which is detected if `format` is `auto`."""
    require(format in ("auto", *FORMATS), f"the formats are {', '.join(FORMATS)}; not {format}")
    if format != "auto":
        return document, format
    start, document = document.peek(LINES_NEEDED)
    format = detect_format(start)
    if columns and format in ("text", *TABLES):
        format = "sentence-table" if has_sentence_rows(start, columns) else format
    if format in ("text", "words") and not (columns and _columns_apply(start, format, columns)):
        is_tabular = format == "text" and looks_tabular(start, document.name, columns)
        format = format_by_suffix(document.name) or ("sentence-table" if is_tabular else format)
    if format in REFUSED:
        raise InputError(REFUSED[format], document.name, 1)
    takes_names = format in _TAKE_PAIRS and are_markers(columns)
    if columns and not (takes_names or format in ("toolbox", "sentence-table")):
        if _columns_apply(start, format, columns):
            return document, "table"
        document.note(f"the names of columns are not used for a file in the format {format}")
    if format in NUMBERED and (separator := numbered_separator(start)) != TAB:
        lines = (_with_tabs(line, separator) for line in document.lines)
        document = replace(document, lines=lines)
    return document, format


def _columns_apply(start: list[str], format: str, columns: Sequence[str]) -> bool:
    """Whether `columns` describe this file. One option covers all the files of a command."""
    self_describing = ("conllu-plus", "brackets", *GLOSSED, *STREAMS, *TRANSCRIPTS)
    if are_markers(columns) or format in self_describing:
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


def detect_format(lines: Sequence[str]) -> str:
    """The format of a file with these first lines: one of `FORMATS`, or a key of `REFUSED`."""
    if signed := format_by_signature(lines):
        return signed
    guessed = _guessed_format([line[:_CHARACTERS_NEEDED] for line in lines])
    # A vertical file has markup too, but on lines of its own between those of its words.
    filled = (line.lstrip() for line in lines if line.strip() and not is_markup(line))
    is_vertical = guessed != "text" and share(line[0] != "<" for line in filled) >= 0.5
    return "xml" if is_xml(lines) and not is_vertical else guessed


def _guessed_format(lines: Sequence[str]) -> str:
    filled = [line for line in lines if line.strip() and not is_markup(line)]
    body = [line for line in filled if not line.startswith(("#", '"# ', "*x*", DOCUMENT_START))]
    body = body[:_LINES_JUDGED] or [line for line in filled if _HASH_WORD.match(line)]
    if not body:
        return "conllu"
    numbered = _numbered_format(body, numbered_separator(body))
    if numbered and WORD_ID.match(body[0]):
        return numbered
    if marked := _marked_format(body):
        return marked
    if has_sentence_rows(lines) or has_timed_rows(lines):
        return "sentence-table"
    layout = layout_of(lines)
    if numbered and not layout.heading_line:
        return numbered
    if _is_bracketed(body):
        return "brackets"
    is_headed = layout.heading_line and layout.regularity > 0.5
    if not is_headed and (inline := _inline_format(body)):
        return inline
    if _is_table(body, layout):
        if not is_headed and layout.roles in (MALT, MALT[:3]):
            return "malt"
        return "table" if is_headed or {"id", "head"} & set(layout.roles) else "columns"
    is_listed = len(body) > 1 and share(_ONE_WORD.fullmatch(line.strip()) for line in body) > 0.8
    return "words" if is_listed else "text"


def numbered_separator(lines: Sequence[str]) -> str:
    """The separator of CoNLL rows: a tab, unless a spreadsheet has saved them as CSV."""
    found = [match[1] for line in lines if (match := _NUMBERED_ROW.match(line))]
    return mode(found or [TAB]).replace(" ", TAB)


def _marked_format(body: Sequence[str]) -> str | None:
    if body[0].startswith("\\_sh ") or (share(map(_FIELD.match, body)) > 0.6 and len(body) > 1):
        return "toolbox"
    has_readings = any(map(READING.match, body)) or not any(TAB in line.strip() for line in body)
    if any(map(COHORT.match, body)) and share(x.lstrip("; \t")[:1] == '"' for x in body) > 0.5:
        return "cg3" if has_readings else None
    return "apertium" if share(map(_is_of_units, body)) >= 0.5 else None


def _is_of_units(line: str) -> bool:
    """Whether the line is made of Apertium's units, and does not merely have one in a cell."""
    units = APERTIUM_UNIT.findall(line)
    if not any("<" in unit or "/*" in unit for unit in units):
        return False
    rest = re.sub(r"\[[^\[\]]*\]", " ", APERTIUM_UNIT.sub(" ", line))
    is_first = line.lstrip().startswith("^") and TAB not in rest.strip(" ")
    return is_first or len(re.findall(r"\w+", rest)) < len(units)


def _numbered_format(body: Sequence[str], separator: str) -> str | None:
    if not any(_NUMBERED_ROW.match(line.lstrip()) for line in body):
        return None
    rows = [
        without_quotes(cells_of(x, separator)) if '"' in x else cells_of(x, separator) for x in body
    ]
    rows = [row for row in rows if any(row)]
    numbered = [row for row in rows if len(row) >= 8 and WORD_ID.fullmatch(row[0])]
    if not numbered or (
        2 * len(numbered) < len(rows) and not any(len(x) == 10 and "_" in x for x in numbered)
    ):
        return None
    has_tabs = separator != TAB or any(TAB in line for line in body)
    if separator != TAB and share(" " in row[3] or row[3].isdecimal() for row in numbered) > 0.5:
        return None
    if not has_tabs and not any("_" in row for row in numbered):
        return None

    def has_heads(column: int) -> bool:
        return share(_HEAD.fullmatch(row[column]) for row in numbered if row[column:]) > 0.5

    width = mode(len(row) if any(row[10:]) else min(len(row), 10) for row in numbered)
    if width > 10:
        is_2009 = width >= 12 and has_heads(8) and not any(row[6].isdecimal() for row in numbered)
        return "conll2009" if is_2009 else None
    if width < 10 and not has_heads(6):
        return None
    ninth = [row[8] for row in numbered if row[8:] and row[8]]
    is_conllx = (width < 10 and not ninth) or share(map(str.isdecimal, ninth)) > 0.5
    return "conllx" if is_conllx else "conllu"


def _is_bracketed(body: Sequence[str]) -> bool:
    if body[0].startswith(("/*", "/~*")):  # the comments of CorpusSearch
        return any(map(_NESTED.match, body))
    if not body[0].lstrip().startswith("(") or _PARENTHETICAL.match(body[0]):
        return False
    has_leaf = _LEAF.search(" ".join(body)) and _BRACKETS.match(body[0])
    return bool(has_leaf or (_NESTED.match(body[0]) and body[-1].rstrip().endswith(")")))


def _inline_format(body: Sequence[str]) -> str | None:
    """`word/tag` or `word_tag`, if nearly all words have the separator or many a clear tag."""
    shares = {}
    for name in ("word/tag", "word_tag"):  # the slash wins a tie: some tag sets have N_NN
        separator = SEPARATORS[name]
        items = [item for line in body for item in items_of(line, separator)]
        tags = [x.rpartition(separator)[2] for x in items if separator in x[1:] and "://" not in x]
        sure = sum(tag in UNIVERSAL_TAGS for tag in tags)
        capitals = sum(len(tag) > 1 and bool(CAPITAL_TAG.fullmatch(tag)) for tag in tags)
        has_words = share(tag.isdecimal() for tag in tags) < 0.5
        in_columns = share(TAB in line.strip() for line in body) > 0.5 and len(tags) < len(items)
        if (has_words and len(tags) > 0.9 * len(items)) or (
            not in_columns and (sure > 0.2 * len(items) or capitals > max(2, 0.6 * len(items)))
        ):
            shares[name] = len(tags) / len(items)
    return max(shares, key=shares.__getitem__, default=None)


def _is_table(body: Sequence[str], layout: Layout) -> bool:
    """Whether the lines are a table of words, and not prose with tabs or commas, or in cells."""
    columns = dict(zip(layout.roles, zip(*layout.rows, strict=True), strict=False))
    forms = columns.get("form", ())
    if share(len(form.split()) > 2 for form in forms) > 0.5:
        return False
    if layout.heading_line and layout.regularity > 0.5:
        return True
    tags = next((columns[role] for role in TAG_ROLES if role in columns), ())
    if share(" " in tag and not is_tag(tag.split()[0]) for tag in tags) > 0.5:
        return False
    if any(share(len(x.split()) > 3 for x in column) > 0.5 for column in columns.values()):
        return are_upos(tags)
    if layout.separator != TAB or are_upos(tags):
        return True
    if share(TAB in line.strip() for line in body) > 0.5:
        return layout.has_tag_column or (layout.regularity > 0.6 and len(layout.roles) <= 4)
    if len(layout.roles) > 4:
        return layout.regularity > 0.7 and layout.has_tag_column and len(layout.rows) > 1
    unlike_words = share(tag[:1].isascii() and not tag[:2].islower() for tag in tags) > 0.9
    ends_as_prose = share(re.search(r"[a-z][.,!?]$", line) for line in body) > 0.3
    is_regular = layout.regularity > (0.7 if layout.has_tag_column else 0.9)
    return is_regular and not ends_as_prose and (unlike_words or layout.has_tag_column)
