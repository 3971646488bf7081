"""`model=gibbs`: rules offer arcs, and the sampler learns from the text which ones to believe."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import ClassVar, Self

import torch

from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import ConfigError
from wsparse.models.base import Monitor, TrainingData
from wsparse.models.beliefs import Analysis
from wsparse.models.decoding import decode, with_trees
from wsparse.models.gibbs.options import GibbsOptions
from wsparse.models.gibbs.random_order import random_order_trees
from wsparse.models.gibbs.sampler import Sampler
from wsparse.models.gibbs.transduction import sampled_target, with_target
from wsparse.models.limits import analyse_in_pieces, short_enough
from wsparse.models.storage import StoredModel, read_model, write_model
from wsparse.rules.ruleset import RuleSet
from wsparse.tables import Table

FORMAT_VERSION = 1
_BASELINE_RUNS = 10


class GibbsParser:
    name: ClassVar[str] = "gibbs"
    options_type: ClassVar[type] = GibbsOptions
    rules: RuleSet

    def __init__(self, options: GibbsOptions, seed: int, device: torch.device) -> None:
        self.options, self.seed, self.device = options, seed, device
        self.sampler = Sampler(options, seed, device)

    def fit(self, data: TrainingData[Sentence], monitor: Monitor) -> list[Sentence]:
        if data.rules is None:
            raise ConfigError("model=gibbs needs rules: give rules=NAME or rules=PATH")
        one_sample = self.options.decode != "marginals"
        text = short_enough(with_target(data.text, data.target) if one_sample else data.text)
        table = TokenTable(text)
        self.rules = data.rules.adapted_to(table)
        sample = self.sampler.fit(
            table, self.rules.match(table), monitor, preview=lambda: self.parse(data.target)
        )
        if not one_sample:
            return self.parse(data.target)
        sampled = with_trees(text, *decode(sample, table, self.device))
        return sampled_target(sampled, data.target, self.parse)

    def analyse(self, sentences: Sequence[Sentence]) -> Analysis:
        return analyse_in_pieces(self._analyse, sentences)

    def _analyse(self, sentences: Sequence[Sentence]) -> Analysis:
        table = TokenTable(sentences)
        beliefs = self.sampler.beliefs(table, self.rules.match(table))
        return Analysis(with_trees(sentences, *decode(beliefs, table, self.device)), beliefs)

    def parse(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        return self.analyse(sentences).sentences

    def baselines(self, sentences: Sequence[Sentence]) -> dict[str, list[list[Sentence]]]:
        short = short_enough(sentences)
        table = TokenTable(short)
        candidates = self.rules.match(table)
        runs = []
        for run in range(_BASELINE_RUNS):
            seed = self.seed * _BASELINE_RUNS + run
            trees = with_trees(short, *random_order_trees(table, candidates, seed, self.device))
            runs.append(sampled_target(trees, sentences, self.parse))
        return {"random rule order": runs}

    def tables(self) -> list[Table]:
        return self.sampler.tables()

    def save(self, folder: Path) -> None:
        learnt, tensors = self.sampler.stored()
        metadata = {
            "options": asdict(self.options),
            "seed": self.seed,
            "rules": self.rules.to_stored(),
            "sampler": learnt,
        }
        write_model(folder, StoredModel(self.name, FORMAT_VERSION, metadata, tensors))

    @classmethod
    def load(cls, folder: Path, device: torch.device, rules: RuleSet | None = None) -> Self:
        stored = read_model(folder, cls.name, FORMAT_VERSION)
        parser = cls(GibbsOptions(**stored.metadata["options"]), stored.metadata["seed"], device)
        parser.rules = RuleSet.from_stored(stored.metadata["rules"], rules)
        parser.sampler.restore(stored.metadata["sampler"], stored.tensors)
        return parser
