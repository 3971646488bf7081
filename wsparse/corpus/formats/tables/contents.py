"""Telling what the columns of a table hold from the values in them."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

from wsparse.corpus.formats.conll_rows import COLUMNS, WORD_ID
from wsparse.corpus.formats.lines import share
from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS
from wsparse.corpus.tag_map import usual_tag

Column = Sequence[str]

CAPITAL_TAG = re.compile(r"[A-Z]([A-Z0-9$_:.+-]\S*)?|[^\w\s]{1,2}|-[A-Z]+-")
FEATURES = re.compile(r"[\w\[\]]+=[^|=\s]+(\|[\w\[\]]+=[^|=\s]+)*")
_CHUNK_TAG = re.compile(r"O|[BIESLU]-\S+")
_ENTITY_TAG = re.compile(r"([BIESLU]-)?(PER|PERSON|LOC|LOCATION|ORG|ORGANIZATION|MISC|GPE)")
_NUMBER = re.compile(r"([0-9]{1,6})([.,]0+)?(E\+0+)?")  # a spreadsheet may write 2.0 or 2E+0


def _given(column: Column) -> list[str]:
    return [cell for cell in column if cell and cell != BLANK]


@lru_cache(maxsize=4096)
def is_tag(cell: str) -> bool:
    is_usual = len(cell) > 0 and " " not in cell and cell[-1] not in ".,!?" and usual_tag(cell)
    return bool(is_usual or CAPITAL_TAG.fullmatch(cell))


def are_tags(column: Column) -> bool:
    cells = _given(column)
    return share(map(is_tag, cells)) > 0.7 and any(map(str.isalpha, "".join(cells)))


def are_upos(column: Column) -> bool:
    return share(cell in UNIVERSAL_TAGS for cell in _given(column)) > 0.7


def are_chunks(column: Column) -> bool:
    return share(map(_CHUNK_TAG.fullmatch, _given(column))) == 1


def are_heads(column: Column, longest: int) -> bool:
    """Whether at least half of the values are numbers no greater than `longest`."""
    # Half is enough, so that a bad head is reported by its line and does not hide the column.
    numbers = map(_NUMBER.fullmatch, _given(column))
    return share(number and int(number[1]) <= longest for number in numbers) >= 0.5


def _are_ids(column: Column) -> bool:
    numbers = [int(cell) for cell in column if cell.isdecimal() and len(cell) < 10]
    steps = [after - before == 1 or after <= 1 for before, after in pairwise(numbers)]
    return share(map(WORD_ID.fullmatch, column)) > 0.8 and share(steps or [numbers == [1]]) > 0.8


def _are_entities(column: Column) -> bool:
    cells = _given(column)
    if are_chunks(column):
        return any(map(_ENTITY_TAG.fullmatch, cells))
    return share(cell == "O" or _ENTITY_TAG.fullmatch(cell) for cell in cells) > 0.5


def _are_lemmas(column: Column, forms: Column, least: float = 0.5) -> bool:
    pairs = [(cell.casefold(), form.casefold()) for cell, form in zip(column, forms, strict=True)]
    pairs = [(cell, form) for cell, form in pairs if cell and cell != BLANK]
    pairs = [pair for pair in pairs if any(map(str.isalpha, pair[1]))] or pairs
    return share(cell[:2] == form[:2] for cell, form in pairs) > least and not are_upos(column)


def guessed_roles(rows: Sequence[Sequence[str]], longest: int) -> list[str]:
    """Guess each column's role, or else its name in MISC, or else an empty string.

    No head can be greater than `longest`; with 0, no column is taken for heads.
    """
    columns = list(zip(*rows, strict=True))
    roles = [""] * len(columns)

    def claim(role: str, test: Callable[[Column], object], start: int = 0) -> int | None:
        for place in range(start, len(columns)):
            if not roles[place] and test(columns[place]):
                roles[place] = role
                return place
        return None

    if (
        len(columns) > 1
        and not are_upos(columns[1])
        and not all(map(CAPITAL_TAG.fullmatch, columns[1]))
    ):
        if _are_ids(columns[0]) and columns[0] not in columns[2:3]:  # a number is its own lemma
            roles[0] = "id"
        elif len(rows) > 1 and are_upos(columns[0]):
            roles[0] = "tag"
    if roles[0] == "id" and len(columns) > len(COLUMNS) and are_heads(columns[6], longest):
        return [*map(str.lower, COLUMNS), *roles[len(COLUMNS) :]]
    form = claim("form", any) or 0
    forms, later = columns[form], form + 2  # the column after the form is a tag or a lemma
    claim("feats", lambda x: share(map(FEATURES.fullmatch, _given(x))) > 0.7, later)
    lemma = claim("lemma", lambda x: _are_lemmas(x, forms), later)
    if lemma is None and (len(rows) > 1 or len(columns) > later):
        lemma = claim("lemma", lambda x: _are_lemmas(x, forms))
    head = claim("head", lambda x: longest and are_heads(x, longest), later - (roles[0] == "id"))
    if head is not None and roles[head + 1 : head + 2] == [""]:
        roles[head + 1] = "deprel"
    claim("NER", _are_entities, later)
    if "head" not in roles or roles[0] != "id":
        claim("Chunk", are_chunks, later)
    claim("NER", are_chunks, later)
    if roles[form + 1 : later + 1] == ["", ""] and _are_lemmas(columns[form + 1], forms, 0.2):
        roles[form + 1] = "" if are_tags(columns[form + 1]) else "lemma"
    if "tag" not in roles and claim("tag", are_upos) is None:
        if claim("tag", _given) is None:
            claim("tag", lambda _: True, form + 1)
    elif claim("xpos", are_tags) is not None:
        roles[roles.index("tag")] = "upos"
    if roles == ["form", "tag", ""] and not are_tags(columns[2]):
        roles[2] = "" if share(map(str.isdecimal, columns[2])) > 0.9 else "lemma"
    return roles
