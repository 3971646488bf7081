"""Reading a word list or a dictionary, in whichever format it is."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from wsparse.corpus.formats.detection import LINES_NEEDED, NUMBERED, detect_format
from wsparse.corpus.formats.glossed.dictionaries import read_lift, read_toolbox_lexicon
from wsparse.corpus.formats.signatures import REFUSED, format_by_signature
from wsparse.corpus.formats.sources import Document, open_documents
from wsparse.corpus.formats.tables.word_lists import Entry, read_word_list
from wsparse.corpus.sentence import UNIVERSAL_TAGS, are_universal
from wsparse.corpus.tag_map import TagMap, usual_tag
from wsparse.corpus.typos import tag_spellings
from wsparse.errors import InputError

_UNKNOWN_TAGS = "left out tags that are not known; map them with data.tag_map"


class Dictionary(NamedTuple):
    """The tags of some words, and the glosses of those that have none, by form in lower case."""

    tags: dict[str, list[str]]
    glosses: dict[str, str]


def read_dictionary(
    path: str | Path,
    encoding: str | None = None,
    tags_in_use: Collection[str] = (),
    tag_map: TagMap | None = None,
) -> Dictionary:
    """Read each word, in NFC, with the tags that it can have, or else with its gloss.

    The tags must be universal if `tags_in_use` are, or if most of the list's own are.
    """
    return dictionary_in(open_documents(path, encoding), path, tags_in_use, tag_map)


def dictionary_in(
    documents: Iterable[Document],
    path: str | Path,
    tags_in_use: Collection[str] = (),
    tag_map: TagMap | None = None,
) -> Dictionary:
    """As `read_dictionary`, from the documents that `path` stands for."""
    placed: list[tuple[Entry, str]] = []
    for document in documents:
        placed += [(entry, document.name) for entry in _entries(document, tags_in_use, tag_map)]
    if not placed:
        raise InputError("there is no word in this list that has a tag or a gloss", path)
    tags = [tag for entry, _ in placed for tag in entry.tags]
    is_mostly_universal = 2 * sum(tag.upper() in UNIVERSAL_TAGS for tag in tags) > len(tags)
    is_universal = are_universal(tags_in_use) if tags_in_use else is_mostly_universal
    if not is_universal and tags_in_use and set(tags_in_use).isdisjoint(tags):
        cause = f"no tag here is among those of the sentences, such as {min(tags_in_use)!r}"
        raise InputError(cause, path)
    lexicon: dict[str, dict[str, None]] = {}
    glosses: dict[str, str] = {}
    for entry, source in placed:
        word = unicodedata.normalize("NFC", entry.word)
        if not entry.tags:  # of several senses, the first is the usual one
            glosses.setdefault(word.lower(), re.split(r"[;,] ", entry.gloss)[0])
            continue
        own = [_universal(tag, source, entry.line) if is_universal else tag for tag in entry.tags]
        lexicon.setdefault(word, {}).update(dict.fromkeys(own))
    return Dictionary({word: list(own) for word, own in lexicon.items()}, glosses)


def _entries(
    document: Document, tags_in_use: Collection[str], tag_map: TagMap | None
) -> Iterator[Entry]:
    start, document = document.peek(LINES_NEEDED)
    format = detect_format(start)
    if format in ("lift", "toolbox"):
        entries = read_lift(document) if format == "lift" else read_toolbox_lexicon(document)
        if tag_map or are_universal(tags_in_use):
            return _mapped_or_left_out(entries, tag_map or TagMap(), document)
        return entries
    if format in (*NUMBERED, "flex", "elan", "chat") and format_by_signature(start):
        cause = (
            f"this is a text in the format {format}, and not a word list: give it as data.labeled"
        )
        raise InputError(cause, document.name, 1)
    if format in REFUSED or format_by_signature(start):
        kind = "JSON or a transcript" if format == "whisper" else format.upper()
        cause = f"this is {kind}, and not a word list: save it as CSV, as LIFT or from Toolbox"
        raise InputError(cause, document.name, 1)
    entries = read_word_list(document, {*tags_in_use, *(tag_map.entries if tag_map else ())})
    if not tag_map:
        return entries
    return (x._replace(tags=[tag_map.universal(tag) or tag for tag in x.tags]) for x in entries)


def _mapped_or_left_out(
    entries: Iterator[Entry], tag_map: TagMap, document: Document
) -> Iterator[Entry]:
    """The entries with universal tags. Tags with no mapping, such as `idiom`, are left out."""
    unknown, is_any_known = [], False
    for entry in entries:
        tags = []
        for tag in entry.tags:
            if not (found := tag_map.universal(tag)):
                document.note(_UNKNOWN_TAGS, entry.line, tag)
                unknown.append((tag, entry.line))
                continue
            if found != tag and unicodedata.normalize("NFC", tag) not in tag_map.entries:
                document.note("took tags for the usual abbreviations", 0, f"{tag}={found}")
            tags.append(found)
        is_any_known |= bool(tags)
        if tags or not entry.tags:
            yield entry._replace(tags=tags)
    if unknown and not is_any_known:
        cause = f"no tag here is known, such as {unknown[0][0]!r:.40}: map them with data.tag_map"
        raise InputError(cause, document.name, unknown[0][1])


def _universal(tag: str, source: str, line: int) -> str:
    if tag.upper() in UNIVERSAL_TAGS:
        return tag.upper()
    advice = "correct it, or give data.tag_map"
    if usual := usual_tag(tag):
        advice = f"write {usual}, or give data.tag_map=default to read the usual abbreviations"
    elif spellings := tag_spellings(tag):
        advice = f"did you mean {' or '.join(spellings)}? If not, give data.tag_map"
    raise InputError(f"{tag!r:.40} is no universal tag, such as NOUN: {advice}", source, line)
