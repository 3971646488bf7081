"""The training loop of the prior."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from wsparse.corpus.arrays import length_buckets
from wsparse.kernels import matrix_tree
from wsparse.parser.prior.muon import Muon
from wsparse.parser.prior.network import Network
from wsparse.parser.prior.pretraining.episodes import Episodes, Examples

_EPISODES_A_ROUND = 64
_WORDS_A_BATCH = 1_000
_BATCHES_A_STEP = 3  # of different sentence lengths
_RATE, _DECAY = 5e-3, 0.1
_LAST_RATE = 0.1  # as a share of the first
_DROPOUT = 0.15
_GUESS_WEIGHT = 0.3
_LABEL_SMOOTHING = 0.03
_AVERAGING = 0.008  # the share of each step's weights in the running mean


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
            fall = min(1.0, _LAST_RATE + 1.3 * (1 - (number + 1) / rounds.stop))
            optimiser.step(_RATE * min(fall, steps / 20))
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
    return trees + labels - _GUESS_WEIGHT * encoded.guess[arcs].sum()
