"""A linear-chain CRF (Lafferty et al. 2001) that learns from sets of possible tags.

The likelihood sums over the tag sequences that the sets allow (Täckström et al. 2013), so whole
sentences, single tags and a word list all train it in the same way.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.arrays import ranges
from wsparse.tagging.lbfgs import minimised
from wsparse.tagging.linear import Rows

_TRANSITION_SCALE = 0.7
_FORBIDDEN = -torch.inf


class Posterior(NamedTuple):
    """The result of forward-backward."""

    log_partition: Annotated[Tensor, ""]  # summed over the sequences
    marginals: Annotated[Tensor, "item label"]
    transitions: Annotated[Tensor, "label label"]  # expected counts, summed over the sequences


class Chains:
    """Unpadded sequences, ordered so that step n of forward-backward takes every n-th item."""

    def __init__(self, lengths: Annotated[np.ndarray, "sequence"]) -> None:
        longest_first = np.argsort(-lengths, kind="stable")
        starts = (lengths.cumsum() - lengths)[longest_first]
        sizes = len(lengths) - np.bincount(lengths).cumsum()[:-1]  # the sequences at each step
        steps = np.repeat(np.arange(len(sizes)), sizes)
        self._order = torch.from_numpy(starts[ranges(0 * sizes, sizes)] + steps)
        self._back = self._order.argsort()
        self._sizes = sizes.tolist()
        self._previous = torch.from_numpy(ranges((sizes.cumsum() - sizes)[:-1], sizes[1:]))

    def posterior(
        self, scores: Annotated[Tensor, "item label"], transitions: Annotated[Tensor, "label label"]
    ) -> Posterior:
        """Run forward-backward (Rabiner 1989). Each item needs a label that scores above -inf."""
        if not self._sizes:
            return Posterior(scores.sum(), scores, torch.zeros_like(transitions))
        peaks = scores.amax(1, keepdim=True)
        emitted, factors = (scores - peaks).exp_()[self._order], transitions.exp()

        # Each step's forward probabilities are scaled to sum to 1.
        forward, scale = emitted.clone(), emitted.new_empty(len(emitted), 1)
        before = None
        for now, total in zip(forward.split(self._sizes), scale.split(self._sizes), strict=True):
            if before is not None:
                now *= before[: len(now)] @ factors
            before = now.div_(torch.sum(now, 1, keepdim=True, out=total))

        backward, arriving = torch.ones_like(forward), emitted.div_(scale)
        steps = list(zip(backward.split(self._sizes), arriving.split(self._sizes), strict=True))
        for (after, into_after), (earlier, _) in pairwise(reversed(steps)):
            torch.mm(into_after.mul_(after), factors.T, out=earlier[: len(after)])

        counts = factors * (forward[self._previous].T @ arriving[self._sizes[0] :])
        log_partition = scale.log().sum(dtype=torch.float64) + peaks.sum(dtype=torch.float64)
        return Posterior(log_partition, forward.mul_(backward)[self._back], counts)


class PartialLabelling(NamedTuple):
    """Training sentences in which each word has `correct` tags among its `allowed` ones."""

    rows: Rows
    lengths: Annotated[np.ndarray, "sentence"]
    allowed: Annotated[np.ndarray, "word tag"]
    correct: Annotated[np.ndarray, "word tag"]
    offsets: Annotated[Tensor, "word tag"] | None = None  # scores that the weights' are added to

    def select(self, sentences: Annotated[np.ndarray, "chosen"]) -> "PartialLabelling":
        lengths = self.lengths[sentences]
        words = ranges((self.lengths.cumsum() - self.lengths)[sentences], lengths)
        masks = self.allowed[words], self.correct[words]
        offsets = None if self.offsets is None else self.offsets[words]
        return PartialLabelling(self.rows.select(words), lengths, *masks, offsets)


def as_scores(allowed: Annotated[np.ndarray, "word tag"]) -> Annotated[Tensor, "word tag"]:
    """Convert a mask to scores: 0 where it is true, and -inf elsewhere."""
    return torch.where(torch.from_numpy(allowed), 0.0, _FORBIDDEN)


@dataclass(frozen=True)
class ChainCRF:
    """A linear-chain CRF with feature weights and tag-to-tag transition weights."""

    weights: Annotated[Tensor, "feature+tag tag"]  # the last rows are the transitions

    @classmethod
    def learn(cls, examples: PartialLabelling) -> Self:
        rows, chains, tags = examples.rows, Chains(examples.lengths), examples.correct.shape[1]
        start = torch.zeros(rows.size + tags, tags)
        allowed, correct = as_scores(examples.allowed), as_scores(examples.correct)
        fixed = chains.posterior(correct, torch.zeros(tags, tags))
        is_certain = bool((examples.correct.sum(1) == 1).all())

        def objective(weights: Tensor) -> tuple[Tensor, Tensor]:
            scores, transitions = cls(weights)._scores(rows)
            if examples.offsets is not None:
                scores += examples.offsets
            free = chains.posterior(scores + allowed, transitions)
            if is_certain:  # only one sequence is correct, so it needs no forward-backward
                total = (scores * fixed.marginals).sum() + (transitions * fixed.transitions).sum()
                clamped = Posterior(total, fixed.marginals, fixed.transitions)
            else:
                clamped = chains.posterior(scores + correct, transitions)
            of_features = rows.gradient(free.marginals - clamped.marginals)
            of_transitions = (free.transitions - clamped.transitions) * _TRANSITION_SCALE
            loss = free.log_partition - clamped.log_partition
            return loss, torch.cat([of_features, of_transitions])

        return cls(minimised(objective, start))

    def marginals(
        self,
        rows: Rows,
        lengths: Annotated[np.ndarray, "sentence"],
        offsets: Annotated[Tensor, "word tag"],
    ) -> Annotated[Tensor, "word tag"]:
        """Return each word's tag probabilities, after adding `offsets` to its scores."""
        scores, transitions = self._scores(rows)
        return Chains(lengths).posterior(scores + offsets, transitions).marginals

    def _scores(self, rows: Rows) -> tuple[Tensor, Tensor]:
        return rows.scores(self.weights[: rows.size]), self.weights[rows.size :] * _TRANSITION_SCALE
