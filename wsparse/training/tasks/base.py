"""The base class of tasks, which hold a run's data and score its trees."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path
from statistics import fmean
from typing import Any, ClassVar, Generic

import torch

from wsparse.core.protocol import TrainingData, TreeT
from wsparse.corpus.formats.writing import format_tree
from wsparse.corpus.sentence import Sentence
from wsparse.reports.html import Report
from wsparse.tagging.annotator import ModelExtras
from wsparse.training.config import RunConfig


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
        """Tokenize and tag whatever was read without tokens or tags."""

    @cached_property
    def data_digest(self) -> str:
        return digest_of(chain(self.data.text, self.data.target, self.data.labeled))

    @cached_property
    def gold_digest(self) -> str:
        return digest_of(self.gold or ())

    @abstractmethod
    def scores(self, model: Any, trees: Sequence[TreeT]) -> dict[str, float]:
        """Score the target's trees against the gold ones."""

    @abstractmethod
    def counts(self, model: Any, trees: Sequence[TreeT]) -> dict[str, list[tuple[int, int]]]:
        """For each headline score, every sentence's share of its numerator and denominator."""

    @abstractmethod
    def details(self, model: Any, trees: Sequence[TreeT]) -> Report:
        """Return the tables and trees of the report."""

    def further_scores(self, model: Any, trees: Sequence[TreeT]) -> dict[str, dict[str, float]]:
        """Return named groups of extra scores, each shown in a table of its own."""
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
        """Write any further files that belong in the run folder."""


def settings_of_task(config: RunConfig) -> tuple:
    """All the settings that a task may read. Jobs of a sweep that agree in them share one."""
    of_tagger = [getattr(config.model, key, None) for key in ("encoder", "prior_weights")]
    seed = config.seed if config.uses_trees else None  # it draws the labelled trees
    return config.lang, config.data, config.rules, config.model_name, of_tagger, seed


def digest_of(trees: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for tree in trees:
        digest.update(format_tree(tree).encode())
    return digest.hexdigest()
