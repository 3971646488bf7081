"""Training and storing the models whose marginals come from the sampler."""

from abc import abstractmethod
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Self

import numpy as np
import torch

from wsparse.core import distributed
from wsparse.core.beliefs import Analysis, ArcBeliefs
from wsparse.core.decoding import VisibleWords, with_trees
from wsparse.core.long_sentences import short_enough
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.core.storage import Stored, StoredModel, nested, part_of, write_model
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.memory import release_freed_memory
from wsparse.models.gibbs.options import TRANSFER_OPTIONS, GibbsOptions
from wsparse.models.pipeline import Pipeline
from wsparse.parser.linear.crf import LinearParser
from wsparse.parser.linear.distill import train_student
from wsparse.parser.targets import certain_beliefs
from wsparse.rules.candidates import FORBID, Candidates
from wsparse.rules.ruleset import RuleSet
from wsparse.sampler.random_order import random_order_trees
from wsparse.sampler.train import Sampler
from wsparse.tables import Table

_CONTROL_SWEEPS = 100  # with no counts to learn, the chain needs only a short burn-in
_BASELINE_RUNS = 10  # random orders of the rules, whose scores are averaged


class SamplingParser(Pipeline):
    """A model whose marginals come from the sampler. A linear parser may be distilled from them."""

    name: ClassVar[str]
    options_type: ClassVar[type]
    version: ClassVar[int] = 1
    student: LinearParser | None = None

    def __init__(self, options: GibbsOptions, seed: int, device: torch.device) -> None:
        self.options, self.seed, self.device = options, seed, device
        self.sampler = Sampler(options, seed, device)
        self.is_threaded = True

    @abstractmethod
    def candidates(self, table: TokenTable) -> Candidates:
        """Return the arcs that the sampler chooses from."""

    @abstractmethod
    def _stored_rules(self) -> Stored:
        """Return the stored form of the rules or classifier that proposes the candidates."""

    @abstractmethod
    def _restore_rules(self, stored: Stored, python_rules: RuleSet | None) -> None: ...

    def analyse_part(self, sentences: Sequence[Sentence]) -> Analysis:
        words = self._visible(sentences)
        beliefs = self._marginals(words.table)
        if self.student:
            beliefs = self.student.beliefs(words.table, beliefs)
        return words.analysis(beliefs, self.device)

    def _visible(self, sentences: Sequence[Sentence]) -> VisibleWords:
        return VisibleWords(sentences, self.options.punctuation)

    def _training_words(self, data: TrainingData[Sentence]) -> tuple[VisibleWords, VisibleWords]:
        """Return the text and the trees to train on."""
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
        """Sample `text`, distil the student, and return the trees of `target`."""
        self.student, table = None, text.table
        preview = partial(self.parse, target)
        sample = self.sampler.fit(table, self.candidates(table), monitor, start, preview)
        if sample:
            return sampled_target(text.analysis(sample, self.device).sentences, target, self.parse)
        self._distilled_from = (table.sentences if self.options.student else (), trees)
        release_freed_memory()
        self._distil(monitor)
        release_freed_memory()
        return self.parse(target)

    def _distil(self, monitor: Monitor) -> None:
        sentences = self._distilled_from
        self.student = train_student(self._marginals, *sentences, monitor, self.seed, self.device)

    def _strength_zero_parses(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """Parse as a control, with `strength` 0, which ignores the counts from the text."""
        sweeps = min(self.options.iterations, _CONTROL_SWEEPS)
        control = copy(self)
        control.options = replace(self.options, strength=0.0, iterations=sweeps)
        control.sampler = Sampler(control.options, self.seed, self.device)
        if self.options.gives_sample:
            with distributed.alone():
                return control._learn(self._visible(short_enough(sentences)), sentences, Monitor())
        control.sampler.learnt = self.sampler.learnt
        control._distil(Monitor())
        return control.parse(sentences)

    def _marginals(self, table: TokenTable) -> ArcBeliefs:
        return self.sampler.beliefs(table, self.candidates(table))

    def tables(self) -> list[Table]:
        return self.sampler.tables()

    def save(self, folder: Path) -> None:
        description, counts = self.sampler.stored()
        metadata, tensors = nested(rules=self._stored_rules(), student=self.student)
        options = {k: v for k, v in asdict(self.options).items() if k not in TRANSFER_OPTIONS}
        metadata |= {"options": options, "seed": self.seed, "sampler": description}
        write_model(folder, StoredModel(self.name, self.version, metadata, counts | tensors))

    @classmethod
    def from_stored(cls, stored: StoredModel, device: torch.device, rules: RuleSet | None) -> Self:
        metadata, part = stored.metadata, partial(part_of, stored.metadata, stored.tensors)
        parser = cls(cls.options_type(**metadata["options"]), metadata["seed"], device)
        parser._restore_rules(part("rules"), rules)
        parser.sampler.restore(metadata["sampler"], stored.tensors)
        if metadata.get("student"):
            parser.student = LinearParser.from_stored(*part("student"), device)
        return parser


def random_order_baseline(
    model: Pipeline, rules: RuleSet, sentences: Sequence[Sentence], punctuation: bool = True
) -> dict[str, list[list[Sentence]]]:
    """Return the baseline of Cerisara et al.: the rules' matches, applied in random order.

    There is none if the rules only forbid or chunk. `model` parses the sentences that are too long.
    """
    if not rules.program.rules or FORBID in rules.inventory.labels:
        return {}
    words = VisibleWords(short_enough(sentences), punctuation)
    table, candidates, runs = words.table, rules.match(words.table), []
    for run in range(_BASELINE_RUNS):
        arcs = random_order_trees(
            table, candidates, model.seed * _BASELINE_RUNS + run, model.device
        )
        trees = with_trees(table.sentences, *arcs)
        if table is not words.whole:  # the punctuation goes back in
            trees = words.analysis(certain_beliefs(trees), model.device).sentences
        is_whole = len(trees) == len(sentences)
        runs.append(trees if is_whole else sampled_target(trees, sentences, model.parse))
    return {"random rule order": runs}


def _words(sentence: Sentence) -> tuple:
    return sentence.forms, sentence.lemmas, sentence.upos, sentence.xpos, sentence.feats


def with_target(text: Iterable[Sentence], target: Sequence[Sentence]) -> list[Sentence]:
    """Return the text plus the target sentences that it lacks, as the paper samples them all."""
    text = list(text)
    present = set(map(_words, text))
    return text + [sentence for sentence in target if _words(sentence) not in present]


def sampled_target(
    sampled: Iterable[Sentence],
    target: Sequence[Sentence],
    parse: Callable[[Sequence[Sentence]], list[Sentence]],
) -> list[Sentence]:
    """Give each target sentence its tree from `sampled`, or from `parse` if it has none there."""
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
