"""Fine-tuning the prior on a few trees, of which any head or label may be unknown."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Annotated, Self

import numpy as np
import torch
from torch import Tensor, nn

from wsparse.core.protocol import Monitor
from wsparse.corpus.arrays import length_buckets
from wsparse.corpus.sentence import UNKNOWN_HEAD, Sentence
from wsparse.kernels import matrix_tree
from wsparse.parser.prior.batches import Batch, Inputs
from wsparse.parser.prior.lexicon import Entries, Lexicon
from wsparse.parser.prior.muon import Muon
from wsparse.parser.prior.network import Encoded, Network

_UNKNOWN_LABEL = -1
_RATE = 2e-3
_FACTORS = {"lexicon.embeddings": 8.0, "lexicon.projection": 1.0}
_DROPOUT, _KEY_DROPOUT, _VECTOR_DROPOUT = 0.25, 0.3, 0.2
_GUESS_WEIGHT = 0.3
_SMOOTHING = 0.03
_STEPS = 40  # for 2,000 words
_STEP_POWER = 0.4
_MOST_STEPS = 600
_BATCHES_A_STEP = 2
_BATCH_WORDS = 400


@dataclass(frozen=True)
class Annotation:
    head: Annotated[Tensor, "word"]
    label: Annotated[Tensor, "word"]

    @classmethod
    def of(cls, trees: Sequence[Sentence], labels: Sequence[str], device: torch.device) -> Self:
        index = {label: number for number, label in enumerate(labels)}
        numbers = [index.get(label, _UNKNOWN_LABEL) for tree in trees for label in tree.labels]
        heads = list(chain.from_iterable(map(_with_one_root, trees)))
        return cls(torch.tensor(heads, device=device), torch.tensor(numbers, device=device))


def fine_tune(
    network: Network,
    lexicon: Lexicon,
    inputs: Inputs,
    entries: Entries,
    annotation: Annotation,
    monitor: Monitor,
    seed: int,
) -> None:
    """Change `network` and `lexicon` in place. Few steps keep them near the prior."""
    both = nn.ModuleDict({"network": network, "lexicon": lexicon})
    weights = {name: weight for name, weight in both.named_parameters() if weight.numel()}
    optimiser, generator = Muon(weights, decay=0.0), torch.Generator()
    network.dropout, network.generator = _DROPOUT, generator
    batches = length_buckets(inputs.lengths, _BATCH_WORDS, lambda length: length + 1)
    steps = min(_MOST_STEPS, 1 + int(_STEPS * (len(annotation.head) / 2000) ** _STEP_POWER))
    state = optimiser.state | {name: weight.data for name, weight in weights.items()}
    both.train()
    for step in monitor.steps("fine-tuning", steps, state):
        generator.manual_seed(int(np.random.default_rng([seed % 2**64, step]).integers(2**62)))
        total, words = torch.zeros((), device=annotation.head.device), 0
        for number in range(step * _BATCHES_A_STEP, (step + 1) * _BATCHES_A_STEP):
            epoch, place = divmod(number, len(batches))
            order = np.random.default_rng([seed % 2**64, epoch, 1]).permutation(len(batches))
            batch = inputs.batch(batches[order[place]])
            lexical = lexicon(*_thinned(entries, batch, generator))
            loss = partial_tree_loss(network, network(batch, lexical), batch, annotation)
            (loss / _BATCH_WORDS).backward()
            total, words = (
                total + loss.detach(),
                words + inputs.lengths[batches[order[place]]].sum(),
            )
        optimiser.step(_RATE * min(1.0, 1.5 * (1 - step / steps)), _FACTORS)
        monitor.log({"fine-tuning_loss": total / words})
    both.eval()
    for weight in weights.values():  # as they are stored, so that a loaded prior agrees
        weight.data = weight.data.half().float()


def partial_tree_loss(
    network: Network, encoded: Encoded, batch: Batch, annotation: Annotation
) -> Tensor:
    """Minus the log-probability of all the labelled trees that agree with the annotation.

    Its gradient also has that of the first guess's loss, and of label smoothing.
    """
    node = torch.arange(batch.rows.shape[1], device=batch.rows.device)[:, None]
    head, label = annotation.head[batch.rows][:, None], annotation.label[batch.rows][:, None]
    allowed = encoded.pairs.is_arc & ((head == UNKNOWN_HEAD) | (head == node))
    arcs = (allowed & (label != _UNKNOWN_LABEL)).nonzero(as_tuple=True)
    shares = network.label_scores(encoded, *arcs).log_softmax(1)
    of_label = shares.gather(1, label[arcs[0], 0, arcs[2], None])[:, 0]
    agreeing = encoded.scores.index_put(arcs, of_label, accumulate=True)

    log_all, of_all = matrix_tree.partition_and_marginals(encoded.scores, batch.lengths)
    log_agreeing, wanted = matrix_tree.partition_and_marginals(
        agreeing.masked_fill(~allowed, -torch.inf), batch.lengths
    )
    possible = log_agreeing.isfinite()
    # A log partition's gradient is the marginals.
    slope = (of_all * encoded.scores * possible[:, None, None] - wanted * agreeing).sum()
    slope = slope - _GUESS_WEIGHT * (wanted * encoded.guess * (head != UNKNOWN_HEAD)).sum()
    slope = slope + _SMOOTHING * wanted[arcs] @ (of_label - shares.mean(1))
    return (log_all - log_agreeing)[possible].sum() + slope - slope.detach()


def _thinned(entries: Entries, batch: Batch, generator: torch.Generator) -> tuple[Entries, Tensor]:
    """The batch's entries with some keys and dimensions lost, as new words will lack some."""
    words, device = batch.rows.flatten(), batch.rows.device
    rows, vectors = entries.rows[words], entries.vectors
    rows = rows * (torch.rand(rows.shape, generator=generator) >= _KEY_DROPOUT).to(device)
    if vectors is not None:
        kept = torch.rand(len(words), vectors.shape[1], generator=generator) >= _VECTOR_DROPOUT
        vectors = vectors[words] * kept.to(device) / (1 - _VECTOR_DROPOUT)
    return Entries(rows, vectors), torch.arange(len(words), device=device).view_as(batch.rows)


def _with_one_root(tree: Sentence) -> Sequence[int]:
    """Of several roots, the first stays; where the others belong is unknown."""
    if tree.heads.count(0) < 2:
        return tree.heads
    first = tree.heads.index(0)
    return [head if head or word == first else UNKNOWN_HEAD for word, head in enumerate(tree.heads)]
