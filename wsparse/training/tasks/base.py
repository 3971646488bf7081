"""What a run needs to know of its data and its kind of tree."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, ClassVar, Generic

import torch

from wsparse.core.protocol import TrainingData, TreeT
from wsparse.corpus.sentence import Sentence
from wsparse.reports.html import Report
from wsparse.tagging.annotator import ModelExtras


class Task(ABC, Generic[TreeT]):
    """A run's data, and how its trees are scored. Building one reads the files.

    Only the task holds the gold trees. A model gets `data`, which is ready after `split_and_tag`.
    """

    suffix: ClassVar[str]
    headline: ClassVar[tuple[str, ...]]  # the scores that are drawn as curves

    data: TrainingData[TreeT]
    gold: list[TreeT] | None = None
    own_text: Sequence[Sentence] = ()  # the user's text, where it is not the target
    is_sample: bool = False
    extras: ModelExtras = ModelExtras()

    def __init__(self) -> None:
        self.notices: list[str] = []

    def split_and_tag(self, device: torch.device, progress: bool) -> None:
        """Give words and tags to whatever was read without them."""

    @abstractmethod
    def scores(self, model: Any, trees: Sequence[TreeT]) -> dict[str, float]:
        """The scores of the target's trees against the gold ones."""

    @abstractmethod
    def details(self, model: Any, trees: Sequence[TreeT]) -> Report:
        """The tables and trees of the report."""

    def further_scores(self, model: Any, trees: Sequence[TreeT]) -> dict[str, dict[str, float]]:
        """Groups of scores that are not by sentence length."""
        return {}

    def headline_scores(self, model: Any, trees: Sequence[TreeT]) -> dict[str, float]:
        scores = self.scores(model, trees)
        return {name: scores[name] for name in self.headline if name in scores}

    def mean_scores(self, model: Any, runs: list[list[TreeT]]) -> dict[str, float]:
        scores = [self.scores(model, run) for run in runs]
        return {
            key: value if isinstance(value, int) else fmean(each[key] for each in scores)
            for key, value in scores[0].items()
        }

    def write_extras(self, model: Any, folder: Path) -> None:
        """Write whatever else belongs in the run folder."""
