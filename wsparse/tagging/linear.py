"""Linear scores over named features, and their fitting: what the tagger and the tokenizer share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, embedding_bag

from wsparse.core.storage import Stored
from wsparse.corpus.arrays import numbered
from wsparse.corpus.tokens import Column
from wsparse.tagging.lbfgs import minimised

EDGE = "\n"  # what lies beyond the first and last items


class Template(NamedTuple):
    """A feature template with its value for each item. An empty string means no feature."""

    name: str
    values: Column
    scale: float = 1.0  # the value of its features; a larger one weakens the L2 penalty

    def select(self, items: np.ndarray) -> "Template":
        return self._replace(values=Column(self.values.ids[items], self.values.values))


def shifted(column: Column, by: int, within: Annotated[np.ndarray, "item"] | None = None) -> Column:
    """Return each item's value `by` places on, or EDGE if that is outside its group in `within`."""
    places = np.arange(len(column.ids)) + by
    is_there = (places >= 0) & (places < len(places))
    if within is not None:
        is_there &= np.roll(within, -by) == within
    ids = np.where(is_there, np.roll(column.ids, -by), len(column.values))
    return Column(ids, (*column.values, EDGE))


def paired(first: Column, *others: Column) -> Column:
    """Return the conjunction of several features as one column."""
    for other in others:
        codes, ids = numbered(first.ids.astype(np.int64) * len(other.values) + other.ids)
        lefts, rights = (part.tolist() for part in np.divmod(codes, len(other.values)))
        names = [
            f"{first.values[a]}\t{other.values[b]}" for a, b in zip(lefts, rights, strict=True)
        ]
        first = Column(ids, tuple(names))
    return first


@dataclass(frozen=True)
class Rows:
    """A design matrix of sparse feature ids and dense features. Id 0 is any unknown feature."""

    features: Annotated[Tensor, "item template"]
    scales: Annotated[Tensor, "template"]
    dense: Annotated[Tensor, "item width"]
    count: int  # of the features

    def select(self, items: Annotated[np.ndarray, "chosen"]) -> "Rows":
        return Rows(self.features[items], self.scales, self.dense[items], self.count)

    @property
    def size(self) -> int:
        return self.count + self.dense.shape[1]

    @cached_property
    def _values(self) -> Annotated[Tensor, "item template"]:
        return self.scales * (self.features > 0)

    def scores(self, weights: Annotated[Tensor, "size label"]) -> Annotated[Tensor, "item label"]:
        sparse = embedding_bag(self.features, weights, mode="sum", per_sample_weights=self._values)
        return sparse.addmm_(self.dense, weights[self.count :])

    @cached_property
    def _by_feature(self) -> tuple[Tensor, Tensor, Tensor]:
        features, places = self.features.flatten().sort(stable=True)
        places, features = places[features > 0], features[features > 0]
        starts = torch.searchsorted(features, torch.arange(self.count))
        return places // self.features.shape[1], starts, self._values.flatten()[places]

    def gradient(
        self, d_scores: Annotated[Tensor, "item label"]
    ) -> Annotated[Tensor, "size label"]:
        """Return the gradient with respect to the weights, given the gradient of the scores."""
        items, starts, values = self._by_feature
        sparse = embedding_bag(items, d_scores, starts, mode="sum", per_sample_weights=values)
        return torch.cat([sparse, self.dense.T @ d_scores])


class FeatureIndex:
    """Numbers the values that each template took in training, from 1."""

    def __init__(self, values: Mapping[str, Sequence[str]]) -> None:
        self._numbers: dict[str, dict[str, int]] = {}
        self.count = 1
        for name, own in values.items():
            self._numbers[name] = {value: n for n, value in enumerate(own, self.count)}
            self.count += len(own)

    @classmethod
    def of(cls, templates: Sequence[Template], items: Any = slice(None)) -> Self:
        values: dict[str, dict[str, None]] = {}
        for name, column, _ in templates:
            seen = (column.values[number] for number in np.unique(column.ids[items]))
            values.setdefault(name, {}).update(dict.fromkeys(filter(None, seen)))
        return cls({name: list(own) for name, own in values.items()})

    def stored(self) -> list[tuple[str, list[str]]]:
        return [(name, list(own)) for name, own in self._numbers.items()]

    def rows(self, templates: Sequence[Template], dense: Tensor | None = None) -> Rows:
        features = np.zeros((len(templates[0].values.ids), len(templates)), np.int64)
        for place, (name, column, _) in enumerate(templates):
            known = self._numbers.get(name, {})
            numbers = np.array([known.get(value, 0) for value in column.values], np.int64)
            features[:, place] = numbers[column.ids]
        scales = torch.tensor([template.scale for template in templates])
        dense = torch.zeros(len(features), 0) if dense is None else dense
        return Rows(torch.from_numpy(features), scales, dense, self.count)


@dataclass(frozen=True)
class Classifier:
    """Logistic regression that corrects a rule: its scores are added to the rule's log odds."""

    index: FeatureIndex
    weights: Annotated[Tensor, "feature 1"]

    @classmethod
    def learn(
        cls,
        templates: Sequence[Template],
        odds: Annotated[np.ndarray, "item"],
        truth: Annotated[np.ndarray, "item"],
    ) -> Self:
        index = FeatureIndex.of(templates)
        rows = index.rows(templates)
        offsets, targets = (torch.from_numpy(each).float()[:, None] for each in (odds, truth))

        def objective(weights: Tensor) -> tuple[Tensor, Tensor]:
            scores = rows.scores(weights) + offsets
            loss = binary_cross_entropy_with_logits(scores, targets, reduction="sum")
            return loss, rows.gradient(scores.sigmoid() - targets)

        return cls(index, minimised(objective, torch.zeros(rows.size, 1)))

    def log_odds(self, templates: Sequence[Template]) -> Annotated[np.ndarray, "item"]:
        return self.index.rows(templates).scores(self.weights)[:, 0].numpy()

    def stored(self) -> Stored:
        return {"features": self.index.stored()}, {"weights": self.weights}

    @classmethod
    def from_stored(cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor]) -> Self:
        return cls(FeatureIndex(dict(metadata["features"])), tensors["weights"])
