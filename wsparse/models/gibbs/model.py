"""`model=gibbs`: rules propose arcs, and the sampler learns from the text to choose among them."""

from collections.abc import Sequence
from typing import ClassVar

from wsparse.core.protocol import Monitor, TrainingData
from wsparse.core.storage import Stored
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import ConfigError, require
from wsparse.models.gibbs.options import GibbsOptions
from wsparse.models.sampling import SamplingParser, random_order_baseline
from wsparse.rules.candidates import Candidates
from wsparse.rules.ruleset import RuleSet


class GibbsParser(SamplingParser):
    """Collapsed Gibbs sampling over the matches of written rules (Cerisara et al. 2013)."""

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
        self._use_rules(data.rules.adapted_to(text.table))
        return self._learn(text, data.target, monitor, trees.table.sentences)

    def _use_rules(self, rules: RuleSet) -> None:
        self.rules = rules
        self.is_threaded &= not rules.functions  # users' code may not be safe on threads

    def candidates(self, table: TokenTable) -> Candidates:
        return self.rules.match(table)

    def baselines(self, sentences: Sequence[Sentence]) -> dict[str, list[list[Sentence]]]:
        baselines = random_order_baseline(self, self.rules, sentences, self.options.punctuation)
        if self.options.strength:
            baselines["strength 0"] = [self._strength_zero_parses(sentences)]
        return baselines

    def _stored_rules(self) -> Stored:
        return self.rules.to_stored(), {}

    def _restore_rules(self, stored: Stored, python_rules: RuleSet | None) -> None:
        self._use_rules(RuleSet.from_stored(stored[0], python_rules))
