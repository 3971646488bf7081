"""Telling a document's format from its first lines."""

import re
from collections.abc import Iterable, Sequence

from wsparse.corpus.formats.conllu import COLUMNS_DECLARATION, WORD_ID
from wsparse.corpus.formats.tagged import SEPARATORS, cells_of, is_heading, is_markup, words_of

NUMBERED = ("conllu", "conllu-plus", "conllx", "conll2009")
FORMATS = (*NUMBERED, "malt", "columns", *SEPARATORS, "brackets", "words", "text")
LINES_NEEDED = 300

_HEAD = re.compile(r"_|[0-9][0-9.E+]*")  # also as a spreadsheet spoils it, to be refused by line
_HASH_WORD = re.compile(r"#[^=]*\t|#\S*[_/][A-Z#]")  # with its tag, so no comment
_ONE_WORD = re.compile(r"\S{0,30}[^\s.!?。！？]|[.!?。！？]+")
_LEAF = re.compile(r"\([^\s()]+\s+[^\s()]+\s*\)")
# A tree opens with a bracket on a label, or with an outer bracket. A word `(` has a tag after it.
_BRACKETS = re.compile(r"\s*\((\s*$|(\s*\()?[^\s()/_]|\s*[^\s()]+\s*\([^\s()])")


def detect_format(lines: Sequence[str]) -> str:
    lines = [line for line in lines if line.strip() and not (is_markup(line) or is_heading(line))]
    if lines and COLUMNS_DECLARATION.match(lines[0]):
        return "conllu-plus"
    body = [line for line in lines if not line.startswith(("#", "*x*"))]
    body = body or [line for line in lines if _HASH_WORD.match(line)]
    if not body:
        return "conllu"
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
    # The slash comes first, to win a tie: some tag sets have tags like N_NN.
    shares = {
        name: _share(SEPARATORS[name] in word[1:] for word in words)
        for name in ("word/tag", "word_tag")
    }
    if max(shares.values()) > 0.9:
        return max(shares, key=shares.__getitem__)
    if len(body) > 1 and _share(bool(_ONE_WORD.fullmatch(line.strip())) for line in body) > 0.8:
        return "words"
    has_tabs = _share("\t" in line for line in body) > 0.5
    if has_tabs and _share(len(row) > 1 and " " in row[1] for row in rows) > 0.5:
        return "text"  # sentences in a table: no tag has a space
    if _share(2 <= len(row) <= 4 for row in rows) > 0.9 and (has_tabs or _has_tags(rows)):
        rows += [cells_of(line) for line in lines if line[0] == "#" and "\t" in line]
        heads = (len(row) > 2 and bool(_HEAD.fullmatch(row[2])) for row in rows)
        are_lemmas = all(row[2:3] == row[:1] for row in rows)  # a number is its own lemma
        return "malt" if _share(heads) > 0.8 and not are_lemmas else "columns"
    return "columns" if has_tabs else "text"


def _share(facts: Iterable[bool]) -> float:
    found = list(facts)
    return sum(found) / len(found)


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
