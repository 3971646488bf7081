"""Pretraining's data: short texts of real and synthetic languages, drawn afresh for each round."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from wsparse.parser.prior.network import Inputs
from wsparse.parser.prior.pooling import PooledTags
from wsparse.parser.prior.pretraining import variation
from wsparse.parser.prior.pretraining.reordering import WordOrder, random_order, reordered
from wsparse.parser.prior.pretraining.treebanks import Treebank
from wsparse.parser.prior.statistics import KEY_WIDTH, LANGUAGE_WIDTH, TAG_WIDTH, Statistics
from wsparse.parser.prior.words import FEATS, KEYS, Words

_WORDS_AN_EPISODE = 1_250
_LONGEST_SENTENCE = 70
_TEXT_SIZES = (30, 300, 1_500, 4_000, 9_000, 18_000)  # the words that statistics are taken from
_TEXT_SIZE_CHANCES = (0.03, 0.07, 0.15, 0.3, 0.3, 0.15)
_REORDERED = 0.6
_GUESSED = 0.5  # the share of episodes whose tags are a tagger's
_SECOND_PASS = 0.7  # of those, the share that see a first pass
_PARTLY_GIVEN = 0.12  # and the share in which the user has given some of the tags
# A treebank is drawn by this power of its size, up to a limit: small ones would be learnt by heart.
_SIZE_POWER, _LARGEST_SIZE = 0.65, 45_000
# Statistics of a whole text give its language away. Noise keeps the network from relying on that.
_TEXT_NOISE = 0.15


class Examples(NamedTuple):
    """The network's inputs, with the true tag, head and label of each word."""

    inputs: Inputs
    tag: Annotated[Tensor, "word"]
    head: Annotated[Tensor, "word"]
    label: Annotated[Tensor, "word"]


@dataclass(frozen=True)
class Language:
    """A source language: its treebank, and samples of it as taggers have tagged them."""

    trees: Treebank
    guessed: Sequence[Treebank] = ()

    @cached_property
    def order(self) -> WordOrder:
        return WordOrder.of(self.trees)


def weight_of(words: int) -> float:
    """How often a treebank of so many words is drawn, up to a factor."""
    return min(words, _LARGEST_SIZE) ** _SIZE_POWER


class Episodes:
    """Draws episodes: samples of one language, at times altered, with their own statistics."""

    def __init__(self, languages: Sequence[Language], features: tuple[str, ...]) -> None:
        self.languages, self.features = languages, features
        weights = np.array([weight_of(len(each.trees.words)) for each in languages])
        self.chances = weights / weights.sum()

    def draw(self, count: int, rng: Generator, device: torch.device) -> Examples:
        drawn = [self.languages[n] for n in rng.choice(len(self.chances), count, p=self.chances)]
        inputs, trees = zip(*(self._episode(each, rng, device) for each in drawn), strict=True)
        columns = zip(*((each.words.tag, each.head, each.label) for each in trees), strict=True)
        truth = (torch.from_numpy(np.concatenate(column)).to(device) for column in columns)
        return Examples(Inputs.joined(list(inputs)), *truth)

    def _episode(
        self, language: Language, rng: Generator, device: torch.device
    ) -> tuple[Inputs, Treebank]:
        is_guessed = bool(language.guessed) and rng.random() < _GUESSED
        trees = language.trees
        if is_guessed:
            trees = language.guessed[int(rng.integers(len(language.guessed)))]
        size = rng.choice(_TEXT_SIZES, p=_TEXT_SIZE_CHANCES)
        shuffled = rng.permutation(len(trees.words.lengths))
        chosen = _leading_sentences(trees.words.lengths[shuffled], size + _WORDS_AN_EPISODE)
        trees = self._varied(trees.select(shuffled[chosen]), language, is_guessed, rng)

        lengths = trees.words.lengths
        text, pooled = trees.select(_leading_sentences(lengths, size)), None
        if is_guessed:
            is_second = text.posterior.size and rng.random() < _SECOND_PASS
            pooled = PooledTags.of(text.words, text.posterior if is_second else None)
        statistics = Statistics.of(pooled.retagged(text.words) if pooled else text.words)
        # Users parse the text that they trained on, and also new text.
        usable = np.flatnonzero(lengths <= _LONGEST_SENTENCE)[:: 1 if rng.random() < 0.7 else -1]
        trees = trees.select(usable[_leading_sentences(lengths[usable], _WORDS_AN_EPISODE)])
        inputs = Inputs.of(trees.words, statistics, device, pooled)
        start, width = len(KEYS) * KEY_WIDTH, TAG_WIDTH + LANGUAGE_WIDTH
        noise = rng.normal(0, _TEXT_NOISE, (len(trees.words.lengths), width))
        noise = np.repeat(noise.astype(np.float16), trees.words.lengths, 0)
        inputs.dense[:, start : start + width] += torch.from_numpy(noise).to(device)
        return inputs, trees

    def _varied(
        self, trees: Treebank, language: Language, is_guessed: bool, rng: Generator
    ) -> Treebank:
        if is_reordered := rng.random() < _REORDERED:
            other = random_order([each.order for each in self.languages], rng)
            trees = reordered(trees, language.order, other, rng)
        keys = trees.words.keys[:, FEATS]
        if is_reordered or rng.random() < 0.25:
            trees = variation.with_other_morphology(trees, self.features, rng)
        if not is_guessed:
            words = variation.with_other_annotation(trees.words, self.features, rng)
            return replace(trees, words=words)
        words = variation.with_other_spelling(trees.words, rng)
        # Synthetic features follow from the true tags, so they would give those away.
        if not np.isin(words.keys[:, FEATS], keys).all():
            words = variation.without_features(words)
        return replace(trees, words=_partly_given(words, rng))


def _partly_given(words: Words, rng: Generator) -> Words:
    if rng.random() >= _PARTLY_GIVEN:
        return words
    is_guessed = rng.random(len(words)) < rng.random()
    return replace(words, evidence=words.evidence * is_guessed[:, None])


def _leading_sentences(lengths: np.ndarray, words: int) -> np.ndarray:
    """The first sentences, which have about this many words."""
    return np.flatnonzero(lengths.cumsum() - lengths < words)
