"""Reading a table with a word a row into sentences."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import repeat
from sys import intern

from wsparse.corpus.formats.conll_rows import COLUMNS, WORD_ID
from wsparse.corpus.formats.conllu import sentence_of
from wsparse.corpus.formats.lines import TAB
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.tables.contents import are_upos
from wsparse.corpus.formats.tables.headings import ROLES, SKIPPED
from wsparse.corpus.formats.tables.layout import MALT, TAG_ROLES, Layout, layout_of
from wsparse.corpus.formats.tables.passages import Passage, passages_of
from wsparse.corpus.sentence import BLANK, ROOT_LABEL, Sentence, are_universal
from wsparse.corpus.spacing import NO_SPACE, glued_in, misc_item, misc_of
from wsparse.errors import InputError

_LINES_SAMPLED = 500
_USUAL_LAYOUTS = (
    *(("form",), ("form", "tag"), ("form", "tag", "lemma"), ("form", "tag", "Chunk")),
    *(MALT[:3], MALT, ("id", "form", "lemma", "tag", "NER", "head", "deprel")),
)
_NO_VALUE = ("NA", "NaN", "nan", "None", "NULL")  # as R and pandas write it

_item, _misc = lru_cache(4096)(misc_item), lru_cache(4096)(misc_of)  # values recur, as tags do


def read_table(
    document: Document,
    format: str,
    trees: bool,
    numbers: Iterator[int],
    names: Sequence[str] = (),
    may_lack_tags: bool = False,
) -> Iterator[Sentence]:
    """Yield the sentences of a table. `names` are the user's names for its columns, if any."""
    start, document = document.peek(_LINES_SAMPLED)
    layout = layout_of(start, names, format)
    if "form" not in layout.roles:
        cause = "no column is headed form, word or token: name them with --columns or data.columns"
        raise InputError(cause, document.name, layout.heading_line)
    if not layout.names and layout.roles not in _USUAL_LAYOUTS:
        roles = ",".join(layout.roles)
        document.note(f"took the columns for {roles}; if not, give --columns or data.columns")
    elif layout.names and (others := set(layout.roles) - ROLES - {SKIPPED}):
        document.note(f"kept these columns in MISC: {sorted(others)!r:.300}")
    column = layout.column("tag")
    is_universal = column is not None and are_upos([row[column] for row in layout.rows])
    for passage in passages_of(document, start, layout):
        _fit_rows(passage, layout, document, may_lack_tags)
        sentence = _sentence(passage, layout, document, trees, next(numbers))
        if is_universal and sentence.upos[0] == BLANK:
            _note_odd_tags(sentence, document)
        yield sentence


def _note_odd_tags(sentence: Sentence, document: Document) -> None:
    for word, tag in enumerate(sentence.xpos):
        if not are_universal([tag]):
            document.note("these tags are not universal, unlike most", sentence.line_of(word), tag)


def _fit_rows(passage: Passage, layout: Layout, document: Document, may_lack_tags: bool) -> None:
    """Give each row the table's width, and each empty cell a blank."""
    roles, width = layout.roles, len(layout.roles)
    needed = ("form",) if may_lack_tags or layout.names else ("form", *TAG_ROLES)
    rows = passage.rows
    if not layout.heading_line and set(map(len, rows)) == {width} and all(map(all, rows)):
        return
    for number, row in zip(passage.lines, rows, strict=True):
        while len(row) > width and not row[-1]:
            row.pop()
        if len(row) == 1 and may_lack_tags:
            row += [""] * (width - 1)
        elif (
            len(row) < width
            and layout.heading_line
            and {"form", *TAG_ROLES}.isdisjoint(roles[len(row) :])
        ):
            document.note("took the cells that a short row lacks for empty", number)
            row += [""] * (width - len(row))
        if len(row) != width:
            cause = f"expected {width} columns, found {len(row)}"
            if len(row) > width and layout.separator != TAB:
                cause += f": put a cell in quotes if it holds {layout.separator!r}"
            elif len(row) > width and layout.is_spaced:
                cause += ": separate them by tabs if a word has a space"
            raise InputError(cause, document.name, number)
        form = row[roles.index("form")]
        for column, cell in enumerate(row):
            if not cell and roles[column] in needed:
                cause = f"column {column + 1} is empty: write _ for no value"
                raise InputError(cause, document.name, number)
            if not cell or (layout.heading_line and cell in _NO_VALUE and cell != form):
                row[column] = BLANK


def _sentence(
    passage: Passage, layout: Layout, document: Document, trees: bool, number: int
) -> Sentence:
    tokens = _take_tokens(passage, layout, document)
    values = list(zip(*passage.rows, strict=True))
    named = dict(zip(layout.roles, values, strict=True))
    blank = (BLANK,) * len(passage.rows)
    if tags := named.get("tag"):
        named.setdefault("upos" if are_universal(tags) else "xpos", tags)
    comments, glued = _comments(passage, layout, named["form"], bool(tokens))
    items: list[Sequence[str]] = [named["misc"]] if "misc" in named else []
    items += [
        list(map(_item, repeat(role), column))
        for role, column in zip(layout.roles, values, strict=True)
        if role not in ROLES and role != SKIPPED
    ]
    if glued:
        given = named.get("misc", blank)
        items.append([NO_SPACE * (w in glued and NO_SPACE not in x) for w, x in enumerate(given)])
    if items:
        named["misc"] = tuple(map(_misc, zip(*items, strict=True)))
    if trees and "head" in named and (layout.names or "id" in named):
        named["head"] = _heads(named["head"], named.get("id"), named.get("deprel", blank))
    if "<unknown>" in named.get("lemma", ()):  # TreeTagger's
        named["lemma"] = tuple(BLANK if x == "<unknown>" else x for x in named["lemma"])
    named["form"] = tuple(map(intern, named["form"]))
    columns = [named.get(name.lower(), blank) for name in COLUMNS[1:]]
    rows = (columns, (*((0, comment) for comment in comments), *tokens))
    return sentence_of(rows, trees, document.name, passage.lines[0], number, tuple(passage.lines))


def _take_tokens(passage: Passage, layout: Layout, document: Document) -> list[tuple[int, str]]:
    """Take out the rows of multiword tokens and empty nodes, as lines of CoNLL-U."""
    if (column := layout.column("id")) is None:
        return []
    tokens: list[tuple[int, str]] = []
    words = Passage()
    for place, (number, row) in enumerate(zip(passage.lines, passage.rows, strict=True)):
        row[column] = row[column].removesuffix(".0")
        if (match := WORD_ID.fullmatch(row[column])) and match[1]:
            named = dict(zip(layout.roles, row, strict=True))
            cells = (named.get(name.lower(), BLANK) for name in COLUMNS)
            tokens.append((len(words.rows), TAB.join(cells)))
            continue
        if place in passage.glued:
            words.glued.add(len(words.rows))
        words.rows.append(row)
        words.lines.append(number)
    if not words.rows:
        raise InputError("this sentence has no words", document.name, passage.lines[0])
    ids = [row[column] for row in words.rows]
    if ids != [str(word) for word in range(1, len(ids) + 1)]:
        if tokens or len(set(ids)) < len(ids):
            word = next(word for word, cell in enumerate(ids) if cell != str(word + 1))
            cause = f"word {word + 1} has the id {ids[word]!r:.40}"
            raise InputError(cause, document.name, words.lines[word])
        document.note("numbered each sentence's words anew, from 1", words.lines[0])
    passage.rows, passage.lines, passage.glued = words.rows, words.lines, words.glued
    return tokens


def _comments(
    passage: Passage, layout: Layout, forms: Sequence[str], has_tokens: bool
) -> tuple[list[str], set[int]]:
    """The sentence's comments, with its sentence-level columns, and the words no space follows."""
    comments, glued = list(passage.comments), set(passage.glued)
    for role, name, value in zip(layout.roles, layout.names, passage.rows[0], strict=False):
        if role not in ("sentence", "sent_id") or value == BLANK:
            continue
        name = re.sub(r"\W+", "_", name.lower()).strip("_")
        if role == "sentence" and not has_tokens and (touching := glued_in(value, forms)):
            glued.update(word for word, touches in enumerate(touching) if touches)
            name = name if value.isdecimal() else ""
        if role == "sent_id":
            comments.append(f"# sent_id = {'_'.join(value.split())}")
        elif name:
            comments.append(f"# {'sentence' if name == 'text' else name} = {value}")
    return comments, glued


def _heads(
    heads: Sequence[str], ids: Sequence[str] | None, labels: Sequence[str]
) -> tuple[str, ...]:
    """Renumber heads whose ids count from 0 or through the text. spaCy's root is its own head."""
    ids = ids or [str(word) for word in range(1, len(heads) + 1)]
    place = {cell: str(word) for word, cell in enumerate(ids, 1)}
    found = []
    for head, own, label in zip(heads, ids, labels, strict=True):
        head = head.removesuffix(".0")
        if label.lower() == ROOT_LABEL and head in (own, "0", "-1"):
            found.append("0")
        elif head in place or head in ("0", BLANK) or place.get(own) == own:
            found.append(place.get(head, head))
        else:
            found.append(f"{head} (the id of no word here)")
    return tuple(found)
