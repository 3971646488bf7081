"""Reading tagged text with a sentence a line: `word/TAG` or `word_TAG`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from sys import intern

from wsparse.corpus.formats.lines import is_markup, share, words_of
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.tables.contents import are_tags, guessed_roles
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.errors import InputError

SEPARATORS = {"word_tag": "_", "word/tag": "/"}
_LINES_SAMPLED = 50
_OTHER_SPACES = re.compile(r"((?:[^\S \t]|[\u200b\ufeff])+)")


def items_of(line: str, separator: str) -> list[str]:
    """Split a line into tagged words. A no-break or other odd space splits only after a tag."""
    if not _OTHER_SPACES.search(line):
        return words_of(line)
    items = []
    for word in words_of(line):
        pieces, start = _OTHER_SPACES.split(word), 0
        for place in range(0, len(pieces), 2):
            _, found, tag = pieces[place].rpartition(separator)
            is_whole = found and tag and not tag.isdecimal()
            if not pieces[place] and place == start:
                start += 2
            elif is_whole or place + 1 == len(pieces):
                items.append("".join(pieces[start : place + 1]))
                start = place + 2
    return items


def read_inline(
    document: Document, format: str, numbers: Iterator[int], may_lack_tags: bool = False
) -> Iterator[Sentence]:
    """Yield a sentence for each line of tagged words. `format` is a key of `SEPARATORS`."""
    separator = SEPARATORS[format]
    start, document = document.peek(_LINES_SAMPLED)
    roles = _three_roles(start) if separator == "/" else None
    comments: list[tuple[int, str]] = []
    for number, line in enumerate(document.lines, 1):
        if is_markup(line) or not (items := items_of(line, separator)):
            continue
        if items[0] == "#":  # a comment, since the word # would have a tag
            comments.append((0, line.strip()))
            if "=" not in line:
                document.note("took lines that start with # for comments", number, line)
            continue
        words, lemmas = [], []
        for item in items:
            lemma = BLANK
            if roles and len(parts := _parts(item)) == len(roles):
                form, tag, lemma = (parts[roles.index(x)] for x in ("form", "tag", "lemma"))
            else:
                form, found, tag = item.rpartition(separator)
                if not found and not may_lack_tags:
                    raise InputError(f"{item!r:.60} has no {separator}TAG", document.name, number)
                if not found or item == separator:
                    form, tag = item, BLANK
                elif not form:
                    document.note(f"took {separator} for the word of a bare tag", number)
            words.append((intern(form.replace("\\/", "/") or separator), intern(tag or BLANK)))
            lemmas.append(lemma)
        yield replace(
            Sentence.from_tagged(words),
            lemmas=tuple(lemmas),
            other_lines=tuple(comments),
            source=document.name,
            line=number,
            number=next(numbers),
            word_per_line=False,
        )
        comments = []


def _parts(item: str) -> list[str]:
    parts = re.split(r"(?<!\\)/", item)
    return parts if all(parts) else []


def _three_roles(lines: Sequence[str]) -> list[str] | None:
    """The order of the parts in `word/TAG/lemma` or `word/lemma/TAG`; None for other text."""
    items = [_parts(item) for line in lines if not is_markup(line) for item in items_of(line, "/")]
    rows = [parts for parts in items if len(parts) == 3]
    if len(rows) < 2 or share(len(parts) == 3 for parts in items) < 0.9:
        return None
    roles = guessed_roles(rows, 0)
    if sorted(roles) != ["form", "lemma", "tag"]:
        return None
    return roles if are_tags([row[roles.index("tag")] for row in rows]) else None
