"""What the prior knows of each word: its tag, features and shape, and keys in place of spelling."""

import unicodedata
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import reduce
from itertools import chain, compress
from operator import itemgetter
from typing import Annotated, Self

import numpy as np

from wsparse.corpus.arrays import ranges
from wsparse.corpus.evidence import GUESSED, TAG, Evidence, evidence_of, has_evidence
from wsparse.corpus.sentence import BLANK, is_punctuation_tag
from wsparse.corpus.tokens import Column, TokenTable, parse_features

# A key is a hash of one of these. It says only which words of a text share the value.
KEYS = ("form", "lemma", "suffix", "ending", "prefix", "feats")
FORM, LEMMA, SUFFIX, ENDING, PREFIX, FEATS = range(len(KEYS))
AGREEING = ("Case", "Number", "Gender", "Person", "VerbForm")
ABSENT = 0  # the key of a lemma or a feature that a word lacks

_MARKS = (",،、，፣", ".。।۔։።…", "?!؟？！", ":;؛：；", "-‐־", "–—―", "/")
_MARK_CATEGORIES = (("Ps",), ("Pe",), ("Pi",), ("Pf",))
_LENGTHS = (1, 2, 4, 7)
SHAPES = len(_MARKS) + len(_MARK_CATEGORIES) + len(_LENGTHS) + 7
_LONG_SUFFIX, _STEM = 3, 5  # in letters: enough to tell most suffixes, and most stems, apart
_DRAWS = 1009
_MIXER = np.int64(0x2545F4914F6CDD1D)


@dataclass(frozen=True)
class Words:
    """The tags, keys, features and shapes of many sentences' words, end to end."""

    lengths: Annotated[np.ndarray, "sentence"]
    tag: Annotated[np.ndarray, "word"]
    keys: Annotated[np.ndarray, "word key"]
    agreeing: Annotated[np.ndarray, "word agreeing"]  # keys of the values of those features
    features: Annotated[np.ndarray, "word feature"]
    shape: Annotated[np.ndarray, "word shape"]
    joined: Annotated[np.ndarray, "word"]  # no space follows
    evidence: Evidence
    affixes: Annotated[np.ndarray, "word 2"]  # keys of its end and its start, if a tag is guessed

    @classmethod
    def of(cls, table: TokenTable, features: Sequence[str]) -> Self:
        """Describe a table's words. `features` are the `Name=Value` pairs the network knows."""
        forms, lemmas = table.forms.map(normalised_form), table.lemmas.map(normalised_form)
        keys = (
            keys_of(forms),
            keys_of(lemmas),
            keys_of(forms, lambda form: form[-2:]),
            _endings(forms, lemmas),
            keys_of(forms, lambda form: form[:2]),
            keys_of(table.feats),
        )
        misc = Column.of(chain.from_iterable(sentence.misc for sentence in table.sentences))
        return cls(
            table.lengths,
            np.array(list(map(tag_number, table.tags.values)), np.int64)[table.tags.ids],
            np.stack(keys, 1),
            np.stack([keys_of(table.feature(name)) for name in AGREEING], 1),
            _feature_flags(table.feats, features),
            _shapes(table.forms.values)[table.forms.ids],
            misc.where(lambda notes: "SpaceAfter=No" in notes),
            evidence_of(table.sentences),
            _affixes(forms) if has_evidence(table.sentences) else np.zeros((len(table), 2), int),
        )

    def __len__(self) -> int:
        return len(self.tag)

    @property
    def is_guessed(self) -> Annotated[np.ndarray, "word"]:
        return self.evidence[:, GUESSED] > 0

    @property
    def starts(self) -> Annotated[np.ndarray, "sentence"]:
        return self.lengths.cumsum() - self.lengths

    def places(self) -> tuple[Annotated[np.ndarray, "word"], Annotated[np.ndarray, "word"]]:
        """How many words of its sentence stand before each word, and how many after."""
        before = np.arange(len(self)) - np.repeat(self.starts, self.lengths)
        return before, np.repeat(self.lengths, self.lengths) - before - 1

    def types(self) -> tuple[Self, Annotated[np.ndarray, "word"]]:
        """One word for each distinct tag, keys and shape, and each word's number among those."""
        shapes = self.shape @ (1 << np.arange(SHAPES))
        hashes = reduce(combine_keys, [*self.keys.T, shapes, self.tag])
        _, first, numbers = np.unique(hashes, return_index=True, return_inverse=True)
        return self.taken(first, np.ones(len(first), np.int64)), numbers

    def random_by_form(self, rng: np.random.Generator) -> Annotated[np.ndarray, "word"]:
        """A random number from 0 to 1, which all the uses of a form share."""
        return rng.random(_DRAWS)[self.keys[:, FORM] % _DRAWS]

    def rows_of(self, sentences: np.ndarray) -> np.ndarray:
        return ranges(self.starts[sentences], self.lengths[sentences])

    def taken(self, rows: np.ndarray, lengths: np.ndarray) -> Self:
        """The words at `rows`, as sentences of the given `lengths`."""
        return type(self)(lengths, *(getattr(self, each.name)[rows] for each in fields(self)[1:]))

    def select(self, sentences: np.ndarray) -> Self:
        return self.taken(self.rows_of(sentences), self.lengths[sentences])


def normalised_form(form: str) -> str:
    """The form in lower case and decomposed, so that a Hangul syllable has a suffix too."""
    return unicodedata.normalize("NFD", form.lower())


def tag_number(tag: str) -> int:
    if is_punctuation_tag(tag):
        return TAG["PUNCT"]
    return TAG.get("CCONJ" if tag == "CONJ" else tag, TAG["X"])


def keys_of(column: Column, part: Callable[[str], str] = str) -> Annotated[np.ndarray, "word"]:
    """A number for a part of each string, the same in every text and process."""
    keys = [ABSENT if value in ("", BLANK) else _key(part(value)) for value in column.values]
    return np.array(keys, np.int64)[column.ids]


def combine_keys(first: np.ndarray, second: np.ndarray | int) -> np.ndarray:
    """Hash two arrays of keys into one."""
    mixed = first * _MIXER
    return (mixed ^ (mixed >> 29)) + second


def _key(string: str) -> int:
    return 1 + zlib.crc32(string.encode(errors="replace"))


def _affixes(forms: Column) -> Annotated[np.ndarray, "word 2"]:
    parts = (itemgetter(slice(-_LONG_SUFFIX, None)), itemgetter(slice(_STEM)))
    return np.stack([keys_of(forms, part) for part in parts], 1)


def _endings(forms: Column, lemmas: Column) -> Annotated[np.ndarray, "word"]:
    """The end of what inflection adds to the lemma; without a lemma, the last letter."""
    codes = forms.ids.astype(np.int64) * len(lemmas.values) + lemmas.ids
    distinct, inverse = np.unique(codes, return_inverse=True)
    keys = []
    for code in distinct.tolist():
        form_id, lemma_id = divmod(code, len(lemmas.values))
        form, lemma = forms.values[form_id], lemmas.values[lemma_id]
        stem = len(form) - 1 if lemma == BLANK else _common_start(form, lemma)
        keys.append(_key(form[stem:][-3:]))
    return np.array(keys, np.int64)[inverse]


def _common_start(one: str, other: str) -> int:
    shorter = min(len(one), len(other))
    return next((at for at in range(shorter) if one[at] != other[at]), shorter)


def feature_values(feats: str) -> list[str]:
    """The flags that FEATS sets: each name, and each `Name=Value`; `Case=Acc,Gen` has two."""
    return [
        pair
        for name, values in parse_features(feats).items()
        for pair in (name, *(f"{name}={value}" for value in values.split(",")))
    ]


def _feature_flags(feats: Column, known: Sequence[str]) -> Annotated[np.ndarray, "word feature"]:
    index = {name: number for number, name in enumerate(known)}
    flags = np.zeros((len(feats.values), len(known)), bool)
    for row, value in zip(flags, feats.values, strict=True):
        row[[index[pair] for pair in feature_values(value) if pair in index]] = True
    return flags[feats.ids]


def _shapes(forms: Sequence[str]) -> Annotated[np.ndarray, "form shape"]:
    first, last = (Column.of(form[end] or " " for form in forms) for end in np.s_[:1, -1:])
    length, is_upper, is_number = (
        np.fromiter(map(test, forms), np.int64, len(forms))
        for test in (len, str.isupper, str.isdigit)
    )
    is_mark = first.where(lambda letter: unicodedata.category(letter)[0] == "P")
    is_mark[is_mark] = [not any(map(str.isalnum, form)) for form in compress(forms, is_mark)]
    categories = first.map(unicodedata.category)
    flags = [
        *(is_mark & first.where(marks.__contains__) for marks in _MARKS),
        *(is_mark & categories.where(kinds.__contains__) for kinds in _MARK_CATEGORIES),
        *(length > least for least in _LENGTHS),
        is_mark & first.where("\"'`".__contains__),
        first.where(str.isupper),
        (length > 1) & is_upper,
        [not form.isalpha() and any(map(str.isdigit, form)) for form in forms],
        (length == 4) & is_number,  # most often a year
        ~is_mark & first.where("-=".__contains__),
        ~is_mark & last.where("-=".__contains__),
    ]
    return np.array(flags, bool).T.copy()
