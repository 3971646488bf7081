"""The interlinear texts of Toolbox and Shoebox, in which each line starts with a `\\marker`."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wsparse.corpus.formats.glossed.alignment import (
    cells_under,
    hyphenated,
    morphemes_under,
    tokens_of,
)
from wsparse.corpus.formats.glossed.morphemes import GLOSS, JOINERS, TAG, Morpheme, analysed
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.words import Word, comment, is_punctuation, sentence_from
from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError, require

# For each role, the first of these that the file has.
_USUAL_MARKERS = {
    "form": ("tx", "t", "txt", "text", "wd", "w", "mot", "ut", "tr"),
    "morph": ("mb", "m", "mr", "mph", "morph", "mo"),
    "gloss": ("ge", "g", "gl", "gls", "gloss", "mg", "gn", "gr"),
    "tag": ("ps", "p", "pos", "ct", "cat"),
    "translation": ("ft", "f", "fte", "fe", "tf", "free", "trs"),
    "ref": ("ref", "rf", "r"),
}
_FIELD = re.compile(r"\\(\S+)[ \t]?(.*)")
_OPENING, _CLOSING = '"“„«‹([¿¡', '"”»›)].,;:!?…。।'
_UNALIGNED = "kept a line as a comment, since it does not line up with the one that it annotates"


@dataclass
class _Field:
    marker: str
    value: str
    line: int


def read_toolbox(
    document: Document, numbers: Iterator[int], names: Sequence[str] = ()
) -> Iterator[Sentence]:
    """A record is a sentence. `names` are pairs such as `tag:cat`, for unusual markers."""
    fields = _fields(document)
    markers = _markers(fields, names, document)
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for field in fields:
        counts[field.marker].update(tokens_of(field.value))
    notes: list[_Field] = []
    for record in _records(fields, markers):
        words: list[Word] = []
        for bundle in _bundles(record, markers, notes):
            words += _words(bundle, markers, counts, notes, document)
        if words:
            notes.sort(key=lambda field: field.line)
            comments = [
                comment(_name(x.marker, markers), x.value) for x in notes if x.value.strip()
            ]
            yield sentence_from(words, comments, document.name, next(numbers))
            notes.clear()
    if left := [field for field in notes if field.value.strip()]:
        document.note("left out fields that no text follows", left[0].line)


def _fields(document: Document) -> list[_Field]:
    """A line without a marker continues the field above it."""
    parts: list[tuple[str, list[str], int]] = []
    for number, line in enumerate(document.lines, 1):
        if match := _FIELD.match(line.lstrip()):
            parts.append((match[1], [match[2].rstrip()], number))
        elif line.strip() and parts:
            parts[-1][1].append(line.strip())
        elif line.strip():
            document.note("left out a line before the first marker", number, line)
    fields = (_Field(marker, " ".join(lines), number) for marker, lines, number in parts)
    return [field for field in fields if not field.marker.startswith("_")]


def _markers(fields: list[_Field], names: Sequence[str], document: Document) -> dict[str, str]:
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
    if not markers["form"] or (not markers["tag"] and not markers["gloss"] and "lx" in present):
        cause = (
            f"no \\tx line holds a text, among the markers {' '.join(present)!r:.100}: "
            "name them, as in --columns form:tx,morph:mb,gloss:ge,tag:ps"
        )
        raise InputError(cause, document.name)
    return markers


def _name(marker: str, markers: dict[str, str]) -> str:
    if marker == markers["translation"]:
        return "translation"
    return f"\\{marker}" if marker.startswith(("text", "sent_id", "newdoc", "newpar")) else marker


def _records(fields: list[_Field], markers: dict[str, str]) -> Iterator[list[_Field]]:
    """A reference starts a record, and so does more text after a translation."""
    wraps = bool(markers["ref"] or markers["translation"])
    record: list[_Field] = []
    has_text = is_over = False
    for field in fields:
        is_text = field.marker == markers["form"]
        if field.marker in (markers["ref"], "id") or (is_text and is_over):
            yield record
            record, has_text, is_over = [], False, False
        record.append(field)
        has_text = has_text or is_text
        is_translated = field.marker == markers["translation"] and bool(field.value.strip())
        is_over = is_over or (has_text and (is_translated or not wraps))
    yield record


def _bundles(
    record: list[_Field], markers: dict[str, str], notes: list[_Field]
) -> Iterator[list[_Field]]:
    """Each line of text, with the tiers under it. The other fields are added to `notes`."""
    tiers = {markers[role] for role in ("form", "morph", "gloss", "tag")}
    groups: list[list[_Field]] = [[]]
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
        bundle: list[_Field] = []
        for place, field in enumerate(group):
            is_tier = place <= last or re.fullmatch("g..?", field.marker)
            (bundle if is_tier and field.marker != markers["translation"] else notes).append(field)
        yield bundle


def _words(
    bundle: list[_Field],
    markers: dict[str, str],
    counts: dict[str, Counter[str]],
    notes: list[_Field],
    document: Document,
) -> list[Word]:
    text, tiers = bundle[0], defaultdict(list)
    for field in bundle[1:]:
        tiers[field.marker].append(field)
    breaks = [text] if markers["form"] == markers["morph"] else tiers.pop(markers["morph"], [])
    joined = " ".join(field.value for field in breaks)
    morphemes = [Morpheme(form) for form in tokens_of(joined)]
    forms, ranges = _forms(text.value, joined, is_own=breaks == [text])
    if breaks and not ranges:
        document.note(_UNALIGNED, breaks[0].line, f"\\{markers['morph']}")
        notes += breaks
    words = [Word(form, text.line) for form in forms]
    for marker, fields in tiers.items():
        name = {markers["gloss"]: GLOSS, markers["tag"]: TAG}.get(marker, marker.capitalize())
        used, cells = _tier_under(breaks if ranges else [], fields, counts[marker])
        by_word = _tier_under([text], fields, counts[marker])
        total = sum(len(tokens_of(field.value)) for field in fields)
        is_wordwise = total == len(words) != len(morphemes) and not all(cells)
        if cells and not (is_wordwise and by_word[1]):
            for morpheme, cell in zip(morphemes, cells, strict=True):
                morpheme.tiers[name] = cell
        elif len(by_word[1]) == len(words) and (not ranges or total == len(words)):
            used = by_word[0]
            for word, cell in zip(words, by_word[1], strict=True):
                if name == TAG:
                    word.tag = Morpheme(word.form, {TAG: cell}).tag
                else:
                    word.misc["Gloss" if name == GLOSS else name] = cell
        for field in fields:
            if field not in used:
                notes.append(field)
                if name in (GLOSS, TAG):
                    document.note(_UNALIGNED, field.line, f"\\{marker}")
    parts = [[morphemes[place] for place in each] for each in ranges] or [[] for _ in words]
    return [token for pair in zip(words, parts, strict=True) for token in _tokens(*pair)]


def _forms(text: str, breaks: str, is_own: bool) -> tuple[list[str], list[range]]:
    """The words, and where each one's morphemes are. Without a line of text, these spell them."""
    if not is_own:
        return tokens_of(text), (morphemes_under(text, breaks) if breaks else None) or []
    tokens = tokens_of(breaks)
    starts = hyphenated(tokens)
    ranges = [range(*pair) for pair in zip(starts, [*starts[1:], len(tokens)], strict=True)]
    return ["".join(tokens[place] for place in each) for each in ranges], ranges


def _tier_under(
    uppers: list[_Field], fields: list[_Field], counts: Counter[str]
) -> tuple[list[_Field], list[str]]:
    """The fields that line up with `uppers`, and their cells; nothing if none do."""
    if uppers and len(uppers) == len(fields):
        rows = [cells_under(x.value, y.value, counts) for x, y in zip(uppers, fields, strict=True)]
        if all(rows):
            return fields, [cell for row in rows for cell in row or ()]
    wanted = sum(len(tokens_of(upper.value)) for upper in uppers)
    for used in (fields, *([field] for field in fields)):
        if len(cells := [x for field in used for x in tokens_of(field.value)]) == wanted:
            return used, cells
    return [], []


def _tokens(word: Word, morphemes: list[Morpheme]) -> list[Word]:
    """The word, with punctuation split off it. A mark that its morphemes have too is a letter."""
    if is_punctuation(word.form):
        word.tag = ""
        return [word]
    marks = [each for each in morphemes if is_punctuation(each.form) and each.form not in JOINERS]
    morphemes = [each for each in morphemes if each not in marks]
    spelt, whole = "".join(each.form for each in morphemes), word.form
    start = len(whole) - len(whole.lstrip("".join(x for x in _OPENING if x not in spelt[:1])))
    kept = spelt[-1:].strip(".,") + ")" * ("(" in whole[start:]) + "]" * ("[" in whole[start:])
    stop = len(whole.rstrip("".join(x for x in _CLOSING if x not in kept)))
    word.form = whole[start:stop]
    tokens = [Word(mark, word.line) for mark in whole[:start]]
    tokens.append(analysed(word, morphemes))
    tokens += [Word(mark, word.line) for mark in re.findall(r"\.+|.", whole[stop:])]
    for token in tokens[:-1]:
        token.glued = True
    return tokens
