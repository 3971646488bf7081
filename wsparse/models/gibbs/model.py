"""`model=gibbs`: rules offer arcs, and the sampler learns from the text which ones to believe.

For a language without bundled rules, the cross-lingual prior takes the sampler's place: see
`corrected_prior`.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from torch import Tensor

from wsparse.core.beliefs import Analysis
from wsparse.core.decoding import with_trees
from wsparse.core.long_sentences import short_enough
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.core.storage import StoredModel
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.splitting import spread_sample
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import ConfigError, require
from wsparse.models.gibbs.corrected_prior import CorrectedPrior
from wsparse.models.gibbs.options import GibbsOptions
from wsparse.models.gibbs.prior_choice import uses_prior
from wsparse.models.sampling import SamplingParser, sampled_target
from wsparse.parser.targets import certain_beliefs
from wsparse.rules.candidates import FORBID, Candidates
from wsparse.rules.ruleset import RuleSet
from wsparse.sampler.random_order import random_order_trees
from wsparse.tables import Table

PRIOR_VERSION = 2  # of the stored format. A model without the prior is still of version 1.
_BASELINE_RUNS = 10
_MOST_ENCODED_WORDS = 20_000  # an encoder reads a few hundred words a second on a CPU

log = logging.getLogger(__name__)


class GibbsParser(SamplingParser):
    name: ClassVar[str] = "gibbs"
    options_type: ClassVar[type] = GibbsOptions
    newest_version: ClassVar[int] = PRIOR_VERSION
    rules: RuleSet
    corrected: CorrectedPrior | None = None

    def fit(self, data: TrainingData[Sentence], monitor: Monitor) -> list[Sentence]:
        if data.rules is None:
            raise ConfigError("model=gibbs needs rules: give rules=NAME or rules=PATH")
        require(
            self.options.decode == "marginals" or not data.labeled,
            "model=gibbs learns from data.labeled only under model.decode=marginals",
        )
        text, trees = self._training_words(data)
        self._take_rules(data.rules.adapted_to(text.table))
        if uses_prior(self.options, self.rules, text.whole, data.labeled, monitor):
            examples = (text.whole, trees.whole.sentences)
            self._take_prior(
                CorrectedPrior.trained(
                    self.options, self.rules, *examples, monitor, self.seed, self.device
                )
            )
            return self.parse(data.target)
        parsed = self._learn(text, data.target, monitor, trees.table.sentences)
        if not self.options.encoder:
            return parsed
        self._teach_with_encoder(text.whole, trees.whole.sentences, monitor)
        return self.parse(data.target)

    def _teach_with_encoder(
        self, text: TokenTable, trees: Sequence[Sentence], monitor: Monitor
    ) -> None:
        """Only the prior's network reads an encoder, so it becomes the student of the rest."""
        log.info("teaching the parses to a network that reads model.encoder")
        taught = [*trees, *self.parse(spread_sample(text.sentences, _MOST_ENCODED_WORDS))]
        student = CorrectedPrior.trained(
            self.options, self.rules, text, taught, monitor, self.seed, self.device
        )
        self._take_prior(replace(student, untuned=None))

    def analyse(self, sentences: Sequence[Sentence]) -> Analysis:
        return self.corrected.analyse(sentences) if self.corrected else super().analyse(sentences)

    def completed(self, partial: Sequence[Sentence]) -> Analysis:
        return self.corrected.completed(partial) if self.corrected else super().completed(partial)

    def _take_prior(self, corrected: CorrectedPrior) -> None:
        self.corrected, self.is_threaded = corrected, corrected.is_threaded

    def _take_rules(self, rules: RuleSet) -> None:
        self.rules = rules
        self.is_threaded &= not rules.functions  # users' code may not be safe

    def candidates(self, table: TokenTable) -> Candidates:
        return self.rules.match(table)

    def baselines(self, sentences: Sequence[Sentence]) -> dict[str, list[list[Sentence]]]:
        baselines = {}
        if self.rules.program.rules and FORBID not in self.rules.inventory.labels:
            baselines["random rule order"] = self._in_random_order(sentences)
        if self.corrected:
            controls = self.corrected.controls().items()
            return baselines | {name: [control.parse(sentences)] for name, control in controls}
        if self.options.strength:
            baselines["strength 0"] = [self._without_counts(sentences)]
        return baselines

    def _in_random_order(self, sentences: Sequence[Sentence]) -> list[list[Sentence]]:
        words = self._visible(short_enough(sentences))
        table = words.table
        candidates = self.rules.match(table)
        runs = []
        for run in range(_BASELINE_RUNS):
            seed = self.seed * _BASELINE_RUNS + run
            arcs = random_order_trees(table, candidates, seed, self.device)
            trees = with_trees(table.sentences, *arcs)
            if table is not words.whole:  # the punctuation goes back in
                trees = words.analysis(certain_beliefs(trees), self.device).sentences
            is_whole = len(trees) == len(sentences)
            runs.append(trees if is_whole else sampled_target(trees, sentences, self.parse))
        return runs

    def tables(self) -> list[Table]:
        return [] if self.corrected else super().tables()

    def save(self, folder: Path) -> None:
        if not self.corrected:
            return super().save(folder)
        parts = {"rules": self._stored_rules(), **self.corrected.stored()}
        return self._write(folder, PRIOR_VERSION, {}, {}, parts)

    def _restore(self, stored: StoredModel, python_rules: RuleSet | None) -> None:
        if "prior" not in stored.metadata:
            super()._restore(stored, python_rules)
            return
        self._restore_rules(stored, python_rules)
        self._take_prior(CorrectedPrior.from_stored(stored, self.rules, self.device))

    def _stored_rules(self) -> tuple[dict[str, Any], dict[str, Tensor]]:
        return self.rules.to_stored(), {}

    def _restore_rules(self, stored: StoredModel, python_rules: RuleSet | None) -> None:
        self._take_rules(RuleSet.from_stored(stored.metadata["rules"], python_rules))
