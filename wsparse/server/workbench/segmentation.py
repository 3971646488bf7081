"""Splitting and merging words and sentences, and making multiword tokens.

These keep whatever annotation still applies, renumber HEAD, DEPS and the empty nodes, and write
`# text` anew. Words are counted from 0.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from unicodedata import normalize

from wsparse.corpus.segments import comment
from wsparse.corpus.sentence import BLANK, UNKNOWN_HEAD, Sentence
from wsparse.corpus.spacing import NO_SPACE, glued_in, misc_of
from wsparse.errors import require
from wsparse.server.workbench import comments
from wsparse.server.workbench.editing import checked_cell, with_own_text

# The items of MISC that describe where a token starts, and where it ends.
_OPENING = ("SpacesBefore=", "AlignBegin=", "NewPar=")
_CLOSING = ("SpaceAfter=", "SpacesAfter=", "AlignEnd=")
_STARTS_PASSAGE = ("newdoc", "newpar")


@dataclass(eq=False)
class _Row:
    """A line of CoNLL-U that refers to other rows directly, so that it needs no number."""

    form: str
    lemma: str = BLANK
    upos: str = BLANK
    xpos: str = BLANK
    feats: str = BLANK
    label: str = BLANK
    misc: list[str] = field(default_factory=list)
    head: "_Row | None" = None
    deps: "list[tuple[_Row | None, str]]" = field(default_factory=list)  # None: an unread item
    token: "_Row | None" = None  # the multiword token that this word is part of
    is_empty_node: bool = False

    def take(self, prefixes: tuple[str, ...]) -> list[str]:
        """Remove the items of MISC that start so, and return them."""
        taken = [item for item in self.misc if item.startswith(prefixes)]
        self.misc = [item for item in self.misc if item not in taken]
        return taken


_ROOT = _Row("")


def split_word(sentence: Sentence, word: int, forms: Sequence[str], as_token: bool) -> Sentence:
    """Make several words of one. They are a multiword token if asked, or if they do not spell it.

    The part with the most letters keeps the annotation.
    """
    forms = [checked_cell("form", form) for form in forms]
    require(len(forms) > 1, "write two words or more, with a space between them")
    rows = _rows_of(sentence)
    old, glued = _words(rows)[word], glued_in(normalize("NFC", sentence.forms[word]), forms)
    if not old.token and (as_token or not glued):
        old.token = _Row(old.form, misc=old.take(_OPENING + _CLOSING))
    opening, closing = old.take(_OPENING), old.take(_CLOSING)
    parts = [_Row(form, token=old.token) for form in forms]
    main = max(range(len(forms)), key=lambda part: sum(map(str.isalpha, forms[part])))
    old.lemma = BLANK if old.lemma.lower() == old.form.lower() else old.lemma
    old.form, parts[main] = forms[main], old
    _space_out(parts, None if old.token else glued, opening, closing)
    place = rows.index(old)
    return _sentence_of([*rows[:place], *parts, *rows[place + 1 :]], comments.comments_of(sentence))


def merge_words(sentence: Sentence, word: int) -> Sentence:
    """Make one word of this and the next. It is annotated as the one that is the other's head."""
    require(word + 1 < len(sentence), "no word follows this one")
    rows = _rows_of(sentence)
    first, second = _words(rows)[word : word + 2]
    require(
        first.token is second.token, "undo the multiword token before you merge across its edge"
    )
    is_glued = bool(first.token) or NO_SPACE in first.misc
    form = first.form + ("" if is_glued else " ") + second.form
    first.take(_CLOSING)
    second.take(_OPENING)
    glosses = [item.partition("=")[2] for x in (first, second) for item in x.take(("Gloss=",))]
    is_loose_mark = first.upos == "PUNCT" and not _is_under(second, first)
    kept, gone = (second, first) if _is_under(first, second) or is_loose_mark else (first, second)
    names = {item.partition("=")[0] for item in kept.misc}
    kept.misc += [item for item in gone.misc if item.partition("=")[0] not in names]
    kept.misc += [f"Gloss={'-'.join(glosses)}"] if glosses else []
    kept.form, kept.lemma = form, BLANK
    if kept.head is None and not _is_under(gone, kept):
        kept.head, kept.label = gone.head, gone.label
    rows.remove(gone)
    for row in rows:
        row.head = kept if row.head is gone else row.head
        row.deps = [(kept if head is gone else head, label) for head, label in row.deps]
    kept.deps = [(head, label) for head, label in kept.deps if head is not kept]
    return _sentence_of(rows, comments.comments_of(sentence))


def with_token(sentence: Sentence, words: range, form: str) -> Sentence:
    """Make these words one multiword token that is written `form`; or, with no form, undo it."""
    require(len(words) > 1 and words.stop <= len(sentence), "a multiword token has 2 words or more")
    rows = _rows_of(sentence)
    parts = _words(rows)[words.start : words.stop]
    old = parts[0].token
    for token in {part.token for part in parts if part.token}:
        own = [row for row in rows if row.token is token]
        glued = glued_in(token.form, [row.form for row in own])
        _space_out(own, glued, token.take(_OPENING), token.take(_CLOSING))
        for row in own:
            row.token = None
    if form.strip():
        token = replace(old or _Row(""), form=checked_cell("form", form))
        token.misc = [*token.misc, *parts[0].take(_OPENING), *parts[-1].take(_CLOSING)]
        for part in parts:
            part.take(("SpaceAfter=", "SpacesAfter="))
            part.token = token
    return _sentence_of(rows, comments.comments_of(sentence))


def split_sentence(sentence: Sentence, word: int) -> tuple[Sentence, Sentence]:
    """Start a new sentence at this word. Both get the comments, and arcs between them go."""
    require(word > 0, "the sentence starts with this word already")
    rows, lines = _rows_of(sentence), comments.comments_of(sentence)
    last, first = _words(rows)[word - 1 : word + 1]
    require(not first.token or first.token is not last.token, "this is inside a multiword token")
    place = rows.index(first)
    later = [line for line in lines if not _starts_passage(line)]
    return _sentence_of(rows[:place], lines), _sentence_of(rows[place:], later)


def merge_sentences(first: Sentence, second: Sentence) -> Sentence:
    """One sentence of two, with the first's id. If both have a root, the second's is unattached."""
    rows, later = _rows_of(first), _rows_of(second)
    for row in later:
        if row.head is _ROOT and 0 in first.heads:
            row.head, row.label = None, BLANK
    lines = comments.comments_of(second)
    is_new_document = any(comments.name_and_value(x)[0].startswith("newdoc") for x in lines)
    require(not is_new_document, "the next sentence starts a new document")
    if any(map(_starts_passage, lines)):
        (later[0].token or later[0]).misc.append("NewPar=Yes")
    lines = [line for line in lines if not _starts_passage(line)]
    return _sentence_of([*rows, *later], _merged_comments(comments.comments_of(first), lines))


def _merged_comments(first: Sequence[str], second: Sequence[str]) -> list[str]:
    """The comments of both. Where both have one of a name, their values are joined."""
    lines = list(first)
    names = [comments.name_and_value(line)[0] for line in first]
    for line in second:
        name, value = comments.name_and_value(line)
        if line in first or name == "sent_id":
            continue
        if name not in names:
            lines.append(line)
            continue
        earlier = comments.name_and_value(first[names.index(name)])[1]
        if name == "sent_timecode":
            earlier, value = f"{earlier.partition(',')[0]},", value.rpartition(",")[2]
        lines[names.index(name)] = comment(name, f"{earlier} {value}")
    return lines


def _starts_passage(line: str) -> bool:
    return line[1:].lstrip().startswith(_STARTS_PASSAGE)


def _space_out(
    words: Sequence[_Row], glued: Sequence[bool] | None, opening: list[str], closing: list[str]
) -> None:
    """Give a token's spacing to its words. `glued` says which of them touch the next."""
    for row, touches in zip(words, glued or (), strict=False):
        row.misc += [NO_SPACE] * touches
    words[0].misc += opening
    words[-1].misc += closing


def _is_under(row: _Row, ancestor: _Row) -> bool:
    above = row.head
    while above is not None and above is not ancestor:
        above = above.head
    return above is ancestor


def _words(rows: Iterable[_Row]) -> list[_Row]:
    return [row for row in rows if not row.is_empty_node]


def _rows_of(sentence: Sentence) -> list[_Row]:
    """The words and the empty nodes, in order."""
    tags = (sentence.lemmas, sentence.upos, sentence.xpos, sentence.feats)
    misc_items = (cell.split("|") for cell in sentence.misc)
    words = list(map(_Row, sentence.forms, *tags, sentence.labels, misc_items))
    by_id = {"0": _ROOT} | {str(number): row for number, row in enumerate(words, 1)}
    rows, deps = list(words), list(zip(words, sentence.deps, strict=True))
    for before, line in reversed(sentence.other_lines):
        if line.startswith("#"):
            continue
        id, form, lemma, upos, xpos, feats, _, label, own_deps, misc = line.split("\t")
        row = _Row(form, lemma, upos, xpos, feats, label, misc.split("|"), is_empty_node="." in id)
        if row.is_empty_node:
            by_id[id] = row
            rows.insert(before, row)
            deps.append((row, own_deps))
        else:
            first, last = map(int, id.split("-"))
            is_free = not any(part.token for part in words[before:last])
            require(
                is_free and before + 1 == first < last <= len(words),
                f"the range {id} in this sentence is wrong: mend it in the project's files",
            )
            for part in words[before:last]:
                part.token = row
    for row, head in zip(words, sentence.heads, strict=True):
        row.head = by_id.get(str(head))
    for row, cell in deps:
        items = (item.partition(":") for item in cell.split("|") if item != BLANK)
        row.deps = [(by_id[x[0]], x[2]) if x[0] in by_id else (None, "".join(x)) for x in items]
    return rows


def _sentence_of(rows: Sequence[_Row], lines: Sequence[str]) -> Sentence:
    """Number the rows. Arcs from rows that are not among them become unknown."""
    words, ids, before, empties = _words(rows), {_ROOT: "0"}, 0, 0
    for row in rows:
        before, empties = (before, empties + 1) if row.is_empty_node else (before + 1, 0)
        ids[row] = f"{before}.{empties}" if empties else str(before)

    def deps_of(row: _Row) -> str:
        kept = ((head, label) for head, label in row.deps if head is None or head in ids)
        return misc_of(dict.fromkeys(f"{ids[head]}:{x}" if head else x for head, x in kept))

    def line_of(id: str, row: _Row) -> str:
        tags = (row.lemma, row.upos, row.xpos, row.feats)
        return "\t".join((id, row.form, *tags, BLANK, row.label, deps_of(row), misc_of(row.misc)))

    others = [(int(float(ids[x])), line_of(ids[x], x)) for x in rows if x.is_empty_node]
    for token, run in groupby(words, lambda row: row.token):
        first, *rest = run
        if token and rest:
            others.append((int(ids[first]) - 1, line_of(f"{ids[first]}-{ids[rest[-1]]}", token)))
        elif token:  # its words have been merged into one
            first.form, first.misc = token.form, [*first.misc, *token.misc]
    is_cut = [row.head is not None and row.head not in ids for row in words]
    sentence = Sentence(
        forms=tuple(row.form for row in words),
        lemmas=tuple(row.lemma for row in words),
        upos=tuple(row.upos for row in words),
        xpos=tuple(row.xpos for row in words),
        feats=tuple(row.feats for row in words),
        heads=tuple(int(ids[x.head]) if x.head in ids else UNKNOWN_HEAD for x in words),
        labels=tuple(BLANK if cut else row.label for row, cut in zip(words, is_cut, strict=True)),
        deps=tuple(map(deps_of, words)),
        misc=tuple(misc_of(row.misc) for row in words),
        other_lines=(*((0, line) for line in lines), *sorted(others, key=lambda each: each[0])),
    )
    return with_own_text(sentence)
