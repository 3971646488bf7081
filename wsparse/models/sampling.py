"""Training and storing the models whose marginals come from the sampler."""

from abc import abstractmethod
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.core import distributed
from wsparse.core.beliefs import ArcBeliefs
from wsparse.core.decoding import VisibleWords
from wsparse.core.long_sentences import short_enough
from wsparse.core.parts import part_of
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.core.storage import StoredModel, read_model, write_model
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.memory import release_freed_memory
from wsparse.models.gibbs.options import UNSTORED_OPTIONS, GibbsOptions
from wsparse.models.pipeline import Pipeline
from wsparse.parser.linear.crf import LinearParser
from wsparse.parser.linear.distill import train_student
from wsparse.rules.candidates import Candidates
from wsparse.rules.ruleset import RuleSet
from wsparse.sampler.train import Sampler
from wsparse.tables import Table

SAMPLER_VERSION = 1  # of the stored format
_CONTROL_SWEEPS = 100  # with nothing to learn, a chain has only to forget its start

Part = tuple[Mapping[str, Any], Mapping[str, Tensor]]


class SamplingParser(Pipeline[Candidates]):
    """Candidates, then the sampler, then perhaps a student that learns from the sampler."""

    name: ClassVar[str]
    options_type: ClassVar[type]
    newest_version: ClassVar[int] = SAMPLER_VERSION

    def __init__(self, options: GibbsOptions, seed: int, device: torch.device) -> None:
        self.options, self.seed, self.device = options, seed, device
        self.sampler = Sampler(options, seed, device)
        self.sees_punctuation, self.is_threaded = options.punctuation, device.type == "cpu"

    @abstractmethod
    def _stored_rules(self) -> tuple[dict[str, Any], dict[str, Tensor]]: ...

    @abstractmethod
    def _restore_rules(self, stored: StoredModel, python_rules: RuleSet | None) -> None: ...

    def _visible(self, sentences: Sequence[Sentence]) -> VisibleWords:
        return VisibleWords(sentences, self.options.punctuation)

    def _training_words(self, data: TrainingData[Sentence]) -> tuple[VisibleWords, VisibleWords]:
        """The text and the trees to train on."""
        text = with_target(data.text, data.target) if self.options.gives_sample else data.text
        return self._visible(short_enough(text)), self._visible(short_enough(data.labeled))

    def _learn(
        self,
        text: VisibleWords,
        target: Sequence[Sentence],
        monitor: Monitor,
        trees: Sequence[Sentence] = (),
        start: tuple[Annotated[np.ndarray, "word"], list[str]] | None = None,
    ) -> list[Sentence]:
        """Sample `text`, teach the student, and return the trees of `target`."""
        self.student, table = None, text.table
        preview = partial(self.parse, target)
        sample = self.sampler.fit(table, self.candidates(table), monitor, start, preview)
        if sample:
            return sampled_target(text.analysis(sample, self.device).sentences, target, self.parse)
        self._taught_on = (table.sentences if self.options.student else (), trees)
        release_freed_memory()
        self._teach(monitor)
        release_freed_memory()
        return self.parse(target)

    def _teach(self, monitor: Monitor) -> None:
        sentences = self._taught_on
        self.student = train_student(self._sampled, *sentences, monitor, self.seed, self.device)

    def _without_counts(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """The control: the parses of this same model at `strength` 0, where the text is mute."""
        sweeps = min(self.options.iterations, _CONTROL_SWEEPS)
        control = copy(self)
        control.options = replace(self.options, strength=0.0, iterations=sweeps)
        control.sampler = Sampler(control.options, self.seed, self.device)
        if self.options.gives_sample:
            with distributed.alone():
                return control._learn(self._visible(short_enough(sentences)), sentences, Monitor())
        control.sampler.learnt = self.sampler.learnt
        control._teach(Monitor())
        return control.parse(sentences)

    def marginals(self, table: TokenTable, candidates: Candidates) -> ArcBeliefs:
        return self.sampler.beliefs(table, candidates)

    def _sampled(self, table: TokenTable) -> ArcBeliefs:
        return self.marginals(table, self.candidates(table))

    def tables(self) -> list[Table]:
        return self.sampler.tables()

    def save(self, folder: Path) -> None:
        metadata, tensors = self.sampler.stored()
        parts = {"rules": self._stored_rules()}
        if self.student:
            parts["student"] = self.student.stored()
        self._write(folder, SAMPLER_VERSION, {"sampler": metadata}, tensors, parts)

    def _write(
        self,
        folder: Path,
        version: int,
        own: Mapping[str, Any],
        tensors: dict[str, Tensor],
        parts: Mapping[str, Part],
    ) -> None:
        options = {k: v for k, v in asdict(self.options).items() if k not in UNSTORED_OPTIONS}
        metadata = {"options": options, "seed": self.seed, **own}
        for part, (description, named) in parts.items():
            metadata[part] = description
            tensors |= {f"{part}.{name}": tensor for name, tensor in named.items()}
        write_model(folder, StoredModel(self.name, version, metadata, tensors))

    @classmethod
    def load(cls, folder: Path, device: torch.device, rules: RuleSet | None = None) -> Self:
        stored = read_model(folder, cls.name, cls.newest_version)
        options = cls.options_type(**stored.metadata["options"])
        parser = cls(options, stored.metadata["seed"], device)
        parser._restore(stored, rules)
        return parser

    def _restore(self, stored: StoredModel, python_rules: RuleSet | None) -> None:
        self._restore_rules(stored, python_rules)
        self.sampler.restore(stored.metadata["sampler"], stored.tensors)
        if "student" in stored.metadata:
            self.student = LinearParser.from_stored(*stored_part(stored, "student"), self.device)


def stored_part(stored: StoredModel, part: str) -> Part:
    return part_of(stored.metadata, stored.tensors, part)


def _words(sentence: Sentence) -> tuple:
    return sentence.forms, sentence.lemmas, sentence.upos, sentence.xpos, sentence.feats


def with_target(text: Iterable[Sentence], target: Sequence[Sentence]) -> list[Sentence]:
    """The text and the target's other sentences: in the paper's protocol, all are sampled."""
    text = list(text)
    present = set(map(_words, text))
    return text + [sentence for sentence in target if _words(sentence) not in present]


def sampled_target(
    sampled: Iterable[Sentence],
    target: Sequence[Sentence],
    parse: Callable[[Sequence[Sentence]], list[Sentence]],
) -> list[Sentence]:
    """The target under the trees of `sampled`. What is not among them goes to `parse`."""
    trees: dict[tuple, deque[Sentence]] = defaultdict(deque)
    for sentence in sampled:
        trees[_words(sentence)].append(sentence)
    missing = [sentence for sentence in target if _words(sentence) not in trees]
    for sentence in parse(missing) if missing else ():
        trees[_words(sentence)].append(sentence)
    result = []
    for sentence in target:
        copies = trees[_words(sentence)]
        result.append(sentence.with_tree(copies[0].heads, copies[0].labels))
        copies.rotate(-1)
    return result
