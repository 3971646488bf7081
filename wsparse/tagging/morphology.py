"""Predicting a word's morphological features (FEATS), given its tag."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.core.storage import Stored
from wsparse.corpus.sentence import BLANK
from wsparse.corpus.tokens import Column
from wsparse.tagging.crf import as_scores
from wsparse.tagging.lbfgs import minimised
from wsparse.tagging.linear import Rows, paired

_STEPS = 20


@dataclass(frozen=True)
class Morphology:
    """A log-linear classifier over the FEATS bundles that were seen with a word's tag.

    A bundle's score is the sum of its features' scores, so a rare one learns from the others.
    """

    bundles: Sequence[Sequence[str]]  # a tag, and its FEATS
    weights: Annotated[Tensor, "feature value"]

    @classmethod
    def learn(cls, rows: Rows, tags: Column, feats: Column) -> Self:
        seen = paired(tags, feats)
        blank = cls([name.split("\t") for name in seen.values], torch.zeros(0))
        values, allowed = blank._values, blank._allowed(tags)
        correct = torch.from_numpy(seen.ids)

        def objective(weights: Tensor) -> tuple[Tensor, Tensor]:
            scores = torch.addmm(allowed, rows.scores(weights), values.T).log_softmax(1)
            loss = torch.nn.functional.nll_loss(scores, correct, reduction="sum")
            return loss, rows.gradient(scores.exp() @ values - values[correct])

        start = torch.zeros(rows.size, values.shape[1])
        return cls(blank.bundles, minimised(objective, start, _STEPS))

    def feats(self, rows: Rows, tags: Column) -> list[str]:
        scores = torch.addmm(self._allowed(tags), rows.scores(self.weights), self._values.T)
        best, bundle = scores.max(1)
        names = [*(feats for _, feats in self.bundles), BLANK]
        return [names[number] for number in bundle.where(best.isfinite(), -1).tolist()]

    @cached_property
    def _values(self) -> Annotated[Tensor, "bundle value"]:
        sets = [set(feats.split("|")) for _, feats in self.bundles]
        names = sorted(set.union(*sets))
        return torch.tensor([[name in each for name in names] for each in sets]).float()

    def _allowed(self, tags: Column) -> Annotated[Tensor, "word bundle"]:
        fits = np.array([[own == tag for own, _ in self.bundles] for tag in tags.values])
        return as_scores(fits[tags.ids])

    def stored(self) -> Stored:
        return {"bundles": self.bundles}, {"weights": self.weights}

    @classmethod
    def from_stored(cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor]) -> Self:
        return cls(metadata["bundles"], tensors["weights"])
