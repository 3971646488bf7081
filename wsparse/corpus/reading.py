"""Reading sentences from any supported source, in any supported format."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any

from wsparse.corpus.brackets import parse_brackets
from wsparse.corpus.conllu import read_numbered
from wsparse.corpus.detection import FORMATS, LINES_NEEDED, NUMBERED, detect_format
from wsparse.corpus.sentence import BLANK, UNKNOWN_HEAD, Sentence
from wsparse.corpus.sources import Document, Source, open_documents
from wsparse.corpus.tagged import SEPARATORS, read_columns, read_inline
from wsparse.corpus.tagging import tag_text
from wsparse.errors import InputError, require

_NEEDS_TAGS = (
    "this text has no part-of-speech tags: tag it, or give a UDPipe model with --tagger or "
    "data.tagger. If it has tags, name its format with --format or data.format"
)


def with_format(document: Document, format: str = "auto") -> tuple[Document, str]:
    require(format in ("auto", *FORMATS), f"the formats are {', '.join(FORMATS)}; not {format}")
    if format != "auto":
        return document, format
    start: list[str] = []
    while more := list(islice(document.lines, LINES_NEEDED)):
        start += more
        if any(line.strip() and line[0] != "#" for line in more):
            break
    return Document(document.name, chain(start, document.lines)), detect_format(start)


def iter_sentences(
    source: Source,
    *,
    format: str = "auto",
    encoding: str | None = None,
    tagger: str | Path | None = None,
    trees: bool = True,
) -> Iterator[Sentence]:
    """Stream sentences. Without `trees`, HEAD and DEPREL are ignored whatever they hold."""
    for document in open_documents(source, encoding):
        yield from sentences_in(*with_format(document, format), tagger, trees)


def sentences_in(
    document: Document, kind: str, tagger: str | Path | None = None, trees: bool = True
) -> Iterator[Sentence]:
    if kind in NUMBERED:
        sentences = read_numbered(document, kind, trees)
    elif kind in SEPARATORS:
        sentences = read_inline(document, kind)
    elif kind == "brackets":
        sentences = (tree.sentence() for tree in parse_brackets(document))
    elif kind != "text":
        sentences = read_columns(document, kind, trees)
    elif tagger:
        sentences = tag_text(document, tagger)
    else:
        raise InputError(_NEEDS_TAGS, document.name, 1)
    start = list(islice(sentences, 20))
    if start and all(set(sentence.tags) == {BLANK} for sentence in start):
        raise InputError(_NEEDS_TAGS.partition(",")[0], document.name, start[0].line)
    yield from chain(start, sentences)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Sentences hold no cycles, and looking for some takes a third of the time of reading."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def read_sentences(source: Source, **options: Any) -> list[Sentence]:
    """All the sentences, of which there must be some. The options are `iter_sentences`'s."""
    with collector_paused():
        sentences = list(iter_sentences(source, **options))
    if not sentences:
        names = [source] if isinstance(source, str | Path) else source
        raise InputError("there is no sentence here", ", ".join(map(str, names)))
    return sentences


def read_treebank(source: Source, **options: Any) -> list[Sentence]:
    """Sentences that must all have trees. A sentence may have several roots."""
    return checked_trees(read_sentences(source, **options))


def checked_trees(sentences: list[Sentence]) -> list[Sentence]:
    for sentence in sentences:
        _check_tree(sentence)
    return sentences


def _check_tree(sentence: Sentence) -> None:
    heads = sentence.heads
    if not sentence.has_tree:
        word = heads.index(UNKNOWN_HEAD)
        cause = f"{sentence.forms[word]!r} has no head, but trees are needed here"
        raise InputError(cause, sentence.source, sentence.line_of(word))
    reached_from = [0] * (len(heads) + 1)
    for start in range(1, len(heads) + 1):
        node = start
        while node and not reached_from[node]:
            reached_from[node], node = start, heads[node - 1]
        if node and reached_from[node] == start:
            cause = f"the heads form a cycle through {sentence.forms[node - 1]!r}"
            raise InputError(cause, sentence.source, sentence.line_of(node - 1))
