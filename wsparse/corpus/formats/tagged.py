"""Formats without word numbers: a word a line in columns, or a sentence a line as `word/TAG`."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice, pairwise
from sys import intern

from wsparse.corpus.formats.conllu import Block, with_heads
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.errors import InputError

SEPARATORS = {"word_tag": "_", "word/tag": "/"}
_MARKUP = re.compile(r"""</?[A-Za-z][\w.:-]*(\s+[\w:-]+=("[^"]*"|'[^']*'|[^\s>]*))*\s*/?>\s*""")
_HEADING = re.compile(r'"?(form|word|token)"?\t"?(tag|[ux]?pos(tag)?)"?(\t|$)', re.IGNORECASE)
_QUOTED_ROW = re.compile(r'"[^\t]+"\t"[^\t]+"')
_CHUNK_TAG = re.compile(r"O|[BIES]-\S+")
_SENTENCE_TAGS = {"SENT", "$.", "FS"}  # TreeTagger's, which leaves no blank lines
_LINES_TO_A_BLANK = 1_000


def is_markup(line: str) -> bool:
    """Whether the line is one tag, such as `<Sentence id=1>`."""
    return line[:1] == "<" and _MARKUP.fullmatch(line) is not None


def is_heading(line: str) -> bool:
    """Whether the line names the columns, as a spreadsheet's first row does."""
    return _HEADING.match(line) is not None


def is_comment(line: str) -> bool:
    """Whether the line is `# key = value`, as opposed to the word `#` with its tag."""
    return (
        line[:1] == "#"
        and "\t" not in line
        and len(line.split()) != 2
        and ("=" in line or not _CHUNK_TAG.fullmatch(line.split()[-1]))
    )


def cells_of(line: str) -> list[str]:
    if "\t" not in line:
        return words_of(line)
    if line[0] == '"' and _QUOTED_ROW.match(line):  # no tag is in quotes, so this is an export
        return next(csv.reader([line], delimiter="\t"))
    if " " not in line:
        return line.rstrip("\t").split("\t")
    return [cell.strip(" ") for cell in line.rstrip("\t ").split("\t")]


def words_of(line: str) -> list[str]:
    return list(filter(None, line.replace("\t", " ").split(" ")))


def read_columns(document: Document, format: str, trees: bool) -> Iterator[Sentence]:
    """Form and tag, then head and label (`malt`), or a lemma or chunk tag (`columns`)."""
    width = 0
    for first_line, lines in _sentence_lines(document):
        rows = list(map(cells_of, lines))
        width = width or min(max(len(rows[0]), 3 if format == "malt" else 2), 4)
        for number, row in enumerate(rows, first_line):
            if len(row) != width or "" in row:
                raise InputError(_fault(lines[number - first_line], width), document.name, number)
        forms, tags, *rest = zip(*rows, strict=True)
        sentence = Sentence.from_tagged(zip(map(intern, forms), map(intern, tags), strict=True))
        sentence = replace(sentence, source=document.name, line=first_line)
        if format == "malt":
            if trees:
                labels = rest[1] if width == 4 else sentence.labels
                sentence = with_heads(replace(sentence, labels=labels), rest[0])
        elif rest and all(map(_CHUNK_TAG.fullmatch, rest[0])):
            sentence = replace(sentence, misc=tuple(f"Chunk={tag}" for tag in rest[0]))
        elif rest:
            sentence = replace(
                sentence, lemmas=tuple(BLANK if x == "<unknown>" else x for x in rest[0])
            )
        yield sentence


def _fault(line: str, width: int) -> str:
    cells = cells_of(line)
    if "" in cells:
        return f"column {cells.index('') + 1} is empty: write _ for no value"
    advice = "; separate them by tabs if a word has a space" * (" " in line and "\t" not in line)
    return f"expected {width} columns, found {len(cells)}{advice}"


def _ends_sentence(line: str) -> bool:
    return not _SENTENCE_TAGS.isdisjoint(cells_of(line)[1:2])


def _sentence_lines(document: Document) -> Iterator[Block]:
    """A blank line or markup ends a sentence. So does an end tag, where blank lines are rare."""
    start = list(islice(document.lines, _LINES_TO_A_BLANK))
    blanks = sum(bool(one.strip()) and not other.strip() for one, other in pairwise(start))
    has_blanks = 2 * blanks >= max(1, sum(map(_ends_sentence, start)))
    if start and is_heading(start[0]):
        start[0] = ""
    lines: list[str] = []
    for number, line in enumerate(chain(start, document.lines, [""]), 1):
        if not line.strip() or (line[0] == "<" and is_markup(line)):
            if lines:
                yield number - len(lines), lines
                lines = []
        elif lines or not is_comment(line):
            lines.append(line)
            if not has_blanks and _ends_sentence(line):
                yield number + 1 - len(lines), lines
                lines = []


def read_inline(document: Document, format: str) -> Iterator[Sentence]:
    separator = SEPARATORS[format]
    for number, line in enumerate(document.lines, 1):
        if not line.strip() or is_markup(line):
            continue
        words = []
        for word in words_of(line):
            form, found, tag = word.rpartition(separator)
            if not found:
                raise InputError(f"{word!r} has no {separator}TAG", document.name, number)
            words.append((intern(form.replace("\\/", "/") or separator), intern(tag or BLANK)))
        sentence = Sentence.from_tagged(words)
        yield replace(sentence, source=document.name, line=number, word_per_line=False)


def read_words(document: Document) -> Iterator[Sentence]:
    """An untagged word a line."""
    for first_line, lines in _sentence_lines(document):
        ends = [n for n, line in enumerate(lines[:-1], 1) if line.strip() in (".", "!", "?")]
        for start, stop in pairwise((0, *(ends if len(lines) > 100 else ()), len(lines))):
            sentence = Sentence.from_tagged((line.strip(), BLANK) for line in lines[start:stop])
            yield replace(sentence, source=document.name, line=first_line + start)
