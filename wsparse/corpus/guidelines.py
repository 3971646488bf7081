"""Finding the arcs that break the guidelines of Universal Dependencies (UD).

These are the errors of syntax that UD's validator reports at level 3. All checks run on the flat
arrays of many sentences at once.
"""

from collections.abc import Iterable, Sequence
from typing import Annotated, NamedTuple, Self

import numpy as np

from wsparse.corpus.arrays import PerArc, PerWord, ranges
from wsparse.corpus.sentence import BLANK, UD_LABELS, UNIVERSAL_TAGS, Sentence, base_label
from wsparse.corpus.tokens import Column, TokenTable

# What can be wrong with an arc. Stored models hold these names.
CHECKS = (
    "tag",  # the word's tag does not allow its label
    "direction",  # the label is for words that follow their head
    "repeated",  # the head has another subject, or another object
    "function-word",  # the head's label allows no such dependent
    "nominal-head",  # an `obl` depends on a nominal that is no predicate
    "crossing",  # the arc of a punctuation mark crosses another
)
TAG, DIRECTION, REPEATED, FUNCTION_WORD, NOMINAL_HEAD, CROSSING = range(len(CHECKS))

# A *relation* is a label without its subtype. One that is not UD's is blank, and breaks no check.
_OUTER_SUBJECT = "subj:outer"
RELATIONS = (*UD_LABELS, _OUTER_SUBJECT, BLANK)
_TAGS = (*sorted(UNIVERSAL_TAGS), BLANK)

_ALLOWED_TAGS = {
    "advmod": "ADJ ADV CCONJ DET PART SYM",
    "aux": "AUX",
    "case": "ADP ADV CCONJ CONJ INTJ NOUN PART SCONJ SYM VERB X",
    "cc": "ADP ADV CCONJ CONJ PART SCONJ SYM X",
    "cop": "AUX DET PRON SYM",
    "det": "DET PRON",
    "expl": "DET PART PRON",
    "fixed": " ".join(UNIVERSAL_TAGS - {"PROPN"}),
    "goeswith": "",  # it also needs certain features, a lemma and spacing, which no parser sets
    "mark": "ADP ADV CCONJ CONJ PART SCONJ SYM VERB X",
    "nummod": "NOUN NUM SYM",
    "punct": "PUNCT",
}
_UNDER_ANY_FUNCTION_WORD = "conj goeswith punct reparandum"
_ALLOWED_DEPENDENTS = {
    **dict.fromkeys(("case", "mark", "clf"), f"{_UNDER_ANY_FUNCTION_WORD} advmod cc fixed obl"),
    **dict.fromkeys(("aux", "cop"), f"{_UNDER_ANY_FUNCTION_WORD} cc fixed"),
    "det": f"{_UNDER_ANY_FUNCTION_WORD} advmod case cc clf compound det discourse fixed flat obl "
    "parataxis",
    "cc": f"{_UNDER_ANY_FUNCTION_WORD} fixed",
    "fixed": _UNDER_ANY_FUNCTION_WORD,
    "goeswith": "",
    "punct": "punct",
}


def _among(names: str, inventory: Sequence[str] = RELATIONS) -> np.ndarray:
    return np.isin(inventory, names.split())


def _allowed(listed: dict[str, str], inventory: Sequence[str]) -> np.ndarray:
    """A table of what each relation allows of `inventory`: all of it, unless it is `listed`."""
    everything = " ".join(inventory)
    return np.array([_among(f"{listed.get(x, everything)} {BLANK}", inventory) for x in RELATIONS])


_FITS_TAG = _allowed(_ALLOWED_TAGS, _TAGS)
_FITS_TAG[:, _TAGS.index("PUNCT")] = _among(f"punct root {BLANK}")
_FITS_DEPENDENT = _allowed(_ALLOWED_DEPENDENTS, RELATIONS)
_FOLLOWS_HEAD = _among("appos conj fixed flat goeswith")
_IS_SUBJECT = _among("csubj nsubj")
_MARKS_CLAUSE = _among(f"cop csubj nsubj {_OUTER_SUBJECT}")
_IS_NOMINAL_ROLE = _among(f"dislocated expl iobj nmod nsubj {_OUTER_SUBJECT} obj obl vocative")
_FITS_POSSESSIVE = _among("acl appos nmod")
_IS_NOMINAL = _among("NOUN PRON PROPN", _TAGS)
_MAY_NEGATE = _among("ADV PART", _TAGS)
_ADVMOD, _DET, _FIXED, _OBJ, _OBL, PUNCT = map(
    RELATIONS.index, ("advmod", "det", "fixed", "obj", "obl", "punct")
)


def relations_of(labels: Iterable[str]) -> Annotated[np.ndarray, "label"]:
    """Each label's index in `RELATIONS`."""
    names = (_OUTER_SUBJECT if x.endswith(_OUTER_SUBJECT) else base_label(x) for x in labels)
    return np.array([RELATIONS.index(x if x in RELATIONS else BLANK) for x in names], np.int64)


class Words(NamedTuple):
    """What the checks need to know of the words of whole sentences, end to end."""

    position: PerWord  # in its sentence, from 1
    tag: PerWord
    external_tag: PerWord  # that of the fixed expression that it heads (ExtPos), or else its own
    is_negative: PerWord
    is_possessive: PerWord

    @classmethod
    def of(cls, table: TokenTable) -> Self:
        def numbers(tags: Column) -> PerWord:
            known = [_TAGS.index(tag if tag in _TAGS else BLANK) for tag in tags.values]
            return np.array(known, np.int64)[tags.ids]

        tag, external = numbers(table.tags), table.feature("ExtPos")
        return cls(
            table.positions,
            tag,
            np.where(external.where(bool), numbers(external), tag),
            table.feature("Polarity").where("Neg".__eq__) & _MAY_NEGATE[tag],
            table.feature("Poss").where("Yes".__eq__),
        )

    def select(self, words: np.ndarray) -> Self:
        return type(self)(*(column[words] for column in self))

    def parents(self, word: PerArc, head: PerArc) -> PerArc:
        """The indices of these words' heads, given by position. The root and unknown are -1."""
        return np.where(head > 0, word - self.position[word] + head, -1)


class Violations(NamedTuple):
    """The arcs that fail a check. A word may have several rows."""

    word: PerArc
    check: PerArc  # an index into `CHECKS`
    relation: PerArc  # the word's own, or for FUNCTION_WORD its head's

    def select(self, rows: np.ndarray) -> Self:
        return type(self)(*(column[rows] for column in self))

    def names(self) -> Column:
        """Each row's kind, such as `repeated obj`."""
        kinds = tuple(f"{check} {relation}" for check in CHECKS for relation in RELATIONS)
        return Column(self.check * len(RELATIONS) + self.relation, kinds)


def arc_violations(
    words: Words, word: PerArc, parent: PerArc, relation: PerArc, above: PerArc
) -> Violations:
    """The violations that need no other arc but the head's own, whose relation is `above`.

    Their `word` is the index of the arc.
    """
    under_name = (parent >= 0) & (words.external_tag[parent] == _TAGS.index("PROPN"))
    bad_tag = ~_FITS_TAG[relation, words.external_tag[word]] | (under_name & (relation == _FIXED))
    leftward = _FOLLOWS_HEAD[relation] & (parent > word)
    fits = _FITS_DEPENDENT[above, relation] | (parent < 0)
    fits |= words.is_negative[word] & (relation == _ADVMOD) & (above != PUNCT)
    fits |= words.is_possessive[parent] & (above == _DET) & _FITS_POSSESSIVE[relation]
    return _collected(
        (TAG, bad_tag, relation), (DIRECTION, leftward, relation), (FUNCTION_WORD, ~fits, above)
    )


def violations(words: Words, heads: PerWord, relation: PerWord) -> Violations:
    """All the violations in some trees."""
    word = np.arange(len(heads))
    parent = words.parents(word, heads)
    has_parent, above = parent >= 0, relation[parent]

    def among_siblings(counted: PerWord) -> PerWord:
        return np.bincount(parent[counted & has_parent], minlength=len(word))[parent] * has_parent

    is_subject, is_object = _IS_SUBJECT[relation], relation == _OBJ
    repeated = is_subject & (among_siblings(is_subject) > 1)
    repeated |= is_object & (among_siblings(is_object) > 1)

    under_nominal = has_parent & _IS_NOMINAL[words.tag[parent]] & _IS_NOMINAL_ROLE[above]
    under_nominal &= among_siblings(_MARKS_CLAUSE[relation]) == 0

    in_tree = _collected(
        (REPEATED, repeated, relation),
        (NOMINAL_HEAD, under_nominal & (relation == _OBL), relation),
        (CROSSING, _crosses(parent, has_parent & (relation == PUNCT)), relation),
    )
    own = arc_violations(words, word, parent, relation, above)
    return Violations(*map(np.concatenate, zip(own, in_tree, strict=True)))


def violations_in(trees: Sequence[Sentence]) -> tuple[Violations, TokenTable]:
    """The violations in whole or partial trees, with the table that numbers their words."""
    table = TokenTable(trees)
    heads = np.array([head for tree in trees for head in tree.heads], np.int64)
    labels = Column.of(label for tree in trees for label in tree.labels)
    found = violations(Words.of(table), heads, relations_of(labels.values)[labels.ids])
    # With a head unknown, it cannot be told which words lie outside a phrase.
    is_whole = np.array([tree.has_tree for tree in trees], bool)[table.sentence_of[found.word]]
    return found.select(is_whole | (found.check != CROSSING)), table


def descends(parent: PerWord, word: PerArc, ancestor: PerArc) -> PerArc:
    """Whether each `word` is its `ancestor` or lies under it."""
    found, rows = word == ancestor, np.flatnonzero((word != ancestor) & (word >= 0))
    word = word[rows]
    while len(rows):
        word = parent[word]
        found[rows] = word == ancestor[rows]
        rows, word = (each[(word >= 0) & ~found[rows]] for each in (rows, word))
    return found


def _crosses(parent: PerWord, is_mark: PerWord) -> PerWord:
    """Which marks pass over a word that is not under their head, or that has an arc past them."""
    word, marks = np.arange(len(parent)), np.flatnonzero(is_mark)
    sizes = np.abs(parent[marks] - marks) - 1
    mark, passed = np.repeat(marks, sizes), ranges(np.minimum(parent[marks], marks) + 1, sizes)
    head, above = parent[mark], np.where(parent >= 0, parent, word)
    leftmost, rightmost = np.minimum(word, above), np.maximum(word, above)  # of its arcs' ends
    np.minimum.at(leftmost, above, word)
    np.maximum.at(rightmost, above, word)
    crosses = np.where(head < mark, rightmost[passed] > mark, leftmost[passed] < mark)
    # A word whose own head is within the mark's arc is under the same words as that head is.
    leaves = (parent[passed] < np.minimum(head, mark)) | (parent[passed] > np.maximum(head, mark))
    crosses[leaves] |= ~descends(parent, passed[leaves], head[leaves])
    return np.bincount(mark[crosses], minlength=len(word)) > 0


def _collected(*failures: tuple[int, PerArc, PerArc]) -> Violations:
    """One table from each check's number, its mask of failing rows, and all rows' relations."""
    parts = [
        (np.flatnonzero(fails), np.full(fails.sum(), check), relation[fails])
        for check, fails, relation in failures
    ]
    return Violations(*map(np.concatenate, zip(*parts, strict=True)))
