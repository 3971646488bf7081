"""From the network's scores to the probabilities of labelled arcs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import embedding

from wsparse.core.beliefs import NO_RULE, ArcBeliefs
from wsparse.corpus.arrays import length_buckets, ranges
from wsparse.corpus.evidence import LISTED, TAGS, TagProbabilities
from wsparse.corpus.sentence import ROOT_LABEL, base_label
from wsparse.kernels import eisner, matrix_tree
from wsparse.parser.prior.bias import EVERY
from wsparse.parser.prior.network import (
    PLACE_COLUMNS,
    Batch,
    Encoded,
    Inputs,
    Network,
    PerArc,
    Scores,
    input_width,
    inputs_of_places,
    inputs_of_types,
)
from wsparse.parser.prior.pooling import PooledTags, retagged_and_described
from wsparse.parser.prior.statistics import Statistics
from wsparse.parser.prior.words import Words

Lengths = Annotated[Tensor, "batch"]

# The least probability of a listed arc, and of a label relative to the arc's best one. Rules may
# choose among unlikely arcs. Where there are none, to label them all would be a third of the work.
_LEAST_ARC, _LEAST_PRUNED_ARC, _LEAST_LABEL = 0.002, 0.02, 0.02
_BATCH_WORDS = {"cpu": 3_000, "cuda": 30_000}
_TYPES_AT_ONCE = 1_000  # their input takes 4 kB each
_LONG_SENTENCE = 50  # from about here, the pairs of words take more room than the words
_FORBIDDEN = -1e4  # stands for -inf, so that an arc with no allowed label still has a best one
_LARGEST_LOG_FACTOR = 200.0
_FORBIDDEN_ARC_COST = 30.0  # what a forbidden arc costs in a sentence that has no tree without one


@dataclass(frozen=True)
class Calibration:
    """Temperatures on the scores, since the network is overconfident in an unseen language."""

    arc_temperature: float = 1.3
    label_temperature: float = 1.1
    projective_bonus: float = 3.0  # the log of the extra weight of a tree with no crossing arcs
    tag_temperature: float = 1.5


# Training on its own parses, or many times on the same trees, makes it surer still.
AFTER_SELF_TRAINING = Calibration(1.9, 1.6)


def after_trees(words: int) -> Calibration:
    """The calibration after fine-tuning on so many words."""
    share = float(np.interp(np.log10(words), (1.3, 2.3, 3.3), (0.6, 0.0, 1.0)))
    return Calibration(1.5 + 0.6 * share, 1.1 + 0.4 * share)


def batches(
    network: Network, words: Words, statistics: Statistics, pooled: PooledTags | None
) -> Iterator[tuple[np.ndarray, Batch]]:
    """The sentences that have words, in batches for `network.encode`, each with their numbers.

    The first layer is linear, so most of its work is done once for each type of word.
    """
    device, (words, evidence) = network.root.device, retagged_and_described(words, pooled)
    inputs = Inputs.around(inputs_of_places(words, statistics).to(device), words, evidence)
    types, numbers = words.types()
    parts = np.array_split(np.arange(len(types)), 1 + len(types) // _TYPES_AT_ONCE)
    dense = (inputs_of_types(types.select(part), statistics) for part in parts)
    of_type = torch.cat([network.read(part.to(device, torch.float)) for part in dense])
    unit = torch.eye(input_width(len(network.sizes.features)))[PLACE_COLUMNS].to(of_type)
    of_place = network.read(unit) - network.read(0 * unit)
    type_of = torch.from_numpy(numbers).to(device)

    budget = _BATCH_WORDS.get(device.type, _BATCH_WORDS["cuda"])
    for sentences in length_buckets(words.lengths, budget, _batch_cost):
        if len(sentences := sentences[words.lengths[sentences] > 0]):
            batch = inputs.batch(sentences)
            read = embedding(type_of[batch.rows], of_type)
            read.flatten(0, 1).addmm_(batch.dense.flatten(0, 1), of_place)
            yield sentences, batch._replace(dense=read)


def _batch_cost(length: int) -> float:
    return (length + 1) * max(1.0, length / _LONG_SENTENCE)


class TagPosterior:
    """The corrected probabilities of a text's guessed tags, gathered batch by batch."""

    def __init__(self, words: int, temperature: float) -> None:
        self._rows = np.zeros((words + 1, len(TAGS)), np.float16)  # the last takes the padding
        self._temperature = temperature

    @property
    def probabilities(self) -> TagProbabilities:
        return self._rows[:-1]

    def add(self, network: Network, encoded: Encoded, batch: Batch) -> None:
        """Take in a batch. A listed word keeps to its listed tags."""
        if (evidence := batch.evidence) is None:
            return
        is_ruled_out = (evidence[..., LISTED, None] > 0) & (evidence[..., : len(TAGS)] == 0)
        scores = network.tag_scores(encoded, evidence).masked_fill(is_ruled_out, -torch.inf)
        found = (scores / self._temperature).softmax(-1)
        self._rows[batch.rows.cpu().numpy()] = found.cpu().numpy()


class LabelledArcs:
    """The likely labelled arcs of a text, gathered batch by batch."""

    def __init__(self, labels: tuple[str, ...]) -> None:
        self._labels = labels
        self._parts = [[np.zeros(0, np.int32)] * 4 + [np.zeros(0, np.float32)]]

    def add(
        self, word: np.ndarray, head: np.ndarray, shares: Annotated[np.ndarray, "arc label"]
    ) -> None:
        is_likely = shares > 0
        cells = np.flatnonzero(is_likely)
        columns = (word, head, is_likely.sum(1), cells.astype(np.int32) % len(self._labels))
        self._parts.append([*(column.astype(np.int32) for column in columns), shares.take(cells)])

    def beliefs(self) -> ArcBeliefs:
        # An arc has eight labels or so, and is sorted before it gets a row for each.
        word, head, sizes, label, probability = map(np.concatenate, zip(*self._parts, strict=True))
        order = np.argsort(word, kind="stable")
        rows = ranges((sizes.cumsum() - sizes)[order], sizes[order])
        word, head = (column[order].repeat(sizes[order]) for column in (word, head))
        no_rule = np.broadcast_to(np.int32(NO_RULE), len(rows))
        return ArcBeliefs(self._labels, (), word, head, label[rows], no_rule, probability[rows])


@torch.no_grad()
def first_pass(network: Network, words: Words) -> TagProbabilities:
    """Correct a text's guessed tags, from what the tagger alone makes of that text."""
    pooled, tags = PooledTags.of(words), TagPosterior(len(words), temperature=1.0)
    statistics = Statistics.of(pooled.retagged(words))
    for _, batch in batches(network, words, statistics, pooled):
        tags.add(network, network.encode(batch), batch)
    return tags.probabilities


def likely_arcs(
    network: Network,
    encoded: Encoded,
    lengths: Lengths,
    calibration: Calibration,
    bias: list[Tensor] | None,
    is_pruned: Annotated[Tensor, "batch"],
) -> tuple[PerArc, PerArc, PerArc, Annotated[Tensor, "arc label"]]:
    """A batch's likely arcs, as columns: sentence, head, dependent, and each label's probability.

    `bias` is from `ArcBias.in_batch`. A sentence that `is_pruned` gets fewer of the unlikely arcs,
    which decode to the same tree.
    """

    def label_scores(*arcs: PerArc) -> Annotated[Tensor, "arc label"]:
        scores = network.label_scores(encoded, *arcs) / calibration.label_temperature
        return scores.add_(_root_label_mask(network.sizes.labels, arcs[1]))

    scores = encoded.scores.masked_fill(~encoded.pairs.is_arc, -torch.inf)
    scores /= calibration.arc_temperature
    row_of = torch.zeros_like(scores, dtype=torch.long)  # in `factors`, whose row 0 is all zeros
    factors = scores.new_zeros(1, len(network.sizes.labels))
    if bias:
        *cells, label, log_factor = bias
        log_factor = log_factor.clamp(-_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR).masked_fill(
            log_factor.isneginf(), _FORBIDDEN
        )
        whole = label == EVERY
        scores.index_put_(tuple(each[whole] for each in cells), log_factor[whole], accumulate=True)
        labelled = tuple(each[~whole] for each in cells)
        row_of[labelled] = 1
        arcs = row_of.nonzero(as_tuple=True)
        row_of[arcs] = torch.arange(1, len(arcs[0]) + 1, device=scores.device)
        factors = scores.new_zeros(len(arcs[0]) + 1, factors.shape[1])
        factors.index_put_((row_of[labelled], label[~whole]), log_factor[~whole], accumulate=True)
        scores[arcs] += (label_scores(*arcs).log_softmax(1) + factors[1:]).logsumexp(1)
        scores = _with_forbidden_arcs(scores, lengths)

    marginals = tree_marginals(scores, lengths, calibration.projective_bonus)
    kept = marginals >= _LEAST_ARC
    kept.scatter_(1, matrix_tree.best_tree(marginals.log().clamp(min=-1e3), lengths)[:, None], True)
    if is_pruned.any():
        expected_best = matrix_tree.best_tree(marginals * kept, lengths)
        kept &= (marginals >= _LEAST_PRUNED_ARC) | ~is_pruned[:, None, None]
        kept.scatter_(1, expected_best[:, None], True)
    arcs = (kept & encoded.pairs.is_arc).nonzero(as_tuple=True)
    shares = (label_scores(*arcs) + factors.index_select(0, row_of[arcs])).softmax(1)
    shares *= shares >= _LEAST_LABEL * shares.amax(1, keepdim=True)
    shares *= marginals[arcs].clamp(min=1e-9)[:, None] / shares.sum(1, keepdim=True)
    sentence, head, dependent = arcs
    return sentence, head, dependent, shares


def tree_marginals(scores: Scores, lengths: Lengths, projective_bonus: float) -> Scores:
    """Arc marginals over all trees, where a projective one weighs `1 + exp(bonus)` times more.

    It mixes the marginals of the matrix-tree theorem (Koo et al. 2007) and of Eisner's chart, in
    O(n³) for n words. Scores and result are [batch, head, dependent].
    """
    log_all, of_all = matrix_tree.partition_and_marginals(scores, lengths)
    log_projective, of_projective = eisner.partition_and_marginals(scores, lengths)
    share = (log_projective + projective_bonus - log_all).sigmoid().nan_to_num(0.0)
    return of_all.lerp(of_projective, share[:, None, None])


def _with_forbidden_arcs(scores: Scores, lengths: Lengths) -> Scores:
    """Set forbidden arcs to -inf or, in a sentence that then has no tree, to a fixed cost."""
    forbidden = (scores < _FORBIDDEN / 2) & scores.isfinite()
    strict = scores.masked_fill(forbidden, -torch.inf)
    times = (scores / _FORBIDDEN).round()
    lenient = torch.where(forbidden, scores - times * _FORBIDDEN - _FORBIDDEN_ARC_COST, scores)
    return torch.where(matrix_tree.has_tree(strict, lengths)[:, None, None], strict, lenient)


def _root_label_mask(labels: tuple[str, ...], head: PerArc) -> Annotated[Tensor, "arc label"]:
    """Scores that keep the root's label, if there is one, for the root's arc alone."""
    is_root = torch.tensor([base_label(name) == ROOT_LABEL for name in labels], device=head.device)
    misplaced = torch.stack([is_root, ~is_root]) & is_root.any() & ~is_root.all()
    return (misplaced * _FORBIDDEN).index_select(0, (head == 0).long())
