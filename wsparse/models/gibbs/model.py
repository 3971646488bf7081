"""`model=gibbs`: rules propose arcs, and the sampler learns from the text to choose among them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from wsparse.core.long_sentences import short_enough
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.core.storage import Stored
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import ConfigError, require
from wsparse.models.gibbs.options import GibbsOptions
from wsparse.models.sampling import SamplingParser, random_order_baseline
from wsparse.rules.candidates import Candidates
from wsparse.rules.ruleset import RuleSet

_OF_COUNTS_ALONE = ("alpha", "frame_alpha", "iterations")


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

    def options_of_baselines(self, sentences: Sequence[Sentence]) -> GibbsOptions | None:
        """The options, with defaults for those that only shape the counts, which no baseline uses.

        There are none if the baselines also depend on this model's chain, or on users' code.
        """
        has_long = len(short_enough(sentences)) < len(sentences)  # this model parses those for them
        if self.options.gives_sample or self.rules.functions or has_long:
            return None
        return replace(self.options, **{x: getattr(GibbsOptions(), x) for x in _OF_COUNTS_ALONE})

    def _stored_rules(self) -> Stored:
        return self.rules.to_stored(), {}

    def _restore_rules(self, stored: Stored, python_rules: RuleSet | None) -> None:
        self._use_rules(RuleSet.from_stored(stored[0], python_rules))
