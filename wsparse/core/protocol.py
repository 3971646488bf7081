"""The protocol that every model follows, with its training data and training monitor."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, Self, TypeVar

import torch
from torch import Tensor

from wsparse.core.storage import StoredModel
from wsparse.corpus.sentence import Sentence
from wsparse.tables import Table

if TYPE_CHECKING:
    from wsparse.rules.ruleset import RuleSet

# What a model reads its supervision from and parses into: dependency or phrase-structure trees.
TreeT = TypeVar("TreeT")


@dataclass(frozen=True)
class TrainingData(Generic[TreeT]):
    """All that a model may learn from. Gold trees are no part of it."""

    text: Iterable[Sentence]  # trees removed; can be iterated again, and may stream from disk
    target: Sequence[Sentence] = ()  # trees removed; the sentences whose parses the run writes
    labeled: Sequence[TreeT] = ()
    rules: "RuleSet | None" = None


class Monitor:
    """The hooks through which a model reports its training. This base class records nothing."""

    def steps(self, stage: str, total: int, state: dict[str, Tensor]) -> Iterator[int]:
        """Yield the step numbers of one stage of training.

        `state` is all that changes from step to step. A run may store it between two steps; when
        it resumes, it puts the stored tensors into `state` and counts on from there.
        """
        yield from range(total)

    def log(
        self,
        values: Mapping[str, float | Tensor],
        preview: Callable[[], Sequence[Any]] | None = None,
    ) -> None:
        """Record the current step's values. A run may call `preview` to parse the target."""


class Model(Protocol[TreeT]):
    """A parser. It is built as `Model(options, seed=..., device=...)`."""

    name: ClassVar[str]
    version: ClassVar[int]  # of its stored format

    def fit(self, data: TrainingData[TreeT], monitor: Monitor) -> list[TreeT]:
        """Learn from `data`, and return the trees of `data.target`."""

    def parse(self, sentences: Sequence[Sentence]) -> list[TreeT]: ...

    def baselines(self, sentences: Sequence[Sentence]) -> dict[str, list[list[TreeT]]]:
        """After `fit`, return each named baseline's runs of parses. Their scores are averaged."""

    def tables(self) -> list[Table]:
        """Return tables of what the model has learnt, for reports."""

    def save(self, folder: Path) -> None: ...

    @classmethod
    def from_stored(
        cls, stored: StoredModel, device: torch.device, rules: "RuleSet | None"
    ) -> Self:
        """Restore a saved model. `rules` supplies Python rules, whose code is not stored."""
