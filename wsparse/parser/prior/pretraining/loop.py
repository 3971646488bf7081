"""Pretraining's loop, and its data: short texts of real and synthetic languages, drawn afresh."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn.functional import cross_entropy

from wsparse.corpus.arrays import length_buckets
from wsparse.kernels import matrix_tree
from wsparse.parser.prior.muon import Muon
from wsparse.parser.prior.network import Inputs, Network
from wsparse.parser.prior.pretraining.reordering import WordOrder, random_order, reordered
from wsparse.parser.prior.pretraining.treebanks import Treebank
from wsparse.parser.prior.pretraining.variation import with_other_annotation, with_other_morphology
from wsparse.parser.prior.statistics import KEY_WIDTH, LANGUAGE_WIDTH, TAG_WIDTH, Statistics
from wsparse.parser.prior.words import KEYS

_EPISODES_A_ROUND = 64
_WORDS_A_BATCH = 1_000
_BATCHES_A_STEP = 3  # of different sentence lengths
_RATE, _DECAY = 5e-3, 0.1
_LAST_RATE = 0.1  # as a share of the first
_DROPOUT = 0.15
_FIRST_PASS_WEIGHT = 0.3
_LABEL_SMOOTHING = 0.03
_AVERAGING = 0.008  # the share of each step's weights in the running mean

_WORDS_AN_EPISODE = 1_250
_LONGEST_SENTENCE = 70
_TEXT_SIZES = (30, 300, 1_500, 4_000, 9_000, 18_000)  # the words that statistics are taken from
_TEXT_SIZE_CHANCES = (0.03, 0.07, 0.15, 0.3, 0.3, 0.15)
_REORDERED = 0.6
# A treebank is drawn by this power of its size, up to a limit: small ones would be learnt by heart.
_SIZE_POWER, _LARGEST_SIZE = 0.65, 45_000
# Statistics of a whole text give its language away. Noise keeps the network from relying on that.
_TEXT_NOISE = 0.15


class Examples(NamedTuple):
    """The network's inputs, with the gold head and label of each word."""

    inputs: Inputs
    head: Annotated[Tensor, "word"]
    label: Annotated[Tensor, "word"]


class Episodes:
    """Draws episodes: samples of one language, at times altered, with their own statistics."""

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
        trees = trees.select(
            order[_leading_sentences(trees.words.lengths[order], size + _WORDS_AN_EPISODE)]
        )
        if rng.random() < _REORDERED:
            other = random_order(self.orders, rng)
            trees = reordered(trees, self.orders[language], other, rng)
            trees = with_other_morphology(trees, self.features, rng)
        elif rng.random() < 0.25:
            trees = with_other_morphology(trees, self.features, rng)
        trees = replace(trees, words=with_other_annotation(trees.words, self.features, rng))

        lengths = trees.words.lengths
        statistics = Statistics.of(trees.words.select(_leading_sentences(lengths, size)))
        # Users parse the text that they trained on, and also new text.
        usable = np.flatnonzero(lengths <= _LONGEST_SENTENCE)[:: 1 if rng.random() < 0.7 else -1]
        trees = trees.select(usable[_leading_sentences(lengths[usable], _WORDS_AN_EPISODE)])
        inputs = Inputs.of(trees.words, statistics, device)
        start, width = len(KEYS) * KEY_WIDTH, TAG_WIDTH + LANGUAGE_WIDTH
        noise = rng.normal(0, _TEXT_NOISE, (len(trees.words.lengths), width))
        noise = np.repeat(noise.astype(np.float16), trees.words.lengths, 0)
        inputs.dense[:, start : start + width] += torch.from_numpy(noise).to(device)
        return inputs, trees


def train(
    network: Network, mean: Network, episodes: Episodes, rounds: range, seed: int
) -> Iterator[tuple[int, float]]:
    """Train `network`, and keep the running mean of its weights in `mean` (Polyak averaging).

    This yields each round's number and loss. The rate falls with that number, so a run may start
    at a later round.
    """
    device = network.root.device
    network.train()
    network.dropout, network.generator = _DROPOUT, torch.Generator()
    optimiser, steps = Muon(dict(network.named_parameters()), _DECAY), 0
    for number in rounds:
        rng = np.random.default_rng([seed, number])
        network.generator.manual_seed(int(rng.integers(2**62)))
        examples = episodes.draw(_EPISODES_A_ROUND, rng, device)
        batches = length_buckets(examples.inputs.lengths, _WORDS_A_BATCH, lambda length: length + 1)
        total = torch.zeros((), device=device)
        groups = max(1, len(batches) // _BATCHES_A_STEP)
        for group in np.array_split(rng.permutation(len(batches)), groups):
            for batch in group:
                loss = _loss(network, examples, batches[batch])
                (loss / (_WORDS_A_BATCH * _BATCHES_A_STEP)).backward()
                total += loss.detach()
            steps += 1
            decay_factor = min(1.0, _LAST_RATE + 1.3 * (1 - (number + 1) / rounds.stop))
            optimiser.step(_RATE * min(decay_factor, steps / 20))
            with torch.no_grad():
                for averaged, current in zip(mean.parameters(), network.parameters(), strict=True):
                    averaged.lerp_(current, max(_AVERAGING, 5 / (steps + 4)))
        yield number, float(total) / len(examples.head)


def _loss(network: Network, examples: Examples, sentences: np.ndarray) -> Tensor:
    """The gold trees' negative log-likelihood among all trees (Koo et al. 2007), with labels."""
    batch = examples.inputs.batch(sentences)
    encoded = network(batch)
    sentence, dependent = torch.nonzero(batch.rows >= 0, as_tuple=True)
    rows = batch.rows[sentence, dependent]
    arcs = (sentence, examples.head[rows], dependent)
    log_total, marginals = matrix_tree.partition_and_marginals(encoded.scores, batch.lengths)
    expected = (marginals * encoded.scores).sum()  # it has the gradient of `log_total`
    trees = log_total.sum() + expected - expected.detach() - encoded.scores[arcs].sum()
    labels = cross_entropy(
        network.label_scores(encoded, *arcs),
        examples.label[rows],
        reduction="sum",
        label_smoothing=_LABEL_SMOOTHING,
    )
    return trees + labels - _FIRST_PASS_WEIGHT * encoded.first_pass[arcs].sum()


def _leading_sentences(lengths: np.ndarray, words: int) -> np.ndarray:
    """The first sentences, which have about this many words."""
    return np.flatnonzero(lengths.cumsum() - lengths < words)
