"""Dictionaries as word lists: LIFT, which FLEx and WeSay export, and the lexicons of Toolbox.

Affixes are left out, since they are no words. A clitic stays, as some orthographies set it apart.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

from wsparse.corpus.formats.glossed.toolbox import fields_of
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.tables.word_lists import Entry
from wsparse.corpus.formats.xml_tree import line_of, text_in, xml_root
from wsparse.errors import InputError

# The markers of the Multi-Dictionary Formatter: headword and subentry; other forms; part of speech.
_HEADWORDS, _VARIANTS, _TAGS = ("lx", "se"), ("lc", "va", "a", "pl", "sg"), ("ps", "pn", "pos")


def read_lift(document: Document) -> Iterator[Entry]:
    """Yield each entry's forms in every writing system, with the tags of all its senses."""
    for entry in xml_root(document).iter("entry"):
        kinds = (each.get("value", "") for each in entry.iterfind("trait[@name='morph-type']"))
        if entry.get("dateDeleted") or any(kind.endswith("fix") for kind in kinds):
            continue
        parts = ("lexical-unit", "citation", "variant")
        forms = [text_in(form.find("text")) for x in parts for form in entry.iterfind(f"{x}/form")]
        senses = (*entry.iter("sense"), *entry.iter("subsense"))
        tags = [x.get("value", "") for sense in senses for x in sense.iterfind("grammatical-info")]
        yield from _entries(forms, tags, line_of(entry), document)


def read_toolbox_lexicon(document: Document) -> Iterator[Entry]:
    """Yield each headword, subentry and variant, with the parts of speech under it."""
    fields = [field for field in fields_of(document) if field.value.strip()]
    present = dict.fromkeys(field.marker for field in fields)
    if "lx" not in present and not present.keys().isdisjoint(("tx", "t", "mb")):
        cause = "this Toolbox file is a text, and not a dictionary: give it as data.labeled"
        raise InputError(cause, document.name)
    headwords = _HEADWORDS if "lx" in present else tuple(present)[:1]
    if not (tag := next((marker for marker in _TAGS if marker in present), "")):
        cause = f"no \\ps line gives a part of speech, among the markers {' '.join(present):.100}"
        raise InputError(cause, document.name)
    starts = [place for place, field in enumerate(fields) if field.marker in headwords]
    for start, stop in zip(starts, [*starts[1:], len(fields)], strict=True):
        record = fields[start:stop]
        forms = [field.value for field in record if field.marker in (*headwords, *_VARIANTS)]
        forms = [each for form in forms for each in re.split(r"[,;] ", form)]
        tags = [x for field in record if field.marker == tag for x in field.value.split(";")]
        tags = [each for text in tags for each in text.replace("/", ",").split(",")]
        yield from _entries(forms, tags, record[0].line, document)


def _entries(
    forms: Iterable[str], tags: Sequence[str], line: int, document: Document
) -> Iterator[Entry]:
    words = [
        x.strip(" =*")
        for x in forms
        if "-" not in (x.strip()[:1], x.strip()[-1:]) and "..." not in x
    ]
    tags = [tag.strip() for tag in tags if tag.strip(" *?")]
    if not words:
        document.note("left out affixes and bound stems, which are no words", line)
    elif not tags:
        document.note("left out entries that have no part of speech", line)
    return (Entry(word, tags, line) for word in words if word and tags)
