"""What a run needs to know of its data and its kind of tree."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, ClassVar, Generic

from wsparse.core.protocol import TrainingData, TreeT
from wsparse.corpus.sentence import Sentence
from wsparse.reports.html import Report
from wsparse.tagging.companions import Companions


class Task(ABC, Generic[TreeT]):
    """It alone holds the gold trees. A model gets `data`."""

    suffix: ClassVar[str]
    headline: ClassVar[tuple[str, ...]]  # the scores that are drawn as curves

    data: TrainingData[TreeT]
    gold: list[TreeT] | None = None
    own_text: Sequence[Sentence] = ()  # the user's text, where it is not the target
    is_sample: bool = False
    companions: Companions = Companions()

    def __init__(self) -> None:
        self.notices: list[str] = []

    @abstractmethod
    def scores(self, model: Any, trees: Sequence[TreeT]) -> dict[str, float]:
        """Of the target's trees, given that there is gold."""

    @abstractmethod
    def details(self, model: Any, trees: Sequence[TreeT]) -> Report:
        """The tables and trees of the report."""

    def further_scores(self, model: Any, trees: Sequence[TreeT]) -> dict[str, dict[str, float]]:
        """Groups of scores that are not by sentence length."""
        return {}

    def mean_scores(self, model: Any, runs: list[list[TreeT]]) -> dict[str, float]:
        scores = [self.scores(model, run) for run in runs]
        return {
            key: value if isinstance(value, int) else fmean(each[key] for each in scores)
            for key, value in scores[0].items()
        }

    def write_extras(self, model: Any, folder: Path) -> None:
        """Whatever else belongs in the run folder."""
