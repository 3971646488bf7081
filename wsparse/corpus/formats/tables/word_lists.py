"""Word lists: a word a row, with the tags that it can have and perhaps other columns."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from wsparse.corpus.formats.lines import TAB, cells_of, share, unquoted
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.tables.contents import is_tag
from wsparse.corpus.formats.tables.headings import is_heading, role_of, sentence_role_of
from wsparse.corpus.formats.tables.layout import CSV_SEPARATORS, TAG_ROLES, Rows, rows_of
from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS, are_universal
from wsparse.corpus.typos import tag_spellings
from wsparse.errors import InputError

_ROWS_JUDGED = 300
_ROWS_ABOVE_A_HEADING = 10
_SEPARATORS = (TAB, *CSV_SEPARATORS, ":", "=", "/")  # a tab also means spaces
_BETWEEN_TAGS = re.compile(
    r"(?:(?<=\w)[,;|])?\s+(?:[,;|/]\s+)?|(?<=\w)[,;|](?=\w|$)|(?<=[A-Z])/(?=[A-Z])"
)
_ID = re.compile(r"[\d.,]+|[A-Za-z_-]{1,4}\d{3,}|[\da-f-]{32,}")  # or a count
_MEANINGS = ("gloss", "translation")
_GLOSS_NAMES = ("gloss", "glosses")
_LEAST_GLOSSES, _MOST_TAGS_IN_GLOSSES = 20, 0.2  # more values than there are tags; `DET` is both
_DASHES = ("-", "–", "—", "=", ":", "->", "=>", "→")  # between a word and its tag, with spaces


class Entry(NamedTuple):
    """A word of a list or a dictionary, with its tags as the file writes them."""

    word: str
    tags: Sequence[str]
    line: int
    gloss: str = ""


def read_word_list(document: Document, tags_in_use: Collection[str] = ()) -> Iterator[Entry]:
    """Yield the entries. The heading, or else the values, show the columns of words and tags.

    A tag set other than the universal one is recognised better if its `tags_in_use` are given.
    """
    lines = list(document.lines)

    def is_known(tag: str) -> bool:
        return tag in tags_in_use or tag.upper() in UNIVERSAL_TAGS

    separator = max(_SEPARATORS, key=lambda each: _separator_score(lines, each, is_known))
    rows = list(_rows(lines, separator))
    heading, rows = _heading(rows, document)
    word, tag_columns = _columns(heading, rows[:_ROWS_JUDGED], is_known)
    gloss = _gloss_column(heading, rows[:_ROWS_JUDGED], tag_columns[0], is_known, tags_in_use)
    for number, row in rows:
        if row == heading:
            continue
        is_spaced = separator == TAB and TAB not in lines[number - 1] and not heading
        if is_spaced and (word, tag_columns[0]) == (0, 1):
            row = [row[0], " ".join(row[1:])] if gloss == 1 and row[1:] else _spaced_row(row)
        cells = [row[x] for x in tag_columns if x < len(row) and gloss != tag_columns[0]]
        form, tags = "".join(row[word : word + 1]), _tags(" ".join(cells))
        meaning = "" if gloss is None else "".join(row[gloss : gloss + 1]).strip(BLANK)
        if form and (tags or meaning):
            yield Entry(form, tags, number, meaning)
        elif len(row) > 1 or heading:
            document.note("left out rows that lack a word or a tag", number)
        else:
            cause = f"{row[0]!r:.60} has no tag: write a word, a tab, and its tags"
            raise InputError(cause, document.name, number)


def _tags(cell: str) -> list[str]:
    return [tag for tag in _BETWEEN_TAGS.split(cell.strip()) if tag and tag != BLANK]


def _rows(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's number and cells. A row that `separator` does not split is tried with others."""
    for number, row in rows_of(lines, separator):
        line = lines[number - 1]
        is_hash = row[0] == "#" and (separator != TAB or TAB in line)
        is_hashtag = len(row) > 1 and row[0][1:2].isalnum() and is_tag(row[1])
        if line.startswith("#") and not (is_hash or is_hashtag):
            continue
        if line[:1] == separator != TAB and not row[0] and line[1:2] in (separator, " "):
            row = [separator, *filter(None, row)]  # the word is the separator itself
        for other in _SEPARATORS[:4] if len(row) == 1 else ():
            row = row if len(row) > 1 else list(map(unquoted, cells_of(line, other)))
        if separator == TAB and TAB not in line and len(row) > 2 and row[1] in _DASHES:
            del row[1]
        elif (
            separator == TAB and TAB not in line and len(row) > 1 and row[0][1:][-1:] in (",", ";")
        ):
            row[0] = row[0][:-1]
        yield number, row


def _separator_score(
    lines: Sequence[str], separator: str, is_known: Callable[[str], bool]
) -> float:
    """Score a separator, mainly by the share of rows that it splits into a word and tags."""

    def are_tags(cell: str) -> bool:
        return bool(tags := _tags(cell)) and all(is_known(tag) or is_tag(tag) for tag in tags)

    def is_clean(word: str) -> bool:
        is_cut_badly = len(word) > 1 and (word[-1] in ",;:=" or TAB in word)
        return not is_cut_badly and not any(
            map(UNIVERSAL_TAGS.__contains__, re.split(r"\W", word)[1:])
        )

    filled = [line for line in lines[: 2 * _ROWS_JUDGED] if line.strip()]
    if separator == TAB and share(TAB in line.strip() for line in filled) > 0.5:
        return 2.0
    rows = [row for _, row in islice(rows_of(filled, separator), _ROWS_JUDGED)]
    is_split = share(len(row) > 1 for row in rows)  # it decides for tags that are all unknown
    is_entry = (len(row) > 1 and is_clean(row[0]) and any(map(are_tags, row)) for row in rows)
    return share(is_entry) + is_split / 10 * share(is_clean(row[0]) for row in rows)


def _heading(rows: Rows, document: Document) -> tuple[list[str], Rows]:
    """The row that names the columns, if there is one, and the rows under it."""
    has_tags = [
        any(is_tag(tag) for cell in row[1:] for tag in _tags(cell)[:1]) for _, row in rows[:50]
    ]
    is_universal = share(not UNIVERSAL_TAGS.isdisjoint(row) for _, row in rows[1:50]) > 0.5
    for place, (_, row) in enumerate(rows[:_ROWS_ABOVE_A_HEADING]):
        names = (x for x in row[1:] if len(x) > 3 or (x.upper() == "POS" and is_universal))
        is_named = is_heading(row) or any(
            role_of(name) in TAG_ROLES or name.casefold() in _GLOSS_NAMES for name in names
        )
        stands_out = (
            len(row) > 1
            and all(row[1:])
            and not has_tags[place]
            and has_tags[place + 1 :][:1] == [True]
        )
        if is_named or (stands_out and share(has_tags[place + 1 :]) > 0.9):
            for number, cells in rows[: place + (not is_named)]:
                cause = "took a line for a title or a heading, and not for a word"
                document.note(cause, number, " ".join(cells).strip())
            return row, rows[place + 1 :]
        if has_tags[place] and len(row) <= len(rows[-1][1]):
            break
    return [], rows


def _columns(
    heading: Sequence[str], rows: Rows, is_known: Callable[[str], bool]
) -> tuple[int, list[int]]:
    """The column of the words, and those of their tags."""
    width = max([2, *(len(row) for _, row in rows)])
    columns = [
        [row[x] for _, row in rows if row[x:] and row[x] not in ("", BLANK)] for x in range(width)
    ]
    roles = [role_of(re.sub(r"\d+$", "", name)) for name in [*heading, *[""] * width][:width]]
    named = [x for role in ("form", "lemma") for x in range(width) if roles[x] == role]
    known = [share(all(map(is_known, _tags(cell))) for cell in column) for column in columns]
    likely = [share(all(map(is_tag, _tags(cell))) for cell in column) for column in columns]

    def rank(place: int) -> tuple[bool, ...]:
        is_full = 2 * len(columns[place]) >= len(rows)
        is_numeric = share(map(str.isdecimal, columns[place])) > 0.9
        is_tagged = (known[place] > 0.5 and is_full, roles[place] in TAG_ROLES)
        return (*is_tagged, place > 0, likely[place] > 0.5 and is_full, not is_numeric)

    main = max((x for x in range(width) if x not in named[:1]), key=rank)
    others = [x for x in range(width) if x != main and columns[x]]
    meanings = [x for x, name in enumerate(heading) if sentence_role_of(name) in _MEANINGS]
    wordy = [x for x in others if x not in meanings and share(map(_ID.fullmatch, columns[x])) < 0.9]
    word = next(iter((*named, *wordy, *others)), int(main == 0))
    in_capitals = [share(map(str.isupper, column)) > 0.5 for column in columns]
    alike, seen = (known if known[main] > 0.5 else likely), set(columns[main])
    further = [
        x
        for x in others
        if x > max(main, word)
        and (not heading[x : x + 1] or not heading[x] or roles[x] in TAG_ROLES)
        and in_capitals[x] == in_capitals[main]  # so that the gloss `part` is no tag
        and (alike[x] >= 0.5 or seen.issuperset(columns[x]))
    ]
    return word, [main, *further]


def _gloss_column(
    heading: Sequence[str],
    rows: Rows,
    tag_column: int,
    is_known: Callable[[str], bool],
    tags_in_use: Collection[str],
) -> int | None:
    """The column of glosses: by its name, or the supposed tags if they are too varied for tags."""
    named = [x for x, name in enumerate(heading) if sentence_role_of(name) in _MEANINGS]
    if named:
        return next((x for x in named if heading[x].casefold().startswith("en")), named[0])
    cells = [row[tag_column] for _, row in rows if row[tag_column:]]
    is_varied = len(set(cells)) >= max(_LEAST_GLOSSES, len(cells) / 2)
    are_tags = share(any(map(is_known, _tags(cell))) for cell in cells) > _MOST_TAGS_IN_GLOSSES
    needs_universal = tags_in_use and are_universal(tags_in_use)
    return tag_column if needs_universal and is_varied and not are_tags else None


def _spaced_row(row: list[str]) -> list[str]:
    """A word and a cell of its tags, from a row such as `ad hoc ADJ ADV for this purpose`."""
    if len(row) < 3:
        return row
    first = next((x for x, cell in enumerate(row) if x and cell.strip(",;") in UNIVERSAL_TAGS), 1)
    first = 1 if row[1].isupper() else first

    def is_like_the_first(cell: str) -> bool:
        if row[first].strip(",;") in UNIVERSAL_TAGS:  # and not a gloss such as `I` or `3SG`
            tags = (tag for tag in _tags(cell) if tag.isalnum() and tag != "X")
            return all(tag.isupper() and len(tag) > 2 and tag_spellings(tag) for tag in tags)
        return cell == cell.upper() if row[first].isupper() else is_tag(cell.strip(",;"))

    more = takewhile(
        lambda cell: is_like_the_first(cell) and not cell.isdecimal(), row[first + 1 :]
    )
    return [" ".join(row[:first]), " ".join([row[first], *more])]
