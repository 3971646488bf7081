"""Forward-backward over label sequences (Rabiner 1989), for all sequences at once and unpadded."""

from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.arrays import ranges


class Posterior(NamedTuple):
    log_partition: Annotated[Tensor, ""]  # summed over the sequences
    marginals: Annotated[Tensor, "item label"]
    transitions: Annotated[Tensor, "label label"]  # expected counts, summed over the sequences


class Chains:
    """Sequences laid end to end. One step takes the n-th item of all that are long enough."""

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
        """A score of -inf forbids a label. Each item must have one that is allowed."""
        if not self._sizes:
            return Posterior(scores.sum(), scores, torch.zeros_like(transitions))
        peaks = scores.amax(1, keepdim=True)
        emitted, moves = (scores - peaks).exp_()[self._order], transitions.exp()

        # Each step's forward probabilities are scaled to sum to 1.
        forward, scale = emitted.clone(), emitted.new_empty(len(emitted), 1)
        before = None
        for now, total in zip(forward.split(self._sizes), scale.split(self._sizes), strict=True):
            if before is not None:
                now *= before[: len(now)] @ moves
            before = now.div_(torch.sum(now, 1, keepdim=True, out=total))

        backward, arriving = torch.ones_like(forward), emitted.div_(scale)
        steps = list(zip(backward.split(self._sizes), arriving.split(self._sizes), strict=True))
        for (after, into_after), (earlier, _) in pairwise(reversed(steps)):
            torch.mm(into_after.mul_(after), moves.T, out=earlier[: len(after)])

        counts = moves * (forward[self._previous].T @ arriving[self._sizes[0] :])
        log_partition = scale.log().sum(dtype=torch.float64) + peaks.sum(dtype=torch.float64)
        return Posterior(log_partition, forward.mul_(backward)[self._back], counts)
