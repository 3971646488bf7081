"""CoNLL-U and its relatives with numbered words: CoNLL-U Plus, CoNLL-X and CoNLL-2009."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise, takewhile
from pathlib import PurePath
from sys import intern
from typing import Any
from unicodedata import normalize

from wsparse.corpus.formats.conll_rows import COLUMNS, WORD_ID, Rows, checked_rows
from wsparse.corpus.formats.repairs import QUOTED_CELL, TEXT_COMMENT, Lines, repaired
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.sentence import BLANK, UNKNOWN_DEPS, UNKNOWN_HEAD, Sentence
from wsparse.corpus.spacing import text_of
from wsparse.errors import InputError

COLUMNS_DECLARATION = re.compile(r"#\s*global\.columns\s*=(.*)")
_OPENING_COMMENT = re.compile(r"#\s*(sent_id|text|newdoc|newpar|global\.columns)\b")
_NAMING = re.compile(r"#\s*(sent_id|text)\s*=")

Block = tuple[int, list[str]]  # the number of the first line, and the lines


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


@lru_cache(maxsize=2048)
def _filled(cell: Any, count: int) -> tuple[Any, ...]:
    """A column that repeats one value. It is cached, so sentences of one length share it."""
    return (cell,) * count


@lru_cache(maxsize=512)
def _head_of_cell(count: int) -> dict[str, int]:
    return {BLANK: UNKNOWN_HEAD} | {str(node): node for node in range(count + 1)}


@lru_cache(maxsize=512)
def _cell_of_head(count: int) -> dict[int, str]:
    return {head: cell for cell, head in _head_of_cell(count).items()}


def read_numbered(
    document: Document, format: str, trees: bool, numbers: Iterator[int] | None = None
) -> Iterator[Sentence]:
    """Read the sentences of a CoNLL file. Comments that stand apart join the next sentence.

    Sentences get their ids from `numbers`, since CoNLL-X has none, even with ten columns. A file
    whose name or first sentence shows it to be CoNLL-U is passed through without new ids.
    """
    if format == "conllu" and re.search(r"\.conllu|^<stdin>$", PurePath(document.name).name):
        numbers = None
    waiting: list[tuple[int, str]] = []
    is_first, line = True, 0
    for line, (columns, other_lines), word_lines in _rows_of(document, format):
        if not columns:
            waiting += other_lines
            continue
        if waiting:
            other_lines = (*waiting, *other_lines)
            line, waiting = line - len(waiting), []
        if (
            is_first
            and format == "conllu"
            and (other_lines or {*columns[7], *columns[8]} != {BLANK})
        ):
            numbers = None
        is_first = False
        place = (document.name, line, next(numbers) if numbers else 0)
        sentence = sentence_of((columns, other_lines), trees, *place, word_lines)
        _check_text(sentence, document)
        yield sentence
    if waiting:
        document.note("left out comments that no sentence follows", line)


def _check_text(sentence: Sentence, document: Document) -> None:
    """Warn if `# text` has other letters than the words, as after a word was edited."""
    for place, (_, line) in enumerate(sentence.other_lines):
        if line.startswith(("# text ", "# text=", "#text")) and (text := TEXT_COMMENT.match(line)):
            if text[1].replace(" ", "") != "".join(sentence.forms):  # the quick test
                given, spelt = (
                    "".join(normalize("NFC", x).split()) for x in (text[1], text_of(sentence))
                )
                if given != spelt:
                    document.note(
                        "`# text` disagrees with the sentence's words", sentence.line + place
                    )
            return


def _rows_of(document: Document, format: str) -> Iterator[tuple[int, Rows, tuple[int, ...]]]:
    names: Sequence[str] = COLUMNS
    for first_line, block in blocks_of(document):
        if format == "conllu" and (rows := _plain_rows(block)):
            yield first_line, rows, ()
            continue
        numbered = list(enumerate(block, first_line))
        declared = COLUMNS_DECLARATION.match(block[0]) if format == "conllu-plus" else None
        is_usual = tuple(declared[1].split() if declared else names)[:2] == COLUMNS[:2]
        for lines in _split_sentences(repaired(numbered, document) if is_usual else numbered):
            if format == "conllu-plus" and (declared := COLUMNS_DECLARATION.match(lines[0][1])):
                names = declared[1].split()
                if "FORM" not in names:
                    raise InputError("global.columns has no FORM", document.name, lines[0][0])
                del lines[0]
            if lines:
                yield lines[0][0], *checked_rows(lines, names, format, document)


def _split_sentences(lines: Lines) -> Iterator[Lines]:
    """Split a block at emptied lines, and at comments that open a sentence after a word's row.

    Such comments occur where files without a final blank line were concatenated.
    """
    boundaries = (
        index
        for index, ((_, above), (_, line)) in enumerate(pairwise(lines), 1)
        if not above or (_OPENING_COMMENT.match(line) and above[0] != "#")
    )
    for start, stop in pairwise((0, *boundaries, len(lines))):
        if part := [(number, line) for number, line in lines[start:stop] if line]:
            yield part


def _plain_rows(lines: list[str]) -> Rows | None:
    """The rows of a well-formed sentence, found by one fast split; None if it needs checking."""
    other_lines = []
    for line in lines:
        if line[0] != "#":
            break
        if line[-1] == "\t":
            return None
        other_lines.append((0, line))
    text = "\t".join(lines[len(other_lines) :])
    cells = text.split("\t")
    if len(cells) != 10 * (len(lines) - len(other_lines)) or not all(cells):
        return None
    if " " in text and (" \t" in text or "\t " in text or text[-1] == " "):
        return None
    if '"' in text and QUOTED_CELL.search(text):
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


def sentence_of(
    rows: Rows, trees: bool, source: str, line: int, number: int, word_lines: tuple[int, ...]
) -> Sentence:
    """Build a sentence from its rows. Unless `trees` is true, heads and labels are dropped."""
    (forms, lemmas, upos, xpos, feats, heads, labels, deps, misc), other_lines = rows
    count = len(forms)
    if not trees:
        deps = _filled(BLANK if deps.count(BLANK) == count else UNKNOWN_DEPS, count)
    numbers = _plain_heads(heads) if trees else _filled(UNKNOWN_HEAD, count)
    # Interned, a repeated string costs a pointer, and is quicker to look up.
    sentence = Sentence(
        tuple(map(intern, forms)),
        tuple(map(intern, lemmas)),
        tuple(map(intern, upos)),
        tuple(map(intern, xpos)),
        tuple(map(intern, feats)),
        numbers,
        tuple(map(intern, labels)) if trees else _filled(BLANK, count),
        tuple(deps),
        tuple(misc),
        other_lines,
        source,
        line,
        number,
        True,
        word_lines,
    )
    return sentence if numbers else with_heads(sentence, heads)


def _plain_heads(cells: Sequence[str]) -> tuple[int, ...]:
    """The heads as numbers, or an empty tuple if any cell is not a valid head."""
    try:
        return tuple(map(_head_of_cell(len(cells)).__getitem__, cells))
    except KeyError:
        return ()


def with_heads(sentence: Sentence, cells: Sequence[str]) -> Sentence:
    """`sentence` with the heads written in `cells`, where `_` is unknown."""
    if heads := _plain_heads(cells):
        return replace(sentence, heads=heads)
    word = next(word for word, cell in enumerate(cells) if cell not in _head_of_cell(len(cells)))
    cause = f"the head {cells[word]!r:.40} is not a number from 0 to {len(cells)}"
    raise InputError(cause, sentence.source, sentence.line_of(word))


def format_conllu(sentence: Sentence) -> str:
    """The sentence as CoNLL-U, with the blank line that ends it."""
    count = len(sentence)
    heads = map(_cell_of_head(count).__getitem__, sentence.heads)
    deps = sentence.deps if UNKNOWN_DEPS not in sentence.deps else (BLANK,) * count
    tags = (sentence.upos, sentence.xpos, sentence.feats)
    columns = (sentence.forms, sentence.lemmas, *tags, heads, sentence.labels, deps, sentence.misc)
    lines = list(map("\t".join, zip(_ids(count), *columns, strict=True)))
    for words_before, line in reversed(sentence.other_lines):
        lines.insert(words_before, line)
    if sentence.number:
        given = {match[1] for _, line in sentence.other_lines if (match := _NAMING.match(line))}
        naming = {"sent_id": sentence.number, "text": text_of(sentence)}
        start = sum(1 for _ in takewhile(lambda x: x.startswith(("# newdoc", "# newpar")), lines))
        lines[start:start] = (f"# {key} = {x}" for key, x in naming.items() if key not in given)
    return "\n".join(lines) + "\n\n"
