"""CoNLL-U and its relatives with numbered words: CoNLL-U Plus, CoNLL-X and CoNLL-2009."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise, takewhile
from sys import intern

from wsparse.corpus.formats.sources import Document
from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS, UNKNOWN_DEPS, UNKNOWN_HEAD, Sentence
from wsparse.errors import InputError

COLUMNS = ("ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC")
COLUMNS_DECLARATION = re.compile(r"#\s*global\.columns\s*=(.*)")
_OPENING_COMMENT = re.compile(r"#\s*(sent_id|text|newdoc|newpar|global\.columns)\b")
_NAMING = re.compile(r"# *(sent_id|text) *=")
WORD_ID = re.compile(r"[0-9]+([-.][0-9]+)?")

Block = tuple[int, list[str]]  # the number of the first line, and the lines
Rows = tuple[Sequence[Sequence[str]], tuple[tuple[int, str], ...]]  # FORM to MISC; other lines


def blocks_of(document: Document) -> Iterator[Block]:
    """The runs of lines between blank lines."""
    number, lines = 1, document.lines
    for line in lines:
        if line.strip():
            block = [line, *takewhile(str.strip, lines)]
            yield number, block
            number += len(block)
        number += 1


@lru_cache(maxsize=512)
def _ids(count: int) -> list[str]:
    return list(map(str, range(1, count + 1)))


@lru_cache(maxsize=512)
def _head_of_cell(count: int) -> dict[str, int]:
    return {BLANK: UNKNOWN_HEAD} | {str(node): node for node in range(count + 1)}


@lru_cache(maxsize=512)
def _cell_of_head(count: int) -> dict[int, str]:
    return {head: cell for cell, head in _head_of_cell(count).items()}


def read_numbered(document: Document, format: str, trees: bool) -> Iterator[Sentence]:
    """Comments that stand apart join the next sentence."""
    waiting: list[tuple[int, str]] = []
    for first_line, (columns, other_lines) in _rows_of(document, format):
        if not columns:
            waiting += other_lines
            continue
        if waiting:
            other_lines = (*waiting, *other_lines)
            first_line, waiting = first_line - len(waiting), []
        yield _sentence((columns, other_lines), document.name, first_line, trees)


def _rows_of(document: Document, format: str) -> Iterator[tuple[int, Rows]]:
    names: Sequence[str] = COLUMNS
    for block in blocks_of(document):
        if format == "conllu" and (rows := _plain_rows(block[1])):
            yield block[0], rows
            continue
        for first_line, lines in _parted(*block):
            if format == "conllu-plus" and (declared := COLUMNS_DECLARATION.match(lines[0])):
                names, first_line, lines = declared[1].split(), first_line + 1, lines[1:]
                if "FORM" not in names:
                    raise InputError("global.columns has no FORM", document.name, first_line - 1)
            yield first_line, _checked_rows(lines, names, format, document.name, first_line)


def _parted(first_line: int, lines: list[str]) -> Iterator[Block]:
    """Where files without a last blank line were joined, comments show the seam."""
    seams = (
        index
        for index in range(1, len(lines))
        if _OPENING_COMMENT.match(lines[index]) and lines[index - 1][0] != "#"
    )
    for start, stop in pairwise((0, *seams, len(lines))):
        yield first_line + start, lines[start:stop]


def _plain_rows(lines: list[str]) -> Rows | None:
    """The quick way through a sentence that is all in order: one split, and no loop over words."""
    other_lines = []
    for line in lines:
        if line[0] != "#":
            break
        other_lines.append((0, line))
    text = "\t".join(lines[len(other_lines) :])
    cells = text.split("\t")
    if len(cells) != 10 * (len(lines) - len(other_lines)) or not all(cells):
        return None
    if " " in text and (" \t" in text or "\t " in text or text[-1] == " "):
        return None
    ids = cells[::10]
    if ids != _ids(len(ids)):
        for taken, row in enumerate([row for row, id in enumerate(ids) if not id.isdecimal()]):
            if not WORD_ID.fullmatch(ids[row]):
                return None
            start = 10 * (row - taken)
            other_lines.append((row - taken, "\t".join(cells[start : start + 10])))
            del cells[start : start + 10]
        if not cells or cells[::10] != _ids(len(cells) // 10):
            return None
    return [cells[column::10] for column in range(1, 10)], tuple(other_lines)


def _checked_rows(
    lines: list[str], names: Sequence[str], format: str, source: str, first_line: int
) -> Rows:
    rows: list[list[str]] = []
    other_lines = []
    for number, line in enumerate(lines, first_line):
        if line[0] == "#" and (names[0] == "ID" or "\t" not in line):
            other_lines.append((len(rows), line))
            continue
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
    return list(zip(*rows, strict=True))[1:], tuple(other_lines)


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
            else f"if this is not {format}, name the format with --format or data.format"
        )
        raise InputError(f"{cause}: {advice}", source, number)
    cells = [cell.strip(" ") or BLANK for cell in cells]
    if format == "conllu":
        return cells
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


def _sentence(rows: Rows, source: str, line: int, trees: bool) -> Sentence:
    (forms, lemmas, upos, xpos, feats, heads, labels, deps, misc), other_lines = rows
    count = len(forms)
    if not trees:
        labels = (BLANK,) * count
        deps = labels if deps.count(BLANK) == count else (UNKNOWN_DEPS,) * count
    numbers = _plain_heads(heads) if trees else (UNKNOWN_HEAD,) * count
    # Interned, a repeated string costs a pointer. For forms and lemmas that takes too long.
    sentence = Sentence(
        tuple(forms),
        tuple(lemmas),
        tuple(map(intern, upos)),
        tuple(map(intern, xpos)),
        tuple(map(intern, feats)),
        numbers,
        tuple(map(intern, labels)),
        tuple(deps),
        tuple(misc),
        other_lines,
        source,
        line,
    )
    return sentence if numbers else with_heads(sentence, heads)


def _plain_heads(cells: Sequence[str]) -> tuple[int, ...]:
    """The heads, or none if one is amiss."""
    try:
        return tuple(map(_head_of_cell(len(cells)).__getitem__, cells))
    except KeyError:
        return ()


def with_heads(sentence: Sentence, cells: Sequence[str]) -> Sentence:
    """`sentence` with the heads written in `cells`, where `_` is unknown."""
    if heads := _plain_heads(cells):
        return replace(sentence, heads=heads)
    word = next(word for word, cell in enumerate(cells) if cell not in _head_of_cell(len(cells)))
    cause = f"the head {cells[word]!r} is not a number from 0 to {len(cells)}"
    raise InputError(cause, sentence.source, sentence.line_of(word))


def format_conllu(sentence: Sentence) -> str:
    """The sentence's lines, with the blank line that ends it."""
    count = len(sentence)
    heads = map(_cell_of_head(count).__getitem__, sentence.heads)
    deps = sentence.deps if UNKNOWN_DEPS not in sentence.deps else (BLANK,) * count
    tags = (sentence.upos, sentence.xpos, sentence.feats)
    columns = (sentence.forms, sentence.lemmas, *tags, heads, sentence.labels, deps, sentence.misc)
    lines = list(map("\t".join, zip(_ids(count), *columns, strict=True)))
    for words_before, line in reversed(sentence.other_lines):
        lines.insert(words_before, line)
    if sentence.number and not any(_NAMING.match(line) for _, line in sentence.other_lines):
        lines[:0] = f"# sent_id = {sentence.number}", f"# text = {' '.join(sentence.forms)}"
    return "\n".join(lines) + "\n\n"
