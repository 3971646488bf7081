"""CoNLL-U and its relatives with numbered words: CoNLL-U Plus, CoNLL-X and CoNLL-2009."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from sys import intern

from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS, UNKNOWN_DEPS, UNKNOWN_HEAD, Sentence
from wsparse.corpus.sources import Document
from wsparse.errors import InputError

COLUMNS = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
COLUMNS_DECLARATION = re.compile(r"#\s*global\.columns\s*=(.*)")
WORD_ID = re.compile(r"[0-9]+([-.][0-9]+)?")

Block = tuple[int, list[str]]  # the number of the first line, and the lines


def blocks_of(document: Document) -> Iterator[Block]:
    """The runs of lines between blank lines."""
    lines: list[str] = []
    number = 0
    for number, line in enumerate(document.lines, 1):
        if line and not line.isspace():
            lines.append(line)
        elif lines:
            yield number - len(lines), lines
            lines = []
    if lines:
        yield number - len(lines) + 1, lines


@lru_cache(maxsize=512)
def _ids(count: int) -> tuple[str, ...]:
    return tuple(map(str, range(1, count + 1)))


def read_numbered(document: Document, format: str, trees: bool) -> Iterator[Sentence]:
    """Comments that stand apart join the next sentence."""
    names: Sequence[str] = COLUMNS
    waiting: list[str] = []
    for first_line, lines in blocks_of(document):
        if format == "conllu-plus" and (declared := COLUMNS_DECLARATION.match(lines[0])):
            names, first_line, lines = declared[1].split(), first_line + 1, lines[1:]
            if "FORM" not in names:
                raise InputError("global.columns has no FORM", document.name, first_line - 1)
        rows = _plain_rows(lines) if format == "conllu" else None
        columns, other_lines = rows or _checked_rows(
            lines, names, format, document.name, first_line
        )
        if not columns:
            waiting += [line for _, line in other_lines]
            continue
        if waiting:
            other_lines = (*((0, line) for line in waiting), *other_lines)
            first_line, waiting = first_line - len(waiting), []
        yield _sentence(columns, other_lines, document.name, first_line, trees)


Rows = tuple[list[tuple[str, ...]], tuple[tuple[int, str], ...]]  # columns, and the other lines


def _plain_rows(lines: list[str]) -> Rows | None:
    """The quick way through a sentence that is all in order, with no multiword token."""
    comments = 0
    while comments < len(lines) and lines[comments][0] == "#":
        comments += 1
    count = len(lines) - comments
    cells = "\t".join(lines[comments:]).split("\t")
    if len(cells) != 10 * count or tuple(cells[::10]) != _ids(count) or "" in cells:
        return None
    columns = [tuple(cells[column::10]) for column in range(10)]
    return columns, tuple([(0, line) for line in lines[:comments]])


def _checked_rows(
    lines: list[str], names: Sequence[str], format: str, source: str, first_line: int
) -> Rows:
    rows: list[list[str]] = []
    other_lines = []
    for number, line in enumerate(lines, first_line):
        if line[0] == "#" and (names[0] == "ID" or "\t" not in line):
            other_lines.append((len(rows), line))
            continue
        row = line.split("\t")
        if format != "conllu" or len(row) != 10 or "" in row:
            row = _standard_row(line, names, format, str(len(rows) + 1), source, number)
        if row[0] == str(len(rows) + 1):
            rows.append(row)
        elif (match := WORD_ID.fullmatch(row[0])) and match[1]:
            other_lines.append((len(rows), "\t".join(row)))
        else:
            hint = ": is a blank line missing before it?" if row[0] == "1" else ""
            raise InputError(f"word {len(rows) + 1} has the id {row[0]!r}{hint}", source, number)
    if not rows and any(line[0] != "#" for _, line in other_lines):
        raise InputError("this sentence has no words", source, first_line)
    return list(zip(*rows, strict=True)), tuple(other_lines)


def _standard_row(
    line: str, names: Sequence[str], format: str, word: str, source: str, number: int
) -> list[str]:
    """A line of any of the formats, as the ten columns of CoNLL-U."""
    least, most = {"conllx": (8, 10), "conll2009": (12, 10**6)}.get(format, (len(names),) * 2)
    cells = line.split("\t") if "\t" in line else re.split(" +", line.strip(" "))
    while len(cells) > most and not cells[-1].strip():
        cells.pop()
    if not least <= len(cells) <= most:
        cause = f"expected {least} columns, found {len(cells)}"
        advice = (
            "separate them by tabs, since spaces can be part of a word"
            if " " in line
            else "if this is not " + format + ", name the format with --format or data.format"
        )
        raise InputError(f"{cause}: {advice}", source, number)
    cells = [cell or BLANK for cell in cells]
    if format == "conllx":
        return [*cells[:8], BLANK, BLANK]
    if format == "conll2009":  # each column has a predicted twin after it
        lemma, tag, feats, head, label = (
            cells[i + 1] if cells[i] == BLANK else cells[i] for i in range(2, 12, 2)
        )
        tags = (tag, BLANK) if tag in UNIVERSAL_TAGS else (BLANK, tag)
        return [*cells[:2], lemma, *tags, feats, head, label, BLANK, BLANK]
    named = {"ID": word} | dict(zip(names, cells, strict=True))
    row = [named.get(name, BLANK) for name in COLUMNS]
    extras = [
        f"{name}={cell}" for name, cell in named.items() if name not in COLUMNS and cell != BLANK
    ]
    row[9] = "|".join([cell for cell in (row[9], *extras) if cell != BLANK]) or BLANK
    return row


def _sentence(
    columns: list[tuple[str, ...]],
    other_lines: tuple[tuple[int, str], ...],
    source: str,
    line: int,
    trees: bool,
) -> Sentence:
    # Interned, a column's repeated strings cost a pointer each.
    forms, lemmas, upos, xpos, feats = (tuple(map(intern, column)) for column in columns[1:6])
    heads, labels, deps, misc = columns[6:]
    if not trees:
        labels = (BLANK,) * len(forms)
        deps = labels if deps == labels else (UNKNOWN_DEPS,) * len(forms)
    unknown = (UNKNOWN_HEAD,) * len(forms)
    sentence = Sentence(
        forms, lemmas, upos, xpos, feats, unknown, labels, deps, misc, other_lines, source, line
    )
    return with_heads(sentence, heads) if trees else sentence


def with_heads(sentence: Sentence, cells: Sequence[str]) -> Sentence:
    """`sentence` with the heads written in `cells`, where `_` is unknown."""
    for word, cell in enumerate(cells):
        if cell != BLANK and not (cell.isdecimal() and len(cell) < 9 and int(cell) <= len(cells)):
            cause = f"the head {cell!r} is not a number from 0 to {len(cells)}"
            raise InputError(cause, sentence.source, sentence.line_of(word))
    return replace(sentence, heads=tuple(UNKNOWN_HEAD if c == BLANK else int(c) for c in cells))


def format_conllu(sentence: Sentence) -> str:
    """The sentence's lines, with the blank line that ends it."""
    heads, deps = list(map(str, sentence.heads)), sentence.deps
    if not sentence.has_tree:
        heads = [BLANK if head == str(UNKNOWN_HEAD) else head for head in heads]
        deps = (BLANK,) * len(sentence)
    tags = (sentence.upos, sentence.xpos, sentence.feats)
    columns = (sentence.forms, sentence.lemmas, *tags, heads, sentence.labels, deps, sentence.misc)
    lines = list(map("\t".join, zip(_ids(len(sentence)), *columns, strict=True)))
    for words_before, line in reversed(sentence.other_lines):
        lines.insert(words_before, line)
    return "\n".join(lines) + "\n\n"
