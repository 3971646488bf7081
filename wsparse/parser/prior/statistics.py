"""What a text with no trees tells of its language: which tags stand around which words.

After Wang and Eisner (2018), "Surface statistics of an unknown language indicate how to parse it",
with statistics of single words, lemmas, affixes and feature bundles beside those of tags.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Self

import numpy as np

from wsparse.corpus.arrays import PerWord
from wsparse.corpus.evidence import TAG, TAGS
from wsparse.parser.prior.words import ABSENT, FEATS, FORM, KEYS, LEMMA, Words, combine_keys

# As neighbours, the tags from X on are one class, and a sentence's edge is another.
_EDGE = TAG["X"] + 1
_CLASSES = _EDGE + 1
_NOMINAL, _VERBAL, _BOUNDARY, _OTHER = range(4)
_KINDS = np.full(_CLASSES, _OTHER)
_KINDS[[TAG["NOUN"], TAG["PROPN"], TAG["PRON"]]] = _NOMINAL
_KINDS[[TAG["VERB"], TAG["AUX"]]] = _VERBAL
_KINDS[[TAG["PUNCT"], _EDGE]] = _BOUNDARY
# On each side: the next word's class, the kind of the one beyond, and the first kind but _OTHER.
_CONTEXT_SIZES = (_CLASSES, _CLASSES, 4, 4, 3, 3)
_CONTEXTS = sum(_CONTEXT_SIZES)
# The pairs by whose order typologists class languages.
_WORD_ORDER_PAIRS = (
    *(("ADP", "NOUN"), ("ADJ", "NOUN"), ("DET", "NOUN"), ("NUM", "NOUN"), ("PROPN", "NOUN")),
    *(("PRON", "NOUN"), ("NOUN", "VERB"), ("PRON", "VERB"), ("AUX", "VERB"), ("SCONJ", "VERB")),
    *(("ADV", "VERB"), ("VERB", "PUNCT")),
)
_WINDOWS = (1, 3, 8)
_SMOOTHING = 4.0  # a key's contexts start as this many of its tag's
_MOST_KEYS = 20_000  # of each kind; it bounds the size of a stored model

KEY_WIDTH = _CONTEXTS + 4
TAG_WIDTH = _CONTEXTS + len(_WINDOWS) * _EDGE + 3
LANGUAGE_WIDTH = len(_WINDOWS) * len(_WORD_ORDER_PAIRS) + 3
BIGRAMS_WIDTH = 2 * 3  # with the next word, and with the one before
WIDTH = len(KEYS) * KEY_WIDTH + TAG_WIDTH + LANGUAGE_WIDTH + _EDGE + BIGRAMS_WIDTH


@dataclass(frozen=True)
class Statistics:
    """Tables of a text's context statistics, by key. A key seen once or never has zeros."""

    arrays: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, words: Words) -> Self:
        before, after = words.places()
        contexts = _contexts(words, before, after)
        place = (before - after) / (before + after + 1)
        counts = np.bincount(words.tag, minlength=len(TAGS))[:, None]
        overall = (np.bincount(contexts.ravel(), minlength=_CONTEXTS) + 1) / (len(words) + 4)
        of_tag = _count_by_group(words.tag, len(TAGS), contexts, _CONTEXTS) + _SMOOTHING * overall
        of_tag /= counts + _SMOOTHING
        tag_place = np.bincount(words.tag, place, len(TAGS))[:, None] / (counts + _SMOOTHING)
        arrays = {"tags": _tag_rows(words, after, of_tag, overall, counts, tag_place)}

        forms = words.keys[:, FORM]
        repeats = [_repeats(forms, shift, room) for shift, room in ((-1, before), (1, after))]
        for number, name in enumerate(KEYS):
            keys, group, sizes = recurring(_keys_with_tag(words, number))
            tag = np.zeros(len(keys) + 1, np.int64)
            tag[group] = words.tag
            tag, weight = tag[:-1], sizes[:, None] + _SMOOTHING
            seen = _count_by_group(group, len(keys) + 1, contexts, _CONTEXTS)[:-1]
            shares = (seen + _SMOOTHING * of_tag[tag]) / weight
            sums = [np.bincount(group, each, len(keys) + 1)[:-1] for each in (place, *repeats)]
            means = np.stack(sums, 1) / weight
            frequency = np.log1p(sizes * 200 / (counts[tag, 0] + 200))[:, None] / 3
            rows = [4 * (np.sqrt(shares) - np.sqrt(of_tag)[tag]), 2 * means, frequency]
            arrays |= {f"{name}.keys": keys, f"{name}.rows": np.hstack(rows)}
        arrays |= _ambiguity(words) | _bigrams(words, after)
        return cls({name: _compact(array) for name, array in arrays.items()})

    def describe(self, words: Words) -> Annotated[np.ndarray, "word statistic"]:
        """The statistics of each word's type: `WIDTH` values, ending in zeros for its `bigrams`."""
        rows = partial(looked_up, self.arrays)
        parts = [rows(name, _keys_with_tag(words, key)) for key, name in enumerate(KEYS)]
        parts += [self.arrays["tags"][words.tag], rows("ambiguity", words.keys[:, FORM])]
        return np.hstack([*parts, np.zeros((len(words), BIGRAMS_WIDTH), np.float16)])

    def bigrams(self, words: Words) -> Annotated[np.ndarray, "word statistic"]:
        with_next = looked_up(self.arrays, "bigram", _bigram_keys(words, words.places()[1]))
        return np.hstack([with_next, np.roll(with_next, 1, 0)])


def looked_up(arrays: Mapping[str, np.ndarray], name: str, wanted: PerWord) -> np.ndarray:
    """Each wanted key's row in the table `name`, or zeros."""
    keys, rows = arrays[f"{name}.keys"], arrays[f"{name}.rows"]
    if not len(keys):
        return np.zeros((len(wanted), rows.shape[1]), rows.dtype)
    nearest = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    found = rows[nearest]
    found[keys[nearest] != wanted] = 0
    return found


def _compact(array: np.ndarray) -> np.ndarray:
    return array if array.dtype == np.int64 else array.astype(np.float16)


def _keys_with_tag(words: Words, key: int) -> PerWord:
    keys = words.keys[:, key]
    return np.where(keys == ABSENT, ABSENT, combine_keys(keys, words.tag))


def recurring(keys: PerWord) -> tuple[np.ndarray, PerWord, np.ndarray]:
    """The keys that recur, each word's place among them or one past the last, and their counts."""
    distinct, inverse, counts = np.unique(keys, return_inverse=True, return_counts=True)
    least = np.sort(counts)[-_MOST_KEYS] if len(counts) > _MOST_KEYS else 1
    kept = (counts > least) & (distinct != ABSENT)
    return distinct[kept], np.where(kept, kept.cumsum() - 1, kept.sum())[inverse], counts[kept]


def _count_by_group(group: PerWord, groups: int, values: np.ndarray, size: int) -> np.ndarray:
    cells = (group[:, None] * size + values).ravel()
    return np.bincount(cells, minlength=groups * size).reshape(groups, size)


def _contexts(words: Words, before: PerWord, after: PerWord) -> Annotated[np.ndarray, "word slot"]:
    """Each word's contexts (see `_CONTEXT_SIZES`), as indices below `_CONTEXTS`."""
    classes, index = words.tag.clip(max=TAG["X"]), np.arange(len(words))

    def neighbour(shift: int | np.ndarray) -> PerWord:
        inside = (-before <= shift) & (shift <= after)
        return np.where(inside, classes[np.where(inside, index + shift, 0)], _EDGE)

    is_stop = _KINDS[classes] != _OTHER
    last = np.maximum.accumulate(np.append(-1, np.where(is_stop, index, -1)))[:-1]
    ahead = np.append(np.where(is_stop, index, len(words)), len(words))
    following = np.minimum.accumulate(ahead[::-1])[::-1][1:]
    farther = (_KINDS[neighbour(shift)] for shift in (-2, 2, last - index, following - index))
    offsets = np.cumsum([0, *_CONTEXT_SIZES[:-1]])
    return np.stack([neighbour(-1), neighbour(1), *farther], 1) + offsets


def _tag_rows(
    words: Words,
    after: PerWord,
    of_tag: np.ndarray,
    overall: np.ndarray,
    counts: np.ndarray,
    place: np.ndarray,
) -> Annotated[np.ndarray, "tag statistic"]:
    """Each tag's contexts and its order with every other, then the figures of the language."""
    precedes, orders = np.zeros((len(TAGS), len(TAGS))), []
    for distance in range(1, _WINDOWS[-1] + 1):
        first = np.flatnonzero(after >= distance)
        precedes += _count_by_group(
            words.tag[first], len(TAGS), words.tag[first + distance, None], len(TAGS)
        )
        if distance in _WINDOWS:
            ratio = np.log(precedes + _SMOOTHING) - np.log(precedes.T + _SMOOTHING)
            orders.append(np.tanh(ratio * np.sqrt(distance) / 2))
    has_features = np.bincount(words.tag, words.keys[:, FEATS] != ABSENT, len(TAGS))[:, None]
    language = [order[TAG[one], TAG[other]] for order in orders for one, other in _WORD_ORDER_PAIRS]
    language += [np.log1p(min(len(words), 10_000)) / 9, counts[TAG["PUNCT"], 0] > 0]
    language += [(words.keys[:, LEMMA] != ABSENT).any()]
    columns = [3 * (np.sqrt(of_tag) - np.sqrt(overall)), *(order[:, :_EDGE] for order in orders)]
    columns += [2 * np.sqrt(counts / (len(words) + 20)), 2 * place, has_features / (counts + 1)]
    return np.hstack([*columns, np.tile(language, (len(TAGS), 1))])


def _repeats(forms: PerWord, shift: int, room: PerWord) -> PerWord:
    """How far each word's pair with a neighbour repeats another: high for a word that is bound."""
    pairs = combine_keys(forms, np.where(room > 0, np.roll(forms, -shift), ABSENT))
    _, inverse, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    return (1 - 1 / counts[inverse]) * (room > 0)


def _ambiguity(words: Words) -> dict[str, np.ndarray]:
    """The tags that each form has in the text, by which a wrong tag can be doubted."""
    keys, group, sizes = recurring(words.keys[:, FORM])
    seen = _count_by_group(group, len(keys) + 1, words.tag.clip(max=TAG["X"])[:, None], _EDGE)[:-1]
    return {"ambiguity.keys": keys, "ambiguity.rows": seen / (sizes[:, None] + 1)}


def _bigram_keys(words: Words, after: PerWord) -> PerWord:
    forms = words.keys[:, FORM]
    return np.where(after > 0, combine_keys(forms, np.roll(forms, -1)), ABSENT)


def _bigrams(words: Words, after: PerWord) -> dict[str, np.ndarray]:
    """How surely each word of a recurring pair predicts the other, and their mutual information."""
    keys, group, sizes = recurring(_bigram_keys(words, after))
    _, inverse, counts = np.unique(words.keys[:, FORM], return_inverse=True, return_counts=True)
    example = np.zeros(len(keys) + 1, np.int64)
    example[group] = np.arange(len(words))
    first, second = counts[inverse[example[:-1]]], counts[inverse[example[:-1] + 1]]
    information = np.log((sizes - 1) * len(words) / (first * second)) / 5
    rows = [np.sqrt((sizes - 1) / first), np.sqrt((sizes - 1) / second), information]
    return {"bigram.keys": keys, "bigram.rows": np.stack(rows, 1)}
