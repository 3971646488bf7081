"""`model=transfer`: the cross-lingual prior proposes the arcs, and rules and trees correct it."""

import logging
from collections.abc import Sequence
from copy import copy
from functools import partial
from pathlib import Path
from typing import ClassVar, Self

import torch

from wsparse.core import distributed, given_arcs
from wsparse.core.beliefs import Analysis
from wsparse.core.decoding import FALLBACK_LABEL, PUNCTUATION_LABEL
from wsparse.core.long_sentences import analyse_in_pieces, short_enough
from wsparse.core.protocol import Model, Monitor, TrainingData
from wsparse.core.storage import StoredModel, nested, part_of, write_model
from wsparse.corpus.sentence import ROOT_LABEL, UD_LABELS, Sentence
from wsparse.corpus.splitting import spread_sample
from wsparse.corpus.tokens import TokenTable
from wsparse.encoders.encoder import Encoder
from wsparse.errors import ConfigError, InputError
from wsparse.models.pipeline import Pipeline, check_tag_set
from wsparse.models.sampling import random_order_baseline
from wsparse.models.transfer.constraints import Decoder, constrained_analysis
from wsparse.models.transfer.options import TransferOptions
from wsparse.models.transfer.repair import conventions_of
from wsparse.parser.prior.inventory import TAGS
from wsparse.parser.prior.model import Prior
from wsparse.rules.candidates import FORBID
from wsparse.rules.ruleset import RuleSet, load_rules
from wsparse.rules.syntax import terms
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.train import Sampler
from wsparse.tables import Table

# Bundled rules that are not specific to a language. The prior does their work better.
_GENERAL_GRAMMARS = ("universal", "starter")
_LEAST_SELF_TRAINED = 1_000  # words; the prior would overfit a shorter text
_MOST_SELF_TRAINED = 6_000  # self-training has time to see about this many words twice
_MOST_DISTILLED = 20_000  # an encoder reads a few hundred words a second on a CPU

log = logging.getLogger(__name__)


class TransferParser(Pipeline):
    """A pretrained parser that adapts to a text, is fine-tuned on trees, and obeys rules.

    With a `teacher`, that model is trained first, and its parses of the text count as trees.
    """

    name: ClassVar[str] = "transfer"
    version: ClassVar[int] = 1

    prior: Prior
    rules: RuleSet  # as they were given
    replaced: Sequence[str]  # the names of those that are off, as the prior does their work
    tags: Sequence[str] = TAGS  # the tags that the parser was trained on
    encoder: Encoder | None = None
    conventions: Sequence[str] | None = None  # as in `Decoder`
    untuned: Prior | None = None  # after training on the user's trees: the prior before it

    def __init__(
        self,
        options: TransferOptions,
        seed: int,
        device: torch.device,
        teacher: Model[Sentence] | None = None,
    ) -> None:
        self.options, self.seed, self.device, self.teacher = options, seed, device, teacher

    def fit(self, data: TrainingData[Sentence], monitor: Monitor) -> list[Sentence]:
        if data.rules is None:
            raise ConfigError("model=transfer needs rules: give rules=NAME or rules=PATH")
        text, trees = TokenTable(short_enough(data.text)), short_enough(data.labeled)
        rules = data.rules.adapted_to(text)
        _check_bans(rules)
        if self.teacher:
            self.teacher.fit(data, monitor)
            log.info("teaching the parses to a network that reads model.encoder")
            trees += self.teacher.parse(spread_sample(text.sentences, _MOST_DISTILLED))
        weights = self.options.prior_weights
        prior = Prior.for_text(text, self.device, Path(weights).expanduser() if weights else None)
        self.prior = self_trained(prior, text, monitor, self.seed)
        if trees:
            self._fine_tune(trees, monitor)
        elif self.options.encoder:
            log.warning("the parser learns to use model.encoder only from data.labeled")
        if self.options.valid_trees and set(UD_LABELS).issubset(self.prior.labels):
            self.conventions = conventions_of(data.labeled)
            if self.conventions:
                kinds = ", ".join(self.conventions)
                log.info("parses may break UD's guidelines as the training trees do: %s", kinds)
        self._use_rules(rules, [x for name in _GENERAL_GRAMMARS for x in rules.names_from(name)])
        return self.parse(data.target)

    def _fine_tune(self, trees: Sequence[Sentence], monitor: Monitor) -> None:
        table = TokenTable(trees)
        if self.options.encoder:
            self.encoder = Encoder.named(self.options.encoder, self.device).adapted_to(table)
        self.untuned = None if self.teacher else self.prior
        self.prior = self.prior.fine_tuned(trees, monitor, self.seed, vectors=self.encoder)
        self.tags = list(dict.fromkeys([*table.tags.values, *TAGS]))

    def _use_rules(self, rules: RuleSet, replaced: Sequence[str]) -> None:
        labels = (*self.prior.labels, FALLBACK_LABEL, PUNCTUATION_LABEL, ROOT_LABEL)
        self.rules, self.replaced = rules, replaced
        self.corrections = rules.with_parser_labels(labels, without=replaced)
        self.is_threaded = self.device.type == "cpu" and not (rules.functions or self.encoder)

    def analyse_part(self, sentences: Sequence[Sentence], keep: bool = False) -> Analysis:
        table, inventory = TokenTable(sentences), self.corrections.inventory
        check_tag_set(self.tags, table, "the parser knows")
        matches = self.corrections.match(table) if inventory.rules else inventory.no_matches()
        decoder = Decoder(self.prior, self.conventions)
        return constrained_analysis(decoder, table, matches, keep)

    def completed(self, partial_trees: Sequence[Sentence]) -> Analysis:
        """Analyse the sentences around their given arcs, which also inform the other words."""
        analyse = partial(self.analyse_part, keep=True)
        analysis = analyse_in_pieces(analyse, partial_trees, self.is_threaded)
        return given_arcs.completed(analysis, partial_trees, self.device)

    def baselines(self, sentences: Sequence[Sentence]) -> dict[str, list[list[Sentence]]]:
        """Return the parses of the rules alone, and of ablations without the rules or trees."""
        baselines = random_order_baseline(self, self.rules, sentences)
        if self.corrections.inventory.rules:
            control = self._variant(self.prior, list(self.rules.program.rules))
            baselines["without the rules"] = [control.parse(sentences)]
        if self.untuned:
            control = self._variant(self.untuned, self.replaced)
            baselines["without the trees"] = [control.parse(sentences)]
        return baselines

    def _variant(self, prior: Prior, replaced: Sequence[str]) -> Self:
        variant = copy(self)
        variant.prior = prior
        variant._use_rules(self.rules, replaced)
        return variant

    def tables(self) -> list[Table]:
        return []

    def save(self, folder: Path) -> None:
        metadata, tensors = nested(prior=self.prior, encoder=self.encoder)
        metadata |= {
            "seed": self.seed,
            "conventions": self.conventions,
            "rules": self.rules.to_stored(),
            "corrections": {"replaced": list(self.replaced), "tags": list(self.tags)},
        }
        write_model(folder, StoredModel(self.name, self.version, metadata, tensors))

    @classmethod
    def from_stored(cls, stored: StoredModel, device: torch.device, rules: RuleSet | None) -> Self:
        metadata, part = stored.metadata, partial(part_of, stored.metadata, stored.tensors)
        parser = cls(TransferOptions(), metadata["seed"], device)
        parser.prior, parser.tags = (
            Prior.from_stored(*part("prior"), device),
            metadata["corrections"]["tags"],
        )
        parser.conventions = metadata.get("conventions")  # `gibbs` of version 2 has none
        if metadata.get("encoder"):
            parser.prior.vectors = parser.encoder = Encoder.from_stored(*part("encoder"), device)
        parser._use_rules(
            RuleSet.from_stored(metadata["rules"], rules), metadata["corrections"]["replaced"]
        )
        return parser


def self_trained(prior: Prior, text: TokenTable, monitor: Monitor, seed: int) -> Prior:
    """Train the prior on its own parses of the text, biased towards those of the sampler.

    The sampler with the universal rules is less accurate than the prior, but it never mistakes a
    language's word order as badly.
    """
    if len(text) < _LEAST_SELF_TRAINED:
        return prior
    sample = TokenTable(spread_sample(text.sentences, _MOST_SELF_TRAINED))
    candidates = load_rules("universal").adapted_to(text).match(sample)
    sampler = Sampler(SamplerOptions(), seed, prior.device)
    with distributed.alone():
        sampler.fit(sample, candidates, Monitor())
    return prior.self_trained(sample, sampler.beliefs(sample, candidates), monitor, seed)


def _check_bans(rules: RuleSet) -> None:
    for rule in rules.program.rules.values():
        if (
            isinstance(rule, terms.Rule)
            and len(rule.arcs) > 1
            and FORBID in [arc.label for arc in rule.arcs]
        ):
            place = rule.search.place
            raise InputError("a rule that forbids gives one arc", place.source, place.line)
