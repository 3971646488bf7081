"""Reading sentences from any supported source, in any supported format."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, count, islice
from pathlib import Path
from typing import Any, Protocol

from wsparse.corpus.formats.brackets import parse_brackets
from wsparse.corpus.formats.conllu import read_numbered
from wsparse.corpus.formats.detection import FORMATS, LINES_NEEDED, NUMBERED, detect_format
from wsparse.corpus.formats.sources import Document, Source, name_of, open_documents
from wsparse.corpus.formats.tagged import SEPARATORS, read_columns, read_inline, read_words
from wsparse.corpus.sentence import BLANK, Sentence, has_tags
from wsparse.corpus.trees import checked_trees
from wsparse.errors import InputError, require

_NEEDS_TAGS = (
    "this text has no part-of-speech tags: tag it, train with data.labeled (trees) or data.lexicon "
    "(a word list) to learn a tagger, or give a UDPipe model with --tagger or data.tagger"
)
_SENTENCES_TO_A_TAG = 20
_SENTENCES_TAGGED_AT_ONCE = 5_000


class Tagger(Protocol):
    """What readers need in order to take text without tags."""

    def tag_text(self, document: Document, numbers: Iterator[int]) -> Iterator[Sentence]:
        """Split plain text into tagged sentences, whose ids are taken from `numbers`."""

    def tag_sentences(self, sentences: Iterable[Sentence]) -> Iterator[Sentence]:
        """The same words and trees, with a tag on each word. Tags that are given stay."""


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
    tagger: Tagger | None = None,
    columns: Sequence[str] | None = None,
    tag_map: str | Path | None = None,
    trees: bool = True,
) -> Iterator[Sentence]:
    """Stream sentences. Without `trees`, HEAD and DEPREL are ignored whatever they hold."""
    numbers = count(1)
    for document in open_documents(source, encoding):
        yield from sentences_in(*with_format(document, format), tagger, trees, numbers)


def sentences_in(
    document: Document,
    kind: str,
    tagger: Tagger | None = None,
    trees: bool = True,
    numbers: Iterator[int] | None = None,
) -> Iterator[Sentence]:
    """Documents that share `numbers` get distinct sentence ids where their format has none."""
    numbers = numbers or count(1)
    if kind == "text":
        if not tagger:
            advice = "If it has tags, put tabs before them or name the --format (data.format)"
            raise InputError(f"{_NEEDS_TAGS}. {advice}", document.name, 1)
        return tagger.tag_text(document, numbers)
    sentences = _sentences_of(document, kind, trees)
    sentences = with_tags(sentences, tagger) if tagger else _needing_no_tagger(sentences)
    if kind == "conllu":
        return sentences
    return (replace(sentence, number=next(numbers)) for sentence in sentences)


def _sentences_of(document: Document, format: str, trees: bool) -> Iterator[Sentence]:
    if format in NUMBERED:
        return read_numbered(document, format, trees)
    if format in SEPARATORS:
        return read_inline(document, format)
    if format == "words":
        return read_words(document)
    if format == "brackets":
        return (tree.sentence() for tree in parse_brackets(document))
    return read_columns(document, format, trees)


def with_tags(sentences: Iterator[Sentence], tagger: Tagger) -> Iterator[Sentence]:
    """Each sentence that has an untagged word goes through the tagger."""
    while batch := list(islice(sentences, _SENTENCES_TAGGED_AT_ONCE)):
        if places := [place for place, sentence in enumerate(batch) if BLANK in sentence.tags]:
            tagged = tagger.tag_sentences([batch[place] for place in places])
            for place, sentence in zip(places, tagged, strict=True):
                batch[place] = sentence
        yield from batch


def _needing_no_tagger(sentences: Iterator[Sentence]) -> Iterator[Sentence]:
    """Words without tags are refused. Trees without tags can still be scored."""
    start = list(islice(sentences, _SENTENCES_TO_A_TAG))
    if start and not has_tags(start) and not start[0].has_tree:
        raise InputError(_NEEDS_TAGS, start[0].source, start[0].line)
    return chain(start, sentences)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Sentences hold no cycles, and looking for some takes a third of the time of reading."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            if not gc.get_freeze_count():  # age the new objects at once, with no pass over them
                gc.freeze()
                gc.unfreeze()
            gc.enable()


def read_sentences(source: Source, **options: Any) -> list[Sentence]:
    """All the sentences, of which there must be some. The options are `iter_sentences`'s."""
    with collector_paused():
        sentences = list(iter_sentences(source, **options))
    if not sentences:
        raise InputError("there is no sentence here", name_of(source))
    return sentences


def read_trees(
    source: Source,
    *,
    format: str = "auto",
    encoding: str | None = None,
    tagger: Tagger | None = None,
    columns: Sequence[str] | None = None,
    tag_map: str | Path | None = None,
) -> list[Any]:
    """The sentences of a file, folder or archive; from bracketed files, phrase-structure trees."""
    trees: list[Any] = []
    numbers = count(1)
    with collector_paused():
        for unknown in open_documents(source, encoding):
            document, kind = with_format(unknown, format)
            if kind == "brackets":
                trees += parse_brackets(document)
            else:
                trees += sentences_in(document, kind, tagger, numbers=numbers)
    if not trees:
        raise InputError("there is no sentence here", name_of(source))
    return trees


def read_treebank(
    source: Source, *, partial: bool = False, single_root: bool = False, **options: Any
) -> list[Sentence]:
    """Sentences that must all have trees, or with `partial` parts of trees: see `check_tree`."""
    sentences = read_sentences(source, **options)
    return checked_trees(sentences, partial=partial, single_root=single_root)
