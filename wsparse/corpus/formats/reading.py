"""Reading sentences from any supported source, in any supported format."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from wsparse.corpus.formats.brackets import parse_brackets
from wsparse.corpus.formats.choice import with_format
from wsparse.corpus.formats.conllu import read_numbered
from wsparse.corpus.formats.detection import (
    GLOSSED,
    NUMBERED,
    STREAMS,
)
from wsparse.corpus.formats.glossed.flex import read_flex
from wsparse.corpus.formats.glossed.toolbox import read_toolbox
from wsparse.corpus.formats.missing_tags import (
    NEEDS_TAGS,
    Tagger,
    needing_no_tagger,
    with_gaps_filled,
    with_tags,
)
from wsparse.corpus.formats.notices import reported_notices
from wsparse.corpus.formats.sources import Document, Source, name_of, open_documents
from wsparse.corpus.formats.streams import read_stream
from wsparse.corpus.formats.tables.layout import are_markers, column_names
from wsparse.corpus.formats.tables.reading import read_table
from wsparse.corpus.formats.tagged import SEPARATORS, read_inline
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.spacing import with_escaped_spaces
from wsparse.corpus.tag_map import TagMap, load_tag_map
from wsparse.corpus.trees import checked_trees
from wsparse.errors import InputError
from wsparse.memory import collector_paused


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
    return _read(source, format, encoding, tagger, columns, tag_map, trees, phrases=False)


def _read(
    source: Source,
    format: str,
    encoding: str | None,
    tagger: Tagger | None,
    columns: Sequence[str] | None,
    tag_map: str | Path | None,
    trees: bool,
    phrases: bool,
) -> Iterator[Any]:
    numbers, names = count(1), column_names(columns)
    mapping = load_tag_map(tag_map) if tag_map else None
    with reported_notices() as notices:
        empty, total = [], 0
        for unknown in open_documents(source, encoding, notices):
            document, kind = with_format(unknown, format, names)
            found: Iterator[Any]
            if phrases and kind == "brackets":
                found = parse_brackets(document)
            else:
                found = sentences_in(document, kind, tagger, trees, numbers, names, mapping)
            total += 1
            if (first := next(found, None)) is None:
                empty.append(document)
            else:
                yield first
                yield from found
        if len(empty) == total:  # the caller's error says it
            notices.clear()
        else:
            for document in empty:
                document.note("found no sentence in", example=Path(document.name).name)


def sentences_in(
    document: Document,
    kind: str,
    tagger: Tagger | None = None,
    trees: bool = True,
    numbers: Iterator[int] | None = None,
    columns: Sequence[str] = (),
    tag_map: TagMap | None = None,
) -> Iterator[Sentence]:
    """Documents that share `numbers` get distinct sentence ids where their format has none."""
    numbers = numbers or count(1)
    if kind == "text":
        if not tagger:
            advice = "If it has tags, name its --format or --columns (data.format, data.columns)"
            raise InputError(f"{NEEDS_TAGS}. {advice}", document.name, 1)
        return map(with_escaped_spaces, tagger.tag_text(document, numbers))
    sentences = _sentences_of(document, kind, trees, numbers, columns, tagger is not None)
    is_analysed = kind in (*GLOSSED, *STREAMS)
    if mapping := tag_map or (TagMap() if is_analysed else None):
        sentences = (mapping.apply(sentence, document.note) for sentence in sentences)
    if tagger:
        return with_tags(sentences, tagger)
    return with_gaps_filled(sentences, document) if is_analysed else needing_no_tagger(sentences)


def _sentences_of(
    document: Document,
    format: str,
    trees: bool,
    numbers: Iterator[int],
    columns: Sequence[str],
    may_lack_tags: bool,
) -> Iterator[Sentence]:
    if format in NUMBERED:
        return read_numbered(document, format, trees, numbers)
    if format in SEPARATORS:
        return read_inline(document, format, numbers, may_lack_tags)
    if format in STREAMS:
        return read_stream(document, format, trees, numbers)
    if format == "flex":
        return read_flex(document, numbers)
    if format == "toolbox":
        return read_toolbox(document, numbers, columns)
    if format == "brackets":
        return (replace(x.sentence(), number=next(numbers)) for x in parse_brackets(document))
    names = () if are_markers(columns) else columns
    return read_table(document, format, trees, numbers, names, may_lack_tags)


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
    with collector_paused():
        trees = list(_read(source, format, encoding, tagger, columns, tag_map, True, phrases=True))
    if not trees:
        raise InputError("there is no sentence here", name_of(source))
    return trees


def read_treebank(
    source: Source, *, partial: bool = False, single_root: bool = False, **options: Any
) -> list[Sentence]:
    """Sentences that must all have trees, or with `partial` parts of trees: see `check_tree`."""
    sentences = read_sentences(source, **options)
    return checked_trees(sentences, partial=partial, single_root=single_root)
