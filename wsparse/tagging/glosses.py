"""Guessing a word's tag from its English gloss, such as `dog-PL` or `3SG.PST`.

A log-linear classifier reads the gloss's abbreviations, and the tags that its words have in
English. It is pretrained on glossed treebanks, so it needs nothing from the user.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Annotated, Any, NamedTuple, Self

import torch
from torch import Tensor
from torch.nn.functional import one_hot

from wsparse.core.storage import Stored
from wsparse.corpus.evidence import TAGS
from wsparse.corpus.leipzig import features_of
from wsparse.corpus.sentence import BLANK
from wsparse.corpus.tokens import Column, TokenTable
from wsparse.tagging.features import shape
from wsparse.tagging.lbfgs import minimised
from wsparse.tagging.linear import FeatureIndex, Rows, Template

_GLOSS = re.compile(r"(?:^|\|)(M?)Gloss=([^|]+)")
_PART = re.compile(r"[^\W_]+")
_RUN_TOGETHER = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z]{2})|(?<=[A-Z]{3})(?=[a-z]{2}|[123]\b)"
)  # `goPST`
_LEAST_ENGLISH = 0.5  # of the glosses' words. English ones exceed 0.8, and French ones reach 0.3.
_SLOTS = 5  # the abbreviations of a gloss that are read, and as many features
# The scales of the features, as in `features`, and the weight of a lone word's English tags.
_KIND, _ABBREVIATION, _FEATURE, _WORD, _ENDING, _ENGLISH = 0.6, 0.8, 0.5, 0.35, 0.3, 0.5
_ENGLISH_PRIOR = 0.7
_UNSEEN_SHARE = 0.02  # what a tag keeps that an English word never has
_STEPS = 150


def glosses_in(table: TokenTable) -> Column:
    """Each word's gloss in MISC, or "". That of its morphemes says more, so it comes first."""

    def gloss(misc: str) -> str:
        found = dict(_GLOSS.findall(misc))
        return (found.get("M") or found.get("", "")).strip(" _*?")

    return Column.of(chain.from_iterable(each.misc for each in table.sentences)).map(gloss)


class _Parts(NamedTuple):
    """The words and the grammatical abbreviations of a gloss."""

    words: list[str]
    abbreviations: list[str]


@dataclass(frozen=True)
class GlossTagger:
    """Gives tag probabilities for glosses.

    >>> tagger.log_probabilities(["dog-PL", "walk-PST"]).argmax(1)  # NOUN, VERB
    """

    english: Sequence[str]
    english_tags: Annotated[Tensor, "english tag"]  # each word's shares of the tags
    index: FeatureIndex
    weights: Annotated[Tensor, "feature tag"]
    reads_words: bool = True  # not for glosses in another language, whose words only mislead

    @classmethod
    def learn(
        cls,
        english: Mapping[str, Sequence[float]],
        glosses: Sequence[str],
        tags: Annotated[Tensor, "gloss"],
        importance: Annotated[Tensor, "gloss"],
        is_english: Sequence[bool],
    ) -> Self:
        shares = torch.tensor(list(english.values())).half()
        blank = cls(list(english), shares, FeatureIndex({}), torch.zeros(0))
        templates, dense, offsets = blank._features(glosses, is_english)
        index, truth = FeatureIndex.of(templates), one_hot(tags, len(TAGS))
        rows = index.rows(templates, dense)

        def objective(weights: Tensor) -> tuple[Tensor, Tensor]:
            logs = (rows.scores(weights) + offsets).log_softmax(1)
            loss = -(logs * truth).sum(1) @ importance
            return loss, rows.gradient((logs.exp() - truth) * importance[:, None])

        weights = minimised(objective, torch.zeros(rows.size, len(TAGS)), _STEPS)
        return replace(blank, index=index, weights=weights.half())

    def adapted_to(self, glosses: Sequence[str]) -> Self:
        """A copy that reads the glosses' words only if they are mostly English."""
        words = [x for gloss in glosses for x in self._parts(gloss).words if x.islower()]
        known = sum(word in self._numbers for word in words)
        return replace(self, reads_words=known >= _LEAST_ENGLISH * len(words))

    def log_probabilities(self, glosses: Sequence[str]) -> Annotated[Tensor, "gloss tag"]:
        templates, dense, offsets = self._features(glosses, [self.reads_words] * len(glosses))
        rows: Rows = self.index.rows(templates, dense)
        return (rows.scores(self.weights.float()) + offsets).log_softmax(1)

    def feats(self, gloss: str) -> str:
        """The universal features that a gloss's abbreviations stand for."""
        words, abbreviations = self._parts(gloss)
        return features_of([], [abbreviations]) if words else features_of([abbreviations])

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.english)}

    def _parts(self, gloss: str) -> _Parts:
        """Abbreviations are in capitals, or else follow a word or are no English word."""
        parts = _Parts([], [])
        for part in _PART.findall(_RUN_TOGETHER.sub(".", gloss)):
            is_known = features_of([[part]]) != BLANK
            is_english = part.lower() in self._numbers or part.isdecimal()
            is_abbreviation = (
                (part.isupper() and part != "I")
                or (part[0].isdecimal() and part[-1].isalpha() and not is_english)
                or (is_known and (any(parts) or not is_english))
                or (part.istitle() and any(parts) and not is_english)
            )
            parts[is_abbreviation].append(part)
        return parts

    def _features(
        self, glosses: Sequence[str], is_english: Sequence[bool]
    ) -> tuple[list[Template], Annotated[Tensor, "gloss width"], Annotated[Tensor, "gloss tag"]]:
        """The sparse and dense features, and the scores that the weights correct."""
        values, places = [], []
        for gloss, reads_words in zip(glosses, is_english, strict=True):
            parts = self._parts(gloss)
            words = [word.lower() for word in parts.words] if reads_words else []
            known = [self._numbers.get(word, -1) for word in words] or [-1]
            places.append([known[0], -1, -1] if len(known) == 1 else [-1, known[0], known[-1]])
            values.append(self._values(gloss, parts, words, max(known) >= 0))
        names = [("kind", _KIND)] * 3 + [("word", _WORD)] * 2 + [("ending", _ENDING)] * 2
        names += [("abbreviation", _ABBREVIATION)] * _SLOTS + [("feature", _FEATURE)] * 2 * _SLOTS
        templates = [
            Template(name, Column.of(row[place] for row in values), scale)
            for place, (name, scale) in enumerate(names)
        ]
        shares = torch.cat([self.english_tags.float(), torch.zeros(1, len(TAGS))])
        shares = shares[torch.tensor(places, dtype=torch.long).view(-1, 3)]
        offsets = _ENGLISH_PRIOR * (shares[:, 0] + _UNSEEN_SHARE).log()
        return templates, _ENGLISH * shares.sqrt().flatten(1), offsets

    def _values(self, gloss: str, parts: _Parts, words: list[str], is_known: bool) -> list[str]:
        """The value of each template. An abbreviation means one thing alone, another on a stem."""
        stem = "stem" if parts.words else "alone"
        abbreviations = [f"{stem} {each.lower()}" for each in parts.abbreviations]
        features = [f"{stem} {x}" for x in self.feats(gloss).split("|") if x != BLANK]
        first, last = ([*words, ""][0], ["", *words][-1])
        return [
            f"{stem} {min(len(words), 2)} {is_known} {bool(abbreviations)}",
            f"{stem} {shape(next(iter(parts.words), ''))} {is_known}",
            "" if any(parts) else "no letter",
            first and f"{first} {len(words) > 1}",
            last if len(words) > 1 else "",
            last and f"{last[-2:]} {is_known}",
            last and f"{last[-3:]} {is_known}",
            *_padded(abbreviations),
            *_padded(features),
            *_padded([each.partition("=")[0] for each in features]),
        ]

    def stored(self) -> Stored:
        metadata = {"english": self.english, "features": self.index.stored()}
        tensors = {"english_tags": self.english_tags, "weights": self.weights}
        return metadata | {"reads_words": self.reads_words}, tensors

    @classmethod
    def from_stored(cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor]) -> Self:
        english = metadata["english"], tensors["english_tags"]
        index = FeatureIndex(dict(metadata["features"]))
        return cls(*english, index, tensors["weights"], metadata["reads_words"])


def _padded(values: list[str]) -> list[str]:
    return [*values, *[""] * _SLOTS][:_SLOTS]
