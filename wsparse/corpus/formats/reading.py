"""Reading sentences from any supported source, in any supported format."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, groupby
from pathlib import Path
from typing import Any

from wsparse.corpus.formats.brackets import parse_brackets
from wsparse.corpus.formats.conllu import read_numbered
from wsparse.corpus.formats.detection import GLOSSED, NUMBERED, STREAMS, TRANSCRIPTS, with_format
from wsparse.corpus.formats.glossed.flex import read_flex
from wsparse.corpus.formats.glossed.toolbox import read_toolbox
from wsparse.corpus.formats.missing_tags import (
    Tagger,
    needing_no_tagger,
    split_and_tagged,
    with_gaps_filled,
    with_universal_tags,
)
from wsparse.corpus.formats.notices import reported_notices
from wsparse.corpus.formats.plain_text import check_sentence_mode, read_plain_text
from wsparse.corpus.formats.sources import Document, Source, name_of, open_documents
from wsparse.corpus.formats.streams import read_stream
from wsparse.corpus.formats.tables.layout import are_markers, column_names
from wsparse.corpus.formats.tables.reading import read_table
from wsparse.corpus.formats.tables.sentence_rows import read_sentence_rows
from wsparse.corpus.formats.tagged import SEPARATORS, read_inline
from wsparse.corpus.formats.transcripts.chat import MOR_TAGS, read_chat
from wsparse.corpus.formats.transcripts.elan import elan_tiers
from wsparse.corpus.formats.transcripts.subtitles import read_subtitles
from wsparse.corpus.formats.transcripts.textgrid import textgrid_tiers
from wsparse.corpus.formats.transcripts.tiered import utterances_on
from wsparse.corpus.formats.transcripts.utterances import Utterance, sentences_of
from wsparse.corpus.formats.transcripts.whisper import read_whisper
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.segments import Segment
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tag_map import TagMap, load_tag_map
from wsparse.corpus.trees import checked_trees
from wsparse.errors import InputError
from wsparse.memory import collector_paused

_CAPTIONS = ("srt", "vtt", "whisper")
# Formats whose tags are mapped even without a tag map, and whose words need not all have one.
_ANALYSED = (*GLOSSED, *STREAMS, "elan", "textgrid", "chat", "sentence-table")


@dataclass(frozen=True)
class _Options:
    """The options for reading, named as in `wsparse.read`."""

    format: str = "auto"
    encoding: str | None = None
    columns: Sequence[str] | None = None
    tag_map: str | Path | None = None
    sentences: str = "auto"
    trees: bool = True  # if not, HEAD and DEPREL are ignored whatever they hold
    phrases: bool = False  # whether bracketed files give their phrase-structure trees
    needs_tags: bool = False

    def __post_init__(self) -> None:
        check_sentence_mode(self.sentences)


def iter_text(source: Source, **options: Any) -> Iterator[Sentence | Segment]:
    """Stream a text as its files have it: words may lack tags, and segments are not yet split.

    The options are `format`, `encoding`, `columns`, `tag_map` and `sentences`, as in
    `wsparse.read`; and `trees=False` to ignore HEAD and DEPREL whatever they hold.
    """
    return _read(source, _Options(**options))


def iter_sentences(
    source: Source, *, tagger: Tagger | None = None, **options: Any
) -> Iterator[Sentence]:
    """Stream tagged sentences. Text without tags needs a `tagger`. Options are `iter_text`'s."""
    if tagger:
        return _tagged(iter_text(source, **options), tagger)
    return _read(source, _Options(**options, needs_tags=True))


def _tagged(text: Iterator[Any], tagger: Tagger) -> Iterator[Any]:
    runs = groupby(text, lambda item: isinstance(item, Phrase))
    return chain.from_iterable(
        x if are_phrases else split_and_tagged(x, tagger) for are_phrases, x in runs
    )


def _read(source: Source, options: _Options) -> Iterator[Any]:
    numbers, options = count(1), replace(options, columns=column_names(options.columns))
    tag_map = load_tag_map(options.tag_map) if options.tag_map else None
    with reported_notices() as notices:
        empty, total = [], 0
        for unknown in open_documents(source, options.encoding, notices):
            document, format = with_format(unknown, options.format, options.columns or ())
            found = _contents(document, format, options, numbers, tag_map)
            total += 1
            if (first := next(found, None)) is None:
                empty.append(document)
            else:
                yield first
                yield from found
        if len(empty) == total:  # the caller reports that there is no sentence
            notices.clear()
        else:
            for document in empty:
                document.note("found no sentence in", example=Path(document.name).name)


def _contents(
    document: Document,
    format: str,
    options: _Options,
    numbers: Iterator[int],
    tag_map: TagMap | None,
) -> Iterator[Any]:
    """Read one document. Those that share `numbers` get distinct ids if their format has none."""
    if options.phrases and format == "brackets":
        return parse_brackets(document)
    text = _text_of(document, format, options, numbers)
    if tag_map or format in _ANALYSED:
        entries = (MOR_TAGS if format == "chat" else {}) | dict((tag_map or TagMap()).entries)
        text = with_universal_tags(text, TagMap(entries), document, format)
    if not options.needs_tags:
        return text
    if format in _ANALYSED:
        return with_gaps_filled(text, document, numbers)
    return needing_no_tagger(text)


def _text_of(
    document: Document, format: str, options: _Options, numbers: Iterator[int]
) -> Iterator[Sentence | Segment]:
    trees, columns, may_lack_tags = options.trees, options.columns or (), not options.needs_tags
    if format == "text":
        return read_plain_text(document, options.sentences, has_labels=options.format != "text")
    if format in NUMBERED:
        return read_numbered(document, format, trees, numbers)
    if format in SEPARATORS:
        return read_inline(document, format, numbers, may_lack_tags)
    if format in STREAMS:
        return read_stream(document, format, trees, numbers)
    if format in TRANSCRIPTS:
        utterances = _utterances(document, format, columns)
        return sentences_of(utterances, document, numbers, options.sentences, format in _CAPTIONS)
    if format == "flex":
        return read_flex(document, numbers)
    if format == "toolbox":
        return read_toolbox(document, numbers, columns)
    if format == "brackets":
        return (replace(x.sentence(), number=next(numbers)) for x in parse_brackets(document))
    names = () if are_markers(columns) else columns
    return read_table(document, format, trees, numbers, names, may_lack_tags)


def _utterances(document: Document, format: str, columns: Sequence[str]) -> Iterable[Utterance]:
    pairs = columns if are_markers(columns) else ()
    if format == "elan":
        tiers, recording = elan_tiers(document)
        return utterances_on(tiers, pairs, document, recording)
    if format == "textgrid":
        return utterances_on(textgrid_tiers(document), pairs, document)
    if format == "chat":
        return read_chat(
            document, [x.removeprefix("form:") for x in pairs if x.startswith("form:")]
        )
    if format == "whisper":
        return read_whisper(document)
    if format == "sentence-table":
        return read_sentence_rows(document, columns)
    return read_subtitles(document, format)


def read_text(source: Source, **options: Any) -> list[Sentence | Segment]:
    """The items of `iter_text` as a list. It is an error if there are none."""
    return _all(iter_text(source, **options), source)


def read_sentences(source: Source, **options: Any) -> list[Sentence]:
    """The sentences of `iter_sentences` as a list. It is an error if there are none."""
    return _all(iter_sentences(source, **options), source)


def _all(items: Iterator[Any], source: Source) -> list[Any]:
    with collector_paused():
        found = list(items)
    if not found:
        raise InputError("there is no sentence here", name_of(source))
    return found


def read_trees(source: Source, **options: Any) -> list[Any]:
    """Like `read_sentences`, except that bracketed files give phrase-structure trees."""
    return read_sentences(source, phrases=True, **options)


def read_treebank(
    source: Source, *, partial: bool = False, single_root: bool = False, **options: Any
) -> list[Sentence]:
    """Read sentences that must all have trees, and check these with `check_tree`."""
    sentences = read_sentences(source, **options)
    return checked_trees(sentences, partial=partial, single_root=single_root)
