"""Fine-tuning the prior on a few trees, of which any head or label may be unknown."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Annotated, Self

import numpy as np
import torch
from torch import Tensor, nn

from wsparse.core.protocol import Monitor
from wsparse.corpus.sentence import UNKNOWN_HEAD, Sentence
from wsparse.kernels import matrix_tree
from wsparse.parser.prior.batches import Batch, Inputs
from wsparse.parser.prior.lexicon import Entries, Lexicon
from wsparse.parser.prior.muon import Muon
from wsparse.parser.prior.network import Encoded, Network

_UNKNOWN_LABEL = -1
_FACTORS = {"lexicon.embeddings": 6.0}  # on the rate: a word is met in few of the steps
_DROPOUT, _KEY_DROPOUT, _VECTOR_DROPOUT = 0.25, 0.3, 0.2
_GUESS_WEIGHT = 0.3
_SMOOTHING = 0.03
_BATCHES_A_STEP = 2
_BATCH_WORDS = 400


@dataclass(frozen=True)
class Schedule:
    stage: str
    steps: int
    rate: float
    retreat: float = 0.0  # the share of the way back to the old weights (Wortsman et al. 2022)

    @classmethod
    def for_trees(cls, words: int) -> Self:
        """The fewer the words, the nearer the weights stay to the prior's."""
        size = np.log10(words)
        steps = round(10 ** np.interp(size, (1, 2.3, 3.3, 4.3, 5), (0.9, 1.2, 1.6, 2.15, 2.7)))
        rate = np.interp(size, (1.3, 2.3, 3.3), (7e-4, 1.4e-3, 2e-3))
        return cls("fine-tuning", steps, float(rate), float(np.interp(size, (2.3, 4), (0.25, 0))))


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
    lexical: tuple[Lexicon, Entries] | None,
    inputs: Inputs,
    annotation: Annotation,
    schedule: Schedule,
    monitor: Monitor,
    seed: int,
) -> None:
    """Change the network and the lexicon in place."""
    modules = nn.ModuleDict({"network": network} | ({"lexicon": lexical[0]} if lexical else {}))
    weights = {name: weight for name, weight in modules.named_parameters() if weight.numel()}
    old = [weight.detach().clone() for weight in network.parameters()]
    optimiser, generator = Muon(weights, decay=0.0), torch.Generator()
    network.dropout, network.generator = _DROPOUT, generator
    batches, seed = _even_batches(inputs.lengths), seed % 2**64
    state = optimiser.state | {name: weight.data for name, weight in weights.items()}
    modules.train()
    for step in monitor.steps(schedule.stage, schedule.steps, state):
        generator.manual_seed(int(np.random.default_rng([seed, step]).integers(2**62)))
        total, words = torch.zeros((), device=annotation.head.device), 0
        for number in range(step * _BATCHES_A_STEP, (step + 1) * _BATCHES_A_STEP):
            epoch, place = divmod(number, len(batches))
            order = np.random.default_rng([seed, epoch, 1]).permutation(len(batches))
            batch = inputs.batch(sentences := batches[order[place]])
            added = lexical[0](*_thinned(lexical[1], batch, generator)) if lexical else None
            loss = partial_tree_loss(network, network(batch, added), batch, annotation)
            (loss / _BATCH_WORDS).backward()
            total, words = total + loss.detach(), words + inputs.lengths[sentences].sum()
        optimiser.step(schedule.rate * min(1.0, 1.5 * (1 - step / schedule.steps)), _FACTORS)
        monitor.log({f"{schedule.stage}_loss": total / words})
    modules.eval()
    network.generator = None
    for weight, start in zip(network.parameters(), old, strict=True):
        weight.data = weight.data.lerp(start, schedule.retreat)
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


def _even_batches(lengths: Annotated[np.ndarray, "sentence"]) -> list[np.ndarray]:
    """Sentences of like length, with about as many words in each batch, and two batches or more."""
    order = np.argsort(lengths, kind="stable")
    count = max(_BATCHES_A_STEP, lengths.sum() // _BATCH_WORDS)
    number = (lengths[order].cumsum() - lengths[order]) * count // lengths.sum()
    return np.split(order, np.flatnonzero(np.diff(number)) + 1)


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
