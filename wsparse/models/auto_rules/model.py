"""`model=auto_rules`: a classifier trained on a few trees proposes arcs to the sampler."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from wsparse.core.beliefs import Analysis, ArcBeliefs
from wsparse.core.decoding import FALLBACK_LABEL, decode
from wsparse.core.long_sentences import MAX_WORDS, analyse_in_pieces
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.core.storage import Stored
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import ConfigError
from wsparse.models.auto_rules.options import AutoRulesOptions
from wsparse.models.auto_rules.svm import accepted_arcs, train_svm
from wsparse.models.pipeline import check_tag_set
from wsparse.models.sampling import SamplingParser
from wsparse.parser.linear import templates
from wsparse.parser.linear.crf import LinearParser
from wsparse.parser.linear.training import (
    Schedule,
    TrainingSet,
    objective_for,
    train,
    untrained_parser,
)
from wsparse.parser.targets import certain_beliefs
from wsparse.rules.candidates import Candidates
from wsparse.rules.ruleset import RuleSet

_ARC_RATE, _LABEL_RATE = 0.06, 0.2  # learning rates, chosen on the dev files


class AutoRulesParser(SamplingParser):
    """The sampler over the arcs of a supervised classifier (Cerisara et al. 2013, §3.1.1)."""

    name: ClassVar[str] = "auto_rules"
    options_type: ClassVar[type] = AutoRulesOptions
    options: AutoRulesOptions
    supervised: LinearParser  # only after `fit`, if the classifier is the SVM
    classifier: LinearParser

    def fit(self, data: TrainingData[Sentence], monitor: Monitor) -> list[Sentence]:
        (text, trees), epochs = self._training_words(data), self.options.epochs
        if not len(trees.table):
            raise ConfigError(
                f"model=auto_rules needs trees of at most {MAX_WORDS} words: give data.labeled=PATH"
            )
        arcs = certain_beliefs(trees.table.sentences)
        labels = tuple(FALLBACK_LABEL if label == BLANK else label for label in arcs.labels)
        examples = TrainingSet(trees.table, replace(arcs, labels=labels))
        self.supervised = self.classifier = untrained_parser(
            examples, self.device, arc_templates=templates.ARC, label_templates=templates.LABEL
        )
        schedule = Schedule(epochs, _ARC_RATE, _LABEL_RATE)
        objective = objective_for(trees.table.sentences)
        train(self.supervised, examples, schedule, monitor, "trees", self.seed, objective)
        if self.options.classifier == "svm":
            self.classifier = train_svm(examples, epochs, monitor, self.seed, self.device)
        start = decode(self.supervised.beliefs(text.table), text.table, self.device)
        return self._learn(text, data.target, monitor, start=start)

    def candidates(self, table: TokenTable) -> Candidates:
        check_tag_set(self.classifier.design.tags, table, "the labelled trees have")
        if self.options.classifier == "svm":
            return _as_rules(accepted_arcs(self.classifier, table))
        return _as_rules(self.classifier.beliefs(table))

    def baselines(self, sentences: Sequence[Sentence]) -> dict[str, list[list[Sentence]]]:
        def analyse(part: Sequence[Sentence]) -> Analysis:
            words = self._visible(part)
            return words.analysis(self.supervised.beliefs(words.table), self.device)

        return {
            "supervised parser": [analyse_in_pieces(analyse, sentences, self.is_threaded).sentences]
        }

    def _stored_rules(self) -> Stored:
        return self.classifier.stored()

    def _restore_rules(self, stored: Stored, python_rules: RuleSet | None) -> None:
        self.classifier = LinearParser.from_stored(*stored, self.device)


def _as_rules(arcs: ArcBeliefs) -> Candidates:
    """Convert each arc to an unconditional match of a rule that is named after its label."""
    count, none = len(arcs.word), np.zeros(0, np.int64)
    return Candidates(
        labels=arcs.labels,
        rules=tuple(f"learnt_{label}" for label in arcs.labels),
        tests=(),
        word=arcs.word,
        head=arcs.head,
        label=arcs.label,
        rule=arcs.label,
        instance=np.arange(count),
        log_weight=np.log(arcs.probability),
        condition_offsets=np.zeros(count + 1, np.int64),
        condition_test=none,
        condition_node=none,
        condition_head=none,
    )
