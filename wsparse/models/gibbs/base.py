"""What the parsers that sample over candidate arcs share, whoever offers the arcs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.models.base import Monitor, TrainingData
from wsparse.models.beliefs import Analysis, ArcBeliefs
from wsparse.models.gibbs.options import GibbsOptions
from wsparse.models.gibbs.sampler import Sampler
from wsparse.models.gibbs.student import train_student
from wsparse.models.gibbs.transduction import sampled_target, with_target
from wsparse.models.gibbs.view import View
from wsparse.models.limits import analyse_in_pieces, short_enough
from wsparse.models.linear.parser import LinearParser
from wsparse.models.storage import StoredModel, read_model, write_model
from wsparse.rules.candidates import Candidates
from wsparse.rules.ruleset import RuleSet
from wsparse.tables import Table

FORMAT_VERSION = 1


class SamplingParser(ABC):
    """Candidates, then the sampler, then perhaps a student that learns from the sampler."""

    name: ClassVar[str]
    options_type: ClassVar[type]

    def __init__(self, options: GibbsOptions, seed: int, device: torch.device) -> None:
        self.options, self.seed, self.device = options, seed, device
        self.sampler = Sampler(options, seed, device)
        self.student: LinearParser | None = None

    @abstractmethod
    def candidates(self, table: TokenTable) -> Candidates: ...

    @abstractmethod
    def _stored_rules(self) -> tuple[dict[str, Any], dict[str, Tensor]]: ...

    @abstractmethod
    def _restore_rules(self, stored: StoredModel, python_rules: RuleSet | None) -> None: ...

    @property
    def _is_threaded(self) -> bool:
        """Whether parts of a text may be parsed at once."""
        return self.device.type == "cpu"

    def _view(self, sentences: Sequence[Sentence]) -> View:
        return View(sentences, self.options.punctuation)

    def _views(self, data: TrainingData[Sentence]) -> tuple[View, View]:
        """The text and the trees to train on."""
        one_sample = self.options.decode != "marginals"
        text = with_target(data.text, data.target) if one_sample else data.text
        return self._view(short_enough(text)), self._view(short_enough(data.labeled))

    def _learn(
        self,
        text: View,
        target: Sequence[Sentence],
        monitor: Monitor,
        trees: Sequence[Sentence] = (),
        start: tuple[Annotated[np.ndarray, "word"], list[str]] | None = None,
    ) -> list[Sentence]:
        """Sample `text`, teach the student, and return the trees of `target`."""
        self.student, table = None, text.table
        candidates = self.candidates(table)
        sample = self.sampler.fit(table, candidates, monitor, start, lambda: self.parse(target))
        if self.options.decode != "marginals":
            return sampled_target(text.analysis(sample, self.device).sentences, target, self.parse)
        lessons = (table.sentences if self.options.student else (), trees)
        self.student = train_student(self._sampled, *lessons, monitor, self.seed, self.device)
        return self.parse(target)

    def _sampled(self, table: TokenTable) -> ArcBeliefs:
        return self.sampler.beliefs(table, self.candidates(table))

    def _beliefs(self, table: TokenTable) -> ArcBeliefs:
        beliefs = self._sampled(table)
        return self.student.beliefs(table, beliefs) if self.student else beliefs

    def _analyse(
        self, sentences: Sequence[Sentence], believe: Callable[[TokenTable], ArcBeliefs]
    ) -> Analysis:
        def analyse_part(part: Sequence[Sentence]) -> Analysis:
            view = self._view(part)
            return view.analysis(believe(view.table), self.device)

        return analyse_in_pieces(analyse_part, sentences, self._is_threaded)

    def analyse(self, sentences: Sequence[Sentence]) -> Analysis:
        return self._analyse(sentences, self._beliefs)

    def parse(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return self.analyse(sentences).sentences

    def tables(self) -> list[Table]:
        return self.sampler.tables()

    def save(self, folder: Path) -> None:
        metadata: dict[str, Any] = {"options": asdict(self.options), "seed": self.seed}
        metadata["sampler"], tensors = self.sampler.stored()
        parts = {"rules": self._stored_rules()}
        if self.student:
            parts["student"] = self.student.stored()
        for part, (description, own) in parts.items():
            metadata[part] = description
            tensors |= {f"{part}.{name}": tensor for name, tensor in own.items()}
        write_model(folder, StoredModel(self.name, FORMAT_VERSION, metadata, tensors))

    @classmethod
    def load(cls, folder: Path, device: torch.device, rules: RuleSet | None = None) -> Self:
        stored = read_model(folder, cls.name, FORMAT_VERSION)
        parser = cls(
            cls.options_type(**stored.metadata["options"]), stored.metadata["seed"], device
        )
        parser._restore_rules(stored, rules)
        parser.sampler.restore(stored.metadata["sampler"], stored.tensors)
        if "student" in stored.metadata:
            parser.student = LinearParser.from_stored(*stored_part(stored, "student"), device)
        return parser


def stored_part(stored: StoredModel, part: str) -> tuple[Mapping[str, Any], dict[str, Tensor]]:
    tensors = {name.removeprefix(f"{part}."): tensor for name, tensor in stored.tensors.items()}
    return stored.metadata[part], tensors
