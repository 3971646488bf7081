"""Pretraining's loop over rounds of episodes, with a checkpoint after each."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import safetensors.torch
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy

from wsparse.corpus.arrays import length_buckets
from wsparse.files import write_atomically
from wsparse.kernels import matrix_tree
from wsparse.kernels.summing import repeatable
from wsparse.parser.prior.fine_tuning import tag_loss
from wsparse.parser.prior.muon import Muon
from wsparse.parser.prior.network import Network
from wsparse.parser.prior.pretraining.episodes import Episodes, Examples

_EPISODES_A_ROUND = 64
_WORDS_A_BATCH = 1_000
_BATCHES_A_STEP = 3  # of different sentence lengths
_RATE, _DECAY = 4e-3, 0.1
_LAST_RATE = 0.05  # as a share of the first
_DROPOUT = 0.15
_FIRST_PASS_WEIGHT = 0.3
_LABEL_SMOOTHING = 0.03
_AVERAGING = 0.005  # the share of each step's weights in the running mean


def train(
    mean: Network, episodes: Episodes, rounds: int, seed: int, checkpoint: Path
) -> Iterator[float]:
    """Train a copy of `mean`, which keeps the running mean of the copy's weights (Polyak 1992).

    This yields each round's loss. It goes on from `checkpoint` if that file exists.
    """
    network, device = mean.copy().train(), mean.root.device
    network.dropout, network.generator = _DROPOUT, torch.Generator()
    optimiser, done = Muon(dict(network.named_parameters()), _DECAY), torch.tensor(0)
    state = optimiser.state | network.state_dict() | mean.state_dict(prefix="mean.")
    state["rounds"] = done
    if checkpoint.exists():
        for name, tensor in safetensors.torch.load_file(checkpoint).items():
            state[name].copy_(tensor)
    for number in range(int(done), rounds):
        rng = np.random.default_rng([seed, number])
        network.generator.manual_seed(int(rng.integers(2**62)))
        examples = episodes.draw(_EPISODES_A_ROUND, rng, device)
        batches = length_buckets(examples.inputs.lengths, _WORDS_A_BATCH, lambda length: length + 1)
        total = torch.zeros((), device=device)
        groups = max(1, len(batches) // _BATCHES_A_STEP)
        for group in np.array_split(rng.permutation(len(batches)), groups):
            for batch in group:
                loss = _loss(network, examples, batches[batch])
                with repeatable(device):
                    (loss / (_WORDS_A_BATCH * _BATCHES_A_STEP)).backward()
                total += loss.detach()
            steps = int(optimiser.state["steps"]) + 1
            decay_factor = min(1.0, _LAST_RATE + 1.3 * (1 - (number + 1) / rounds))
            optimiser.step(_RATE * min(decay_factor, steps / 20))
            with torch.no_grad():
                for averaged, current in zip(mean.parameters(), network.parameters(), strict=True):
                    averaged.lerp_(current, max(_AVERAGING, 5 / (steps + 4)))
        done += 1
        on_cpu = {name: tensor.cpu() for name, tensor in state.items()}
        write_atomically(checkpoint, safetensors.torch.save(on_cpu))
        yield float(total) / len(examples.head)


def _loss(network: Network, examples: Examples, sentences: np.ndarray) -> Tensor:
    """The true trees' negative log-likelihood among all trees (Koo et al. 2007), and the tags'."""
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
    tags = tag_loss(network, encoded, batch, examples.tag)
    return trees + labels + tags - _FIRST_PASS_WEIGHT * encoded.first_pass[arcs].sum()
