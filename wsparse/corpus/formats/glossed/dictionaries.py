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
_GLOSSES = ("ge", "gl", "g", "gn")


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
        glosses = [x for sense in senses for x in sense.iterfind("gloss")]
        glosses.sort(key=lambda each: not each.get("lang", "").startswith("en"))
        gloss = text_in(glosses[0].find("text")) if glosses else ""
        yield from _entries(forms, tags, gloss, line_of(entry), document)


def read_toolbox_lexicon(document: Document) -> Iterator[Entry]:
    """Yield each headword, subentry and variant, with the parts of speech under it."""
    fields = [field for field in fields_of(document) if field.value.strip()]
    present = dict.fromkeys(field.marker for field in fields)
    if "lx" not in present and not present.keys().isdisjoint(("tx", "t", "mb")):
        cause = "this Toolbox file is a text, and not a dictionary: give it as data.labeled"
        raise InputError(cause, document.name)
    headwords = _HEADWORDS if "lx" in present else tuple(present)[:1]
    tag, gloss = (next((x for x in each if x in present), "") for each in (_TAGS, _GLOSSES))
    if not (tag or gloss):
        cause = f"no \\ps line gives a part of speech, among the markers {' '.join(present):.100}"
        raise InputError(cause, document.name)
    starts = [place for place, field in enumerate(fields) if field.marker in headwords]
    for start, stop in zip(starts, [*starts[1:], len(fields)], strict=True):
        record = fields[start:stop]
        forms = [field.value for field in record if field.marker in (*headwords, *_VARIANTS)]
        forms = [each for form in forms for each in re.split(r"[,;] ", form)]
        tags = [x for field in record if field.marker == tag for x in field.value.split(";")]
        tags = [each for text in tags for each in text.replace("/", ",").split(",")]
        meaning = next((field.value for field in record if field.marker == gloss), "")
        yield from _entries(forms, tags, meaning, record[0].line, document)


def _entries(
    forms: Iterable[str], tags: Sequence[str], gloss: str, line: int, document: Document
) -> Iterator[Entry]:
    words = [
        x.strip(" =*")
        for x in forms
        if "-" not in (x.strip()[:1], x.strip()[-1:]) and "..." not in x
    ]
    tags = [tag.strip() for tag in tags if tag.strip(" *?")]
    if not words:
        document.note("left out affixes and bound stems, which are no words", line)
    elif not (tags or gloss):
        document.note("left out entries that have no part of speech", line)
    return (Entry(word, tags, line, gloss) for word in words if word and (tags or gloss))
