"""Tables with a sentence a row: spreadsheets of utterances, and the examples of a CLDF dataset."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from statistics import median

from wsparse.corpus.formats.glossed.interlinear import words_of_lines
from wsparse.corpus.formats.lines import TAB, share
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.tables.headings import (
    SENTENCE_ROLES,
    SKIPPED,
    role_of,
    sentence_role_of,
)
from wsparse.corpus.formats.tables.layout import CSV_SEPARATORS, Rows, are_markers, rows_of
from wsparse.corpus.formats.transcripts.tier_roles import is_speech_name
from wsparse.corpus.formats.transcripts.utterances import (
    CLOCK,
    TRANSLATION,
    Utterance,
    milliseconds,
    note_name,
)
from wsparse.corpus.segments import Time
from wsparse.errors import InputError, require

_ROWS_JUDGED = 200
_ROWS_ABOVE_A_HEADING = 10
_GLOSSED_LINES = ("word", "morph", "gloss", "tag", "lemma")
_TIME = re.compile(rf"{CLOCK}|[0-9]{{1,12}}([.,][0-9]+)?")
_SPACELESS_SENTENCE = re.compile(r"[\u0e00-\u0eff\u1780-\u17ff\u3000-\u9fff].{6}|.[。！？]$")
_SHORTEST_IN_MILLISECONDS = 100  # whole numbers that differ by less are seconds
_MOST_GUESSED_COLUMNS = 40  # more than ELAN exports; a wider table needs a heading
_ADVICE = "if not, give --columns or data.columns, or --format text for plain text"


@dataclass(frozen=True)
class _Layout:
    separator: str
    names: Sequence[str]
    roles: Sequence[str]  # one of `SENTENCE_ROLES`, or nothing
    heading_line: int = 0


def has_timed_rows(lines: Sequence[str]) -> bool:
    """Whether rows with no heading have a start, an end and a text, as Audacity's labels do."""
    layout = _guessed_layout(lines, "")
    return layout is not None and "end" in layout.roles


def has_sentence_rows(lines: Sequence[str], names: Sequence[str] = ()) -> bool:
    """Whether the heading, or the user's `names`, and the values show a sentence in each row."""
    return _named_layout(lines, names) is not None


def looks_tabular(lines: Sequence[str], name: str, names: Sequence[str] = ()) -> bool:
    """Whether seemingly plain text has its sentences in a column. `name` is the file's name."""
    is_named = ".csv" in name.lower() or ".tsv" in name.lower() or are_markers(names)
    return bool((is_named and _named_layout(lines, names, True)) or _guessed_layout(lines, name))


def read_sentence_rows(document: Document, names: Sequence[str] = ()) -> Iterator[Utterance]:
    """An utterance for each row. Columns that are not understood become comments."""
    lines = list(document.lines)
    start = lines[: 2 * _ROWS_JUDGED]
    if not (layout := _named_layout(start, names) or _named_layout(start, names, is_sure=True)):
        if not (layout := _guessed_layout(start, document.name) or _guessed_layout(start, ".csv")):
            cause = "no column is headed text or sentence: name them with --columns or data.columns"
            raise InputError(cause, document.name, 1)
        tiers = {line.partition(TAB)[0] for line in start if line.strip()}
        if "end" in layout.roles and len(set(map(is_speech_name, tiers))) > 1:
            cause = "this export of ELAN's has tiers of several kinds in one column: give the .eaf"
            raise InputError(cause, document.name, 1)
        document.note(f"took the columns for {','.join(layout.names)}; {_ADVICE}")
    for name in (each.partition(":")[2] for each in names if are_markers(names)):
        if note_name(name) not in map(note_name, layout.names):
            document.note("there is no column of this name", example=name)
    rows = list(_fitted_rows(lines, layout, document))
    cells = [dict(zip(layout.roles, row, strict=True)) for _, row in rows]
    times = _times(cells, [number for number, _ in rows], document)
    for (number, row), named, time in zip(rows, cells, times, strict=True):
        utterance = Utterance(
            _untabbed(named.get("form", "")), number, named.get("speaker", ""), time
        )
        utterance.notes += _notes(row, named, layout)
        if "speaker" in named or "start" in named:
            utterance.remove_codes(document)
        glossed = {role: _untabbed(named.get(role, "")) for role in _GLOSSED_LINES}
        if any(glossed.values()):
            text, notes = utterance.text, utterance.notes
            utterance.words = words_of_lines(text, glossed, number, notes, document)
        elif not named.get("form"):
            document.note("left out a row that has no text", number)
        yield utterance
    if "Language_ID" in layout.names:
        column = layout.names.index("Language_ID")
        if len(languages := {row[column] for _, row in rows}) > 1:
            document.note(f"these examples are of {len(languages)} languages, all read as one text")


def _untabbed(cell: str) -> str:
    """Turn CLDF's `\\t` between words into spaces, and the spaces inside a gloss into dots."""
    if "\\t" not in cell:
        return cell
    return " ".join(".".join(word.split()) or "***" for word in cell.split("\\t"))


def _notes(row: Sequence[str], named: dict[str, str], layout: _Layout) -> Iterator[tuple[str, str]]:
    for name, role, cell in zip(layout.names, layout.roles, row, strict=True):
        if role == "translation":
            is_english = name.lower() in ("english", "text_en")
            code = "en" if is_english else re.sub(r"\W", "", named.get("language", ""))
            yield f"text_{code}" if code else TRANSLATION, cell
        elif role == "sent_id":
            yield role, "_".join(cell.split())
        elif not role and name != SKIPPED:
            yield note_name(name), cell


def _fitted_rows(
    lines: Sequence[str], layout: _Layout, document: Document
) -> Iterator[tuple[int, list[str]]]:
    width = len(layout.names)
    for number, row in _rows(lines, layout.separator, width):
        if number < layout.heading_line:
            document.note("took a line above the heading for a title", number, " ".join(row))
        elif any(row[width:]):
            cause = f"expected {width} columns, found {len(row)}"
            if layout.separator != TAB:
                cause += f": put a cell in quotes if it holds {layout.separator!r}"
            raise InputError(cause, document.name, number)
        elif number > layout.heading_line and row[:width] != list(layout.names):
            yield number, [*row, *[""] * width][:width]


def _rows(lines: Sequence[str], separator: str, width: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Each row's number and cells. A line with no separator, or of a lone column, stays whole."""
    for number, row in rows_of(lines, separator):
        line = lines[number - 1].strip()
        is_whole = (
            TAB not in lines[number - 1] if separator == TAB else width == 1 and line[0] != '"'
        )
        yield number, [line] if is_whole else row


def _times(
    rows: Sequence[dict[str, str]], lines: Sequence[int], document: Document
) -> list[Time | None]:
    """Each row's start and end. Numbers are seconds, or milliseconds if whole and far apart."""
    pairs = [(row.get("start", ""), row.get("end", "")) for row in rows]
    for pair, line in zip(pairs, lines, strict=True):
        if odd := [cell for cell in pair if cell and not _TIME.fullmatch(cell)]:
            cause = f"{odd[0]!r:.40} is no time, such as 62.5 or 00:01:02.5"
            raise InputError(cause, document.name, line)
    cells = [cell for pair in pairs for cell in pair if cell]
    steps = [abs(int(b) - int(a)) for a, b in pairwise(cells) if (a + b).isdecimal()]
    is_whole = all(map(str.isdecimal, cells)) and any(steps)
    unit = 1000 if is_whole and median(filter(None, steps)) >= _SHORTEST_IN_MILLISECONDS else 1
    return [
        (milliseconds(start) // unit, milliseconds(end) // unit if end else None) if start else None
        for start, end in pairs
    ]


def _are_sentences(cells: Sequence[str], least: float = 0.4) -> bool:
    filled = (cell for cell in cells if cell)
    return share(" " in x or "\\t" in x or _SPACELESS_SENTENCE.search(x) for x in filled) >= least


def _column(rows: Rows, place: int) -> list[str]:
    return [row[place] if place < len(row) else "" for _, row in rows]


def _named_layout(
    lines: Sequence[str], names: Sequence[str], is_sure: bool = False
) -> _Layout | None:
    """The layout from a heading or `names`. Unless `is_sure`, cells must look like sentences."""
    for separator in (TAB, *CSV_SEPARATORS):
        rows = list(islice(_rows(lines, separator), _ROWS_JUDGED))
        for layout in _candidates(rows, separator, names):
            body = [(number, row) for number, row in rows if number > layout.heading_line]
            width, is_tabbed = len(layout.names), separator == TAB
            fits = share(
                (len(row) >= width or (is_tabbed and row[1:])) and not any(row[width:])
                for _, row in body
            )
            if width == 1:
                if is_sure and separator == "," and layout.heading_line <= 1:
                    return layout
            elif (is_sure and not body) or (
                fits > 0.5 and (is_sure or _holds_sentences(layout, body))
            ):
                return layout
    return None


def _candidates(rows: Rows, separator: str, names: Sequence[str]) -> Iterator[_Layout]:
    """The layouts with a column of text: from the user's names, or from each possible heading."""
    if names and not are_markers(names):
        number, first = rows[0] if rows else (0, [])
        is_headed = any(
            sentence_role_of(cell) or role_of(cell) for cell in first if " " not in cell
        )
        layouts = [_Layout(separator, names, _roles(names), number if is_headed else 0)]
    else:
        headings = (
            (number, row[: max(place for place, cell in enumerate(row, 1) if cell)])
            for number, row in rows[:_ROWS_ABOVE_A_HEADING]
        )
        layouts = [
            _Layout(separator, row, _roles(row, names), number)
            for number, row in headings
            if _is_heading(row, is_first=number == rows[0][0]) or (names and row[1:])
        ]
    return (each for each in layouts if not {"form", "word", "morph"}.isdisjoint(each.roles))


def _is_heading(row: Sequence[str], is_first: bool) -> bool:
    """Whether the row is a heading, and not prose that happens to have a known name in it."""
    known = sum(bool(sentence_role_of(cell) or role_of(cell)) for cell in row)
    are_names = all(len(cell.split()) <= 3 and not _TIME.fullmatch(cell) for cell in row)
    return known > 2 or (are_names and (is_first or known > 1))


def _roles(names: Sequence[str], pairs: Sequence[str] = ()) -> list[str]:
    """Each column's role, from `pairs` such as `form:Satz`, or else from the column's name."""
    given = {note_name(name): role for role, _, name in (each.partition(":") for each in pairs)}
    roles = [given.get(note_name(name), "") for name in names]
    for role in filter(None, roles):
        require(role in SENTENCE_ROLES, f"the roles are {', '.join(SENTENCE_ROLES)}; not {role}")
    # `sentence` beside `text` is the number of the sentence.
    for place in sorted(range(len(names)), key=lambda place: role_of(names[place]) == "sentence"):
        if not roles[place] and (role := sentence_role_of(names[place]) or "") not in roles:
            roles[place] = role
    return roles


def _holds_sentences(layout: _Layout, body: Rows) -> bool:
    """Whether each row is a sentence, and not a word that may have its sentence beside it."""
    named = {role: place for place, role in enumerate(layout.roles)}
    if any(name.lower() in ("primary_text", "analyzed_word") for name in layout.names):
        return True
    for place, name in enumerate(layout.names):
        is_of_words = role_of(name) == "form" and place != named.get("form")
        if role_of(name) == "head" or (is_of_words and not _are_sentences(_column(body, place))):
            return False
    text = next(named[role] for role in ("form", "word", "morph") if role in named)
    if "tag" in named and not _are_sentences(_column(body, named["tag"]), 0.1):
        return not any(_column(body, named["tag"]))
    return _are_sentences(_column(body, text))


def _guessed_layout(lines: Sequence[str], name: str) -> _Layout | None:
    """Guess the layout from the values. CSV is tried only if the file's `name` says `.csv`."""
    is_csv = ".csv" in name.lower()
    for separator in (TAB, *CSV_SEPARATORS * is_csv):
        rows = list(islice(_rows(lines, separator), _ROWS_JUDGED))
        width = max((len(row) for _, row in rows), default=0)
        is_regular = share(len(row) == width and sum(map(bool, row)) > 1 for _, row in rows) >= 0.9
        if not is_regular or width > _MOST_GUESSED_COLUMNS:
            continue
        has_heading = len(rows) > 2 and not any(" " in x or x.isdecimal() for x in rows[0][1])
        has_heading = has_heading and all(rows[0][1]) and (is_csv or ".tsv" in name.lower())
        names = [x if has_heading and sentence_role_of(x) else "" for x in rows[0][1]]
        names = _guessed_names([*names, *[""] * width][:width], rows[has_heading:])
        if "form" in (roles := _roles(names)):
            return _Layout(separator, names, roles, rows[0][0] if has_heading else 0)
    return None


def _guessed_names(known: Sequence[str], rows: Rows) -> list[str]:
    """The `known` names of the columns, with the missing ones guessed from the values."""
    names, columns = list(known), [_column(rows, place) for place in range(len(known))]
    sizes = [sum(map(len, column)) for column in columns]
    for place, column in enumerate(columns):
        if place and _are_same_times(column, columns[place - 1]):
            names[place] = SKIPPED
        taken = {*names, *map(sentence_role_of, names)}
        choices = _likely_names(column, is_long=3 * sizes[place] > max(sizes))
        free = (x for x in choices if (sentence_role_of(x) or x) not in taken or x == SKIPPED)
        names[place] = names[place] or next(free, f"column{place + 1}")
    return names


def _are_same_times(cells: Sequence[str], others: Sequence[str]) -> bool:
    """Whether a column repeats a time in another notation, as in ELAN's exports."""
    return all(map(_TIME.fullmatch, (*cells, *others))) and all(
        milliseconds(a) in (milliseconds(b), 1000 * milliseconds(b))
        for a, b in zip(cells, others, strict=True)
    )


def _likely_names(cells: Sequence[str], is_long: bool) -> list[str]:
    """The names that suit a column's values. One that `is_long` has much of the table's text."""
    filled = list(filter(None, cells))
    if not filled:
        return [SKIPPED]
    if all(map(_TIME.fullmatch, filled)) and not all(len(x) < 4 and x.isdecimal() for x in filled):
        return ["start", "end"]
    if is_long and _are_sentences(filled):
        return ["text", "translation"]
    is_repetitive = 2 * len(set(filled)) <= len(filled) or all(len(x) < 4 for x in filled)
    return ["speaker"] if is_repetitive and not any(map(str.isdecimal, filled)) else ["id"]
