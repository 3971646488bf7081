"""The paper's classifier: a linear SVM that accepts or rejects each labelled arc.

Its weights are the label weights of a `LinearParser`, which score each label of an arc.
"""

from functools import partial

import torch
from torch import Tensor

from wsparse.core.beliefs import NO_RULE, ArcBeliefs
from wsparse.core.protocol import Monitor
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels.hashed_features import score, weight_gradient
from wsparse.parser.linear import templates
from wsparse.parser.linear.batches import Batch
from wsparse.parser.linear.crf import LinearParser
from wsparse.parser.linear.training import Schedule, TrainingSet, train, untrained_parser

_RATE = 0.03
_COST = 1.0  # the SVM's C


def train_svm(
    examples: TrainingSet, epochs: int, monitor: Monitor, seed: int, device: torch.device
) -> LinearParser:
    """Fit the SVM by AdaGrad on the hinge loss (Cerisara et al. 2013, section 3.1.1)."""
    both = tuple(dict.fromkeys(templates.ARC + templates.LABEL))
    svm = untrained_parser(examples, device, arc_templates=(), label_templates=both, bits=20)
    objective = partial(hinge_loss, words=len(examples.table))
    train(svm, examples, Schedule(epochs, 0.0, _RATE), monitor, "svm", seed, objective)
    return svm


def hinge_loss(svm: LinearParser, batch: Batch, words: int) -> tuple[dict[str, Tensor], Tensor]:
    """Return the batch's gradient, with its share of the L2 penalty, and its hinge loss."""
    assert batch.target is not None
    weights, features = svm.weights["label"], svm.label_templates.features(batch.arcs)
    sign = 2 * batch.target.by_label(len(svm.design.labels)) - 1
    hinge = (1 - sign * score(weights, features, sign.shape[1])).clamp_(min=0)
    hinge *= batch.target.total[:, None] > 0  # a word without a given head adds no loss
    gradient = weight_gradient(weights, features, -sign * (hinge > 0))
    gradient += weights * (batch.lengths.sum() / (words * _COST))
    return {"label": gradient}, hinge.sum()


def accepted_arcs(svm: LinearParser, table: TokenTable) -> ArcBeliefs:
    """Return the labelled arcs that score above 0, all with the same weight."""

    def accept(batch: Batch) -> list[Tensor]:
        features = svm.label_templates.features(batch.arcs)
        scores = score(svm.weights["label"], features, len(svm.design.labels))
        arc, label = (scores > 0).nonzero().unbind(1)
        return [arc, label, torch.full_like(arc, NO_RULE), scores.new_ones(len(arc))]

    return svm.collect(table, None, accept)
