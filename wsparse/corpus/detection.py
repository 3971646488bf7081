"""Telling a document's format from its first lines."""

import re
from collections.abc import Iterable, Sequence
from statistics import mean

from wsparse.corpus.conllu import COLUMNS_DECLARATION, WORD_ID
from wsparse.corpus.tagged import SEPARATORS, cells_of, is_markup, words_of

NUMBERED = ("conllu", "conllu-plus", "conllx", "conll2009")
FORMATS = (*NUMBERED, "malt", "columns", *SEPARATORS, "brackets", "text")
LINES_NEEDED = 300

_LEAF = re.compile(r"\([^\s()]+\s+[^\s()]+\s*\)")
# A tree opens with a bracket on a label, or with an outer bracket. A word `(` has a tag after it.
_BRACKETS = re.compile(r"\s*\((\s*$|(\s*\()?[^\s()/_]|\s*[^\s()]+\s*\([^\s()])")


def detect_format(lines: Sequence[str]) -> str:
    lines = [line for line in lines if line.strip() and not is_markup(line)]
    if lines and COLUMNS_DECLARATION.match(lines[0]):
        return "conllu-plus"
    body = [line for line in lines if not line.startswith(("#", "*x*"))]
    if not body:
        return "columns" if any("\t" in line for line in lines) else "conllu"
    rows = list(map(cells_of, body))
    first = rows[0]
    if len(first) > 4 and WORD_ID.fullmatch(first[0]) and ("\t" in body[0] or _counts_up(rows)):
        if all(len(row) >= 12 for row in rows):
            return "conll2009"
        is_conllx = len(first) == 8 or (len(first) == 10 and first[8].isdecimal())
        return "conllx" if is_conllx else "conllu"
    if (
        body[0].lstrip().startswith("(")
        and _LEAF.search(" ".join(body))
        and _BRACKETS.match(body[0])
    ):
        return "brackets"
    words = [word for line in body for word in words_of(line)]
    shares = {name: _share(s in word for word in words) for name, s in SEPARATORS.items()}
    if max(shares.values()) > 0.9:
        return max(shares, key=shares.__getitem__)
    has_tabs = _share("\t" in line for line in body) > 0.5
    if _share(2 <= len(row) <= 4 for row in rows) > 0.9 and (has_tabs or _has_tags(rows)):
        heads = (
            len(row) > 2 and (row[2].isdecimal() or row[2] == "_") and row[2] != row[0]
            for row in rows
        )
        return "malt" if _share(heads) > 0.8 else "columns"
    return "columns" if has_tabs else "text"


def _share(facts: Iterable[bool]) -> float:
    return mean(map(int, facts))


def _counts_up(rows: list[list[str]]) -> bool:
    return (
        len(rows[0]) >= 8
        and _share(bool(WORD_ID.fullmatch(row[0])) for row in rows) > 0.9
        and "_" in rows[0]
    )


def _has_tags(rows: list[list[str]]) -> bool:
    """Whether the second words of the lines look like tags rather than words."""
    return (
        _share(len(row) > 1 and row[1][:1].isascii() and not row[1][:2].islower() for row in rows)
        > 0.9
    )
