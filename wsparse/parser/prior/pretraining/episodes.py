"""Training data for the prior: short texts of real and synthetic languages, drawn afresh."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from wsparse.parser.prior.batches import Inputs
from wsparse.parser.prior.pretraining.morphology import with_other_morphology
from wsparse.parser.prior.pretraining.reordering import WordOrder, random_order, reordered
from wsparse.parser.prior.pretraining.treebanks import Treebank
from wsparse.parser.prior.pretraining.variation import with_other_annotation
from wsparse.parser.prior.statistics import KEY_WIDTH, LANGUAGE_WIDTH, TAG_WIDTH, Statistics
from wsparse.parser.prior.words import KEYS

_WORDS_AN_EPISODE = 1_250
_LONGEST_SENTENCE = 70
_TEXT_SIZES = (30, 300, 1_500, 4_000, 9_000, 18_000)  # the words that statistics are taken from
_TEXT_SIZE_CHANCES = (0.03, 0.07, 0.15, 0.3, 0.3, 0.15)
_REORDERED = 0.6
# A treebank is drawn by this power of its size, up to a limit: small ones would be learnt by heart.
_SIZE_POWER, _LARGEST_SIZE = 0.65, 45_000
# Figures of a whole text give its language away. Noise keeps the network from relying on that.
_TEXT_NOISE = 0.15


class Examples(NamedTuple):
    inputs: Inputs
    head: Annotated[Tensor, "word"]
    label: Annotated[Tensor, "word"]


class Episodes:
    def __init__(self, treebanks: Sequence[Treebank], features: tuple[str, ...]) -> None:
        self.treebanks, self.features = treebanks, features
        self.orders = [WordOrder.of(trees) for trees in treebanks]
        sizes = np.minimum([len(trees.words) for trees in treebanks], _LARGEST_SIZE)
        self.chances = sizes**_SIZE_POWER / (sizes**_SIZE_POWER).sum()

    def draw(self, count: int, rng: Generator, device: torch.device) -> Examples:
        languages = rng.choice(len(self.treebanks), count, p=self.chances)
        inputs, trees = zip(*(self._episode(each, rng, device) for each in languages), strict=True)
        heads = torch.from_numpy(np.concatenate([each.head for each in trees]))
        labels = torch.from_numpy(np.concatenate([each.label for each in trees]))
        return Examples(Inputs.joined(list(inputs)), heads.to(device), labels.to(device))

    def _episode(
        self, language: int, rng: Generator, device: torch.device
    ) -> tuple[Inputs, Treebank]:
        trees, size = self.treebanks[language], rng.choice(_TEXT_SIZES, p=_TEXT_SIZE_CHANCES)
        order = rng.permutation(len(trees.words.lengths))
        trees = trees.select(order[_first(trees.words.lengths[order], size + _WORDS_AN_EPISODE)])
        if rng.random() < _REORDERED:
            other = random_order(self.orders, rng)
            trees = reordered(trees, self.orders[language], other, rng)
            trees = with_other_morphology(trees, self.features, rng)
        elif rng.random() < 0.25:
            trees = with_other_morphology(trees, self.features, rng)
        trees = replace(trees, words=with_other_annotation(trees.words, self.features, rng))

        lengths = trees.words.lengths
        statistics = Statistics.of(trees.words.select(_first(lengths, size)))
        # Users parse the text that they trained on, and also new text.
        usable = np.flatnonzero(lengths <= _LONGEST_SENTENCE)[:: 1 if rng.random() < 0.7 else -1]
        trees = trees.select(usable[_first(lengths[usable], _WORDS_AN_EPISODE)])
        inputs = Inputs.of(trees.words, statistics, device)
        start, width = len(KEYS) * KEY_WIDTH, TAG_WIDTH + LANGUAGE_WIDTH
        noise = rng.normal(0, _TEXT_NOISE, (len(trees.words.lengths), width))
        noise = np.repeat(noise.astype(np.float16), trees.words.lengths, 0)
        inputs.figures[:, start : start + width] += torch.from_numpy(noise).to(device)
        return inputs, trees


def _first(lengths: np.ndarray, words: int) -> np.ndarray:
    """The first sentences, which have about this many words."""
    return np.flatnonzero(lengths.cumsum() - lengths < words)
