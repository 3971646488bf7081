"""A linear-chain CRF (Lafferty et al. 2001) that learns from sets of possible tags.

The likelihood sums over the tag sequences that the sets allow (Täckström et al. 2013), so whole
sentences, single tags and a word list all teach it in the same way.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.arrays import ranges
from wsparse.tagging.chains import Chains, Posterior
from wsparse.tagging.lbfgs import minimised
from wsparse.tagging.linear import Rows

_TRANSITION_SCALE = 0.7
_FORBIDDEN = -torch.inf


class PartialLabelling(NamedTuple):
    """The model learns to pick tags that are `right` from among those that are `offered`."""

    rows: Rows
    lengths: Annotated[np.ndarray, "sentence"]
    offered: Annotated[np.ndarray, "word tag"]
    right: Annotated[np.ndarray, "word tag"]

    def select(self, sentences: Annotated[np.ndarray, "chosen"]) -> "PartialLabelling":
        lengths = self.lengths[sentences]
        words = ranges((self.lengths.cumsum() - self.lengths)[sentences], lengths)
        return PartialLabelling(
            self.rows.select(words), lengths, self.offered[words], self.right[words]
        )


def as_scores(allowed: Annotated[np.ndarray, "word tag"]) -> Annotated[Tensor, "word tag"]:
    return torch.where(torch.from_numpy(allowed), 0.0, _FORBIDDEN)


@dataclass(frozen=True)
class ChainCRF:
    weights: Annotated[Tensor, "feature+tag tag"]  # the last rows are for the tag before

    @classmethod
    def learn(cls, lessons: PartialLabelling) -> Self:
        rows, chains, tags = lessons.rows, Chains(lessons.lengths), lessons.right.shape[1]
        offered, right = as_scores(lessons.offered), as_scores(lessons.right)
        only = chains.posterior(right, torch.zeros(tags, tags))
        is_certain = bool((lessons.right.sum(1) == 1).all())

        def objective(weights: Tensor) -> tuple[Tensor, Tensor]:
            scores, moves = cls(weights)._scores(rows)
            free = chains.posterior(scores + offered, moves)
            if is_certain:  # one sequence is right, and its score needs no search
                total = (scores * only.marginals).sum() + (moves * only.transitions).sum()
                bound = Posterior(total, only.marginals, only.transitions)
            else:
                bound = chains.posterior(scores + right, moves)
            of_features = rows.gradient(free.marginals - bound.marginals)
            of_moves = (free.transitions - bound.transitions) * _TRANSITION_SCALE
            return free.log_partition - bound.log_partition, torch.cat([of_features, of_moves])

        return cls(minimised(objective, torch.zeros(rows.size + tags, tags)))

    def marginals(
        self,
        rows: Rows,
        lengths: Annotated[np.ndarray, "sentence"],
        offsets: Annotated[Tensor, "word tag"],
    ) -> Annotated[Tensor, "word tag"]:
        """`offsets` are added to the scores."""
        scores, moves = self._scores(rows)
        return Chains(lengths).posterior(scores + offsets, moves).marginals

    def _scores(self, rows: Rows) -> tuple[Tensor, Tensor]:
        return rows.scores(self.weights[: rows.size]), self.weights[rows.size :] * _TRANSITION_SCALE
