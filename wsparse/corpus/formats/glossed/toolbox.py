"""The interlinear texts of Toolbox and Shoebox, in which each line starts with a `\\marker`."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from wsparse.corpus.formats.glossed.alignment import tokens_of
from wsparse.corpus.formats.glossed.interlinear import UNALIGNED, Field, aligned_words
from wsparse.corpus.formats.glossed.morphemes import GLOSS, TAG
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.transcripts.utterances import CLOCK, SPEAKER, milliseconds
from wsparse.corpus.formats.words import Word, sentence_from
from wsparse.corpus.segments import comment, time_comment
from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError, require

# Each role goes to the first of its markers that the file has.
_USUAL_MARKERS = {
    "form": ("tx", "t", "txt", "text", "wd", "w", "mot", "ut", "tr"),
    "morph": ("mb", "m", "mr", "mph", "morph", "mo"),
    "gloss": ("ge", "g", "gl", "gls", "gloss", "mg", "gn", "gr"),
    "tag": ("ps", "p", "pos", "ct", "cat"),
    "translation": ("ft", "f", "fte", "fe", "tf", "free", "trs"),
    "ref": ("ref", "rf", "r"),
}
_FIELD = re.compile(r"\\(\S+)[ \t]?(.*)")
_MOST_LINES_A_RECORD = 5  # on average; a rarer marker opens a whole text
_TIME = re.compile(rf"{CLOCK}|[0-9]{{1,9}}([.,][0-9]+)?")


def read_toolbox(
    document: Document, numbers: Iterator[int], names: Sequence[str] = ()
) -> Iterator[Sentence]:
    """Yield a sentence for each record. `names` such as `tag:cat` give markers their roles."""
    fields = fields_of(document)
    markers = _markers(fields, names, document)
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for field in fields:
        counts[field.marker].update(tokens_of(field.value))
    notes: list[Field] = []
    for record in _records(fields, markers):
        words: list[Word] = []
        for bundle in _bundles(record, markers, notes):
            words += _words(bundle, markers, counts, notes, document)
        if words:
            notes.sort(key=lambda field: field.line)
            comments = [
                comment(_name(x.marker, markers), x.value) for x in notes if x.value.strip()
            ]
            comments += _recording_comments(notes)
            yield sentence_from(words, comments, document.name, next(numbers))
            notes.clear()
    if left := [field for field in notes if field.value.strip()]:
        document.note("left out fields that no text follows", left[0].line)


def fields_of(document: Document) -> list[Field]:
    """The fields of a file, without its header. A line with no marker continues the one above."""
    parts: list[tuple[str, list[str], int]] = []
    for number, line in enumerate(document.lines, 1):
        if match := _FIELD.match(line.lstrip()):
            parts.append((match[1], [match[2].rstrip()], number))
        elif line.strip() and parts:
            parts[-1][1].append(line.strip())
        elif line.strip():
            document.note("left out a line before the first marker", number, line)
    fields = (Field(marker, " ".join(lines), number) for marker, lines, number in parts)
    return [field for field in fields if not field.marker.startswith("_")]


def _markers(fields: list[Field], names: Sequence[str], document: Document) -> dict[str, str]:
    present = dict.fromkeys(field.marker for field in fields)
    markers = {
        role: next((marker for marker in usual if marker in present), "")
        for role, usual in _USUAL_MARKERS.items()
    }
    for role, _, marker in (name.partition(":") for name in names if ":" in name):
        require(role in markers, f"Toolbox's roles are {', '.join(markers)}; not {role}")
        markers[role] = marker.removeprefix("\\")
        if markers[role] not in present:
            raise InputError(f"no line has the marker \\{markers[role]}", document.name)
    markers["form"] = markers["form"] or markers["morph"]
    if "lx" in present and not (markers["form"] and (markers["tag"] or markers["gloss"])):
        cause = "this Toolbox file is a dictionary, and not a text: give it as data.lexicon"
        raise InputError(cause, document.name)
    if not markers["form"]:
        cause = (
            f"no \\tx line holds a text, among the markers {' '.join(present)!r:.100}: "
            "name them, as in --columns form:tx,morph:mb,gloss:ge,tag:ps"
        )
        raise InputError(cause, document.name)
    markers["record"] = _record_marker([field.marker for field in fields], markers)
    return markers


def _record_marker(order: list[str], markers: dict[str, str]) -> str:
    """The marker that opens each record, such as the `\\block` of ELAN's export.

    It comes before the first reference or text, about as often, and never after the last.
    """
    anchor, counts = markers["ref"] or markers["form"], Counter(order)
    last_fields = order[len(order) - order[::-1].index(anchor) :]
    least = counts[anchor] if markers["ref"] else max(2, counts[anchor] // _MOST_LINES_A_RECORD)
    opening = (marker for marker in order[: order.index(anchor)] if marker != "id")
    return next((x for x in opening if counts[x] >= least and x not in last_fields), markers["ref"])


def _recording_comments(notes: list[Field]) -> list[str]:
    """The speaker and the times that ELAN exports, under the names that other transcripts get."""
    values = {field.marker: field.value.strip() for field in notes}
    comments = [comment(SPEAKER, x) for x in [values.get("ELANParticipant")] if x]
    start, end = (
        milliseconds(clock) if _TIME.fullmatch(clock := values.get(marker, "")) else None
        for marker in ("ELANBegin", "ELANEnd")
    )
    return comments if start is None else [*comments, time_comment((start, end))]


def _name(marker: str, markers: dict[str, str]) -> str:
    if marker == markers["translation"]:
        return "translation"
    return f"\\{marker}" if marker.startswith(("text", "sent_id", "newdoc", "newpar")) else marker


def _records(fields: list[Field], markers: dict[str, str]) -> Iterator[list[Field]]:
    """Split the fields into records, at each record marker and at text after a translation."""
    wraps = bool(markers["record"] or markers["translation"])
    record: list[Field] = []
    has_text = is_over = False
    for field in fields:
        is_text = field.marker == markers["form"]
        if field.marker in (markers["record"], markers["ref"], "id") or (is_text and is_over):
            yield record
            record, has_text, is_over = [], False, False
        record.append(field)
        has_text = has_text or is_text
        is_translated = field.marker == markers["translation"] and bool(field.value.strip())
        is_over = is_over or (has_text and (is_translated or not wraps))
    yield record


def _bundles(
    record: list[Field], markers: dict[str, str], notes: list[Field]
) -> Iterator[list[Field]]:
    """Each line of text, with the tiers under it. The other fields are added to `notes`."""
    tiers = {markers[role] for role in ("form", "morph", "gloss", "tag")}
    groups: list[list[Field]] = [[]]
    for field in record:
        if not field.value.strip():
            continue
        if field.marker == markers["form"] and groups[-1] and groups[-1][-1].marker == field.marker:
            groups[-1][-1].value += f" {field.value}"
        elif field.marker == markers["form"]:
            groups.append([field])
        else:
            groups[-1].append(field)
    notes += groups[0]
    for group in groups[1:]:
        last = max(place for place, field in enumerate(group) if field.marker in tiers)
        bundle: list[Field] = []
        for place, field in enumerate(group):
            is_tier = place <= last or re.fullmatch("g..?", field.marker)
            (bundle if is_tier and field.marker != markers["translation"] else notes).append(field)
        yield bundle


def _words(
    bundle: list[Field],
    markers: dict[str, str],
    counts: dict[str, Counter[str]],
    notes: list[Field],
    document: Document,
) -> list[Word]:
    text, tiers = bundle[0], defaultdict(list)
    for field in bundle[1:]:
        tiers[field.marker].append(field)
    breaks = [text] if markers["form"] == markers["morph"] else tiers.pop(markers["morph"], [])
    names = {markers["gloss"]: GLOSS, markers["tag"]: TAG}
    named = {names.get(marker, marker.capitalize()): fields for marker, fields in tiers.items()}
    words, unaligned = aligned_words(text, breaks, named, counts)
    notes += unaligned
    for field in unaligned:
        if field.marker in (markers["morph"], *names):
            document.note(UNALIGNED, field.line, f"\\{field.marker}")
    return words
