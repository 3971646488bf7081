"""Training the linear parser by AdaGrad, on trees or on soft beliefs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
import torch
from torch import Tensor

from wsparse.core.beliefs import ArcBeliefs
from wsparse.core.decoding import FALLBACK_LABEL
from wsparse.core.protocol import Monitor
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels.arc_contexts import TELLING_TAGS
from wsparse.kernels.hashed_features import weight_gradient
from wsparse.parser.linear.batches import Batch, BatchedText, estimate_odds
from wsparse.parser.linear.crf import Design, LinearParser
from wsparse.parser.targets import Choices

_MOST_TAGS = 46  # the pruner's table grows with their square
_CELLS_COUNTED_AT_ONCE = 150_000  # of [batch, head, dependent]; they stay in the CPU's cache
_STEPS_AN_EPOCH, _BATCH_WORDS = 25, (30, 1000)
_LEAST_WEIGHT = 0.003  # smaller ones are most of a model's size, and change next to nothing


@dataclass(frozen=True)
class TrainingSet:
    """Sentences with the arcs to learn. What probability `target` leaves out is not trained on."""

    table: TokenTable
    target: ArcBeliefs
    guide: ArcBeliefs | None = None


@dataclass(frozen=True)
class Schedule:
    """Epochs and learning rates. Few small steps are the only regulariser."""

    epochs: int
    arc_rate: float
    label_rate: float


# The loss's gradient for each of a parser's weight vectors, and the loss or a stand-in for it.
Objective = Callable[[LinearParser, Batch], tuple[dict[str, Tensor], Tensor]]


def untrained_parser(examples: TrainingSet, device: torch.device, **design: Any) -> LinearParser:
    """A parser with the tags, labels and pruner that `examples` calls for, and no weights yet."""
    table = examples.table
    commonest = np.argsort(-np.bincount(table.tags.ids), kind="stable")[:_MOST_TAGS]
    common = [table.tags.values[number] for number in commonest]
    tags = list(dict.fromkeys([*(TELLING_TAGS if "NOUN" in common else ()), *common]))
    names = set(examples.target.labels) - {BLANK} | set(
        examples.guide.labels if examples.guide else ()
    )
    labels = sorted(names) or [FALLBACK_LABEL]
    text = BatchedText(table, tags, None, Choices.of(examples.target, len(table), labels), device)
    odds = estimate_odds(text.arc_counts(text.groups(_CELLS_COUNTED_AT_ONCE)))
    return LinearParser(Design(tags, labels, **design), odds)


def objective_for(trees: Sequence[Sentence]) -> Objective:
    """The log loss for these trees, which allows for partial ones if there are any."""
    return partial(log_loss, partial_trees=not all(tree.has_tree for tree in trees))


def log_loss(
    parser: LinearParser, batch: Batch, partial_trees: bool = False
) -> tuple[dict[str, Tensor], Tensor]:
    """The gradients of the cross-entropy of trees and labels, and the mass on wrong heads.

    With `partial_trees`, the target is partial trees, and their probability is summed over all the
    ways to complete them.
    """
    assert batch.target is not None
    features = parser.arc_templates.features(batch.arcs)
    marginals = parser.arc_marginals(batch, features)
    arc_gradient = marginals * batch.target.total - batch.target.probability.sum(1)
    if partial_trees:
        contradicts = (batch.target.total > 0) & (batch.target.probability.sum(1) == 0)
        completions = parser.arc_marginals(batch, features, contradicts)
        sentence = batch.cells // batch.nodes**2
        # Given arcs that cross have no projective completion, and are learnt one by one.
        possible = torch.isin(sentence, sentence[completions > 0])
        arc_gradient = torch.where(possible, marginals - completions, arc_gradient)

    label_features = parser.label_templates.features(batch.arcs.select(batch.wanted))
    shares = parser.label_probabilities(batch, batch.wanted, label_features)
    wanted = batch.target.select(batch.wanted).by_label(shares.shape[1])
    label_gradient = shares * wanted.sum(1, keepdim=True) - wanted
    gradients = {
        "arc": weight_gradient(parser.weights["arc"], features, arc_gradient[:, None]),
        "label": weight_gradient(parser.weights["label"], label_features, label_gradient),
    }
    return gradients, arc_gradient.abs().sum() / 2


def train(
    parser: LinearParser,
    examples: TrainingSet,
    schedule: Schedule,
    monitor: Monitor,
    stage: str,
    seed: int,
    objective: Objective = log_loss,
) -> None:
    """Train the parser in place by AdaGrad, from its present weights."""
    table = examples.table
    text = parser.text(table, examples.guide, examples.target)
    words = np.clip(len(table) // _STEPS_AN_EPOCH, *_BATCH_WORDS)
    groups = text.groups(words, power=1)
    batches = [text.batch(group, parser.odds, parser.design.least_odds) for group in groups]
    rates = {"arc": schedule.arc_rate, "label": schedule.label_rate}
    state = parser.weights | {
        f"{name}.squares": torch.ones_like(parser.weights[name]) for name in rates
    }
    for epoch in monitor.steps(stage, schedule.epochs, state):
        parser.weights = {name: state[name] for name in rates}
        total = state["arc"].new_zeros(())
        for number in np.random.default_rng([seed % 2**64, epoch]).permutation(len(batches)):
            gradients, loss = objective(parser, batches[number])
            total += loss
            for name, gradient in gradients.items():
                adagrad_step(state[name], state[f"{name}.squares"], gradient, rates[name])
        monitor.log({f"{stage}_loss": total / len(table)})
    parser.weights = {name: _rounded(state[name]) for name in rates}


def adagrad_step(weights: Tensor, squares: Tensor, gradient: Tensor, rate: float) -> None:
    weights.addcdiv_(gradient, squares.addcmul_(gradient, gradient).sqrt(), value=-rate)


def _rounded(weights: Annotated[Tensor, "weight"]) -> Annotated[Tensor, "weight"]:
    """The weights as they are stored, so that a loaded parser agrees with the trained one."""
    return (weights * (weights.abs() >= _LEAST_WEIGHT)).half().float()
