"""`model=gibbs`: rules offer arcs, and the sampler learns from the text which ones to believe."""

from collections.abc import Sequence
from typing import Any, ClassVar

from torch import Tensor

from wsparse.core.decoding import with_trees
from wsparse.core.long_sentences import short_enough
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.core.storage import StoredModel
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import ConfigError, require
from wsparse.models.gibbs.options import GibbsOptions
from wsparse.models.sampling import SamplingParser, sampled_target
from wsparse.parser.targets import certain_beliefs
from wsparse.rules.candidates import Candidates
from wsparse.rules.ruleset import RuleSet
from wsparse.sampler.random_order import random_order_trees

_BASELINE_RUNS = 10


class GibbsParser(SamplingParser):
    name: ClassVar[str] = "gibbs"
    options_type: ClassVar[type] = GibbsOptions
    rules: RuleSet

    def fit(self, data: TrainingData[Sentence], monitor: Monitor) -> list[Sentence]:
        if data.rules is None:
            raise ConfigError("model=gibbs needs rules: give rules=NAME or rules=PATH")
        require(
            self.options.decode == "marginals" or not data.labeled,
            "model=gibbs learns from data.labeled only under model.decode=marginals",
        )
        text, trees = self._training_words(data)
        self._take_rules(data.rules.adapted_to(text.table))
        return self._learn(text, data.target, monitor, trees.table.sentences)

    def _take_rules(self, rules: RuleSet) -> None:
        self.rules = rules
        self.is_threaded &= not rules.functions  # users' code may not be safe

    def candidates(self, table: TokenTable) -> Candidates:
        return self.rules.match(table)

    def baselines(self, sentences: Sequence[Sentence]) -> dict[str, list[list[Sentence]]]:
        words = self._visible(short_enough(sentences))
        table = words.table
        candidates = self.rules.match(table)
        runs = []
        for run in range(_BASELINE_RUNS):
            seed = self.seed * _BASELINE_RUNS + run
            arcs = random_order_trees(table, candidates, seed, self.device)
            beliefs = certain_beliefs(with_trees(table.sentences, *arcs))
            trees = words.analysis(beliefs, self.device).sentences
            runs.append(sampled_target(trees, sentences, self.parse))
        return {"random rule order": runs}

    def _stored_rules(self) -> tuple[dict[str, Any], dict[str, Tensor]]:
        return self.rules.to_stored(), {}

    def _restore_rules(self, stored: StoredModel, python_rules: RuleSet | None) -> None:
        self._take_rules(RuleSet.from_stored(stored.metadata["rules"], python_rules))
