"""`model=transfer`: the cross-lingual prior proposes the arcs, and rules and trees correct it."""

import logging
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar, Self

import torch

from wsparse.core import distributed, given_arcs
from wsparse.core.beliefs import Analysis, ArcBeliefs
from wsparse.core.decoding import FALLBACK_LABEL, PUNCTUATION_LABEL
from wsparse.core.long_sentences import short_enough
from wsparse.core.protocol import Model, Monitor, TrainingData
from wsparse.core.storage import StoredModel, nested, part_of, write_model
from wsparse.corpus.evidence import TAGS, with_withheld_tags
from wsparse.corpus.sentence import ROOT_LABEL, UD_LABELS, Sentence
from wsparse.corpus.splitting import spread_sample
from wsparse.corpus.tokens import TokenTable
from wsparse.encoders.encoder import Encoder
from wsparse.errors import ConfigError, InputError
from wsparse.models.pipeline import Pipeline, check_tag_set
from wsparse.models.sampling import random_order_baseline
from wsparse.models.transfer.confidence import Signs, calibrated, refitted
from wsparse.models.transfer.constraints import Decoder, constrained_analysis
from wsparse.models.transfer.options import TransferOptions
from wsparse.models.transfer.repair import conventions_of
from wsparse.parser.prior.model import Prior
from wsparse.parser.prior.weights import read_taggers, weights_file
from wsparse.rules.candidates import FORBID
from wsparse.rules.ruleset import RuleSet, load_rules
from wsparse.rules.syntax import terms
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.train import Sampler
from wsparse.tables import Table
from wsparse.tagging.encoder_head import EncoderHead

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
    version: ClassVar[int] = 3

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
        rules = _checked(data.rules.adapted_to(text))
        if self.teacher:
            self.teacher.fit(data, monitor)
            log.info("teaching the parses to a network that reads model.encoder")
            trees += self.teacher.parse(spread_sample(text.sentences, _MOST_DISTILLED))
        weights = weights_file(self.options.prior_weights)
        prior = Prior.for_text(text, self.device, weights)
        if self.options.encoder:
            prior = self._with_encoder(prior, read_taggers(weights).head, text, trees)
        self._train(prior, text, trees, monitor)
        self.prior = replace(self.prior, is_quantized=True)
        if self.options.valid_trees and set(UD_LABELS).issubset(self.prior.labels):
            # If it corrects the tagger, it learns to write the user's own tags.
            own = map(with_withheld_tags, data.labeled) if self.prior.pooled else data.labeled
            self.conventions = conventions_of(list(own))
            if self.conventions:
                kinds = ", ".join(self.conventions)
                log.info("parses may break UD's guidelines as the training trees do: %s", kinds)
        self._use_rules(rules, _general_rules(rules))
        return self.parse(data.target)

    @classmethod
    def untrained(cls, text: TokenTable, rules: RuleSet, options: TransferOptions) -> Self:
        """A parser for the CPU that has only the text's statistics, and is ready in a moment."""
        parser = cls(options, 0, torch.device("cpu"))
        parser.prior = Prior.for_text(text, parser.device, weights_file(options.prior_weights))
        parser.conventions = ()
        return parser.with_rules(rules, text)

    def with_rules(self, rules: RuleSet, text: TokenTable) -> Self:
        """A copy with other rules, whose switches `text` settles. Rules need no training."""
        changed, rules = copy(self), _checked(rules.adapted_to(text))
        changed._use_rules(rules, _general_rules(rules))
        return changed

    def _with_encoder(
        self, prior: Prior, head: EncoderHead | None, text: TokenTable, trees: Sequence[Sentence]
    ) -> Prior:
        """Load the encoder. The prior reads it at once if it was pretrained to, else from trees."""
        encoder = Encoder.named(str(self.options.encoder), self.device)
        if head and head.projection is not None and head.fits(encoder) and not self.teacher:
            adapted, is_known = head.tried_on(text.sentences, encoder)
            if is_known:
                self.encoder = adapted
                return prior.reading(adapted, head.projection)
        if trees:
            self.encoder = encoder.adapted_to(TokenTable(trees))
        else:
            log.warning("the parser can learn to use this model.encoder only from data.labeled")
        return prior

    def _train(
        self, prior: Prior, text: TokenTable, trees: Sequence[Sentence], monitor: Monitor
    ) -> None:
        """Self-train, fine-tune and calibrate, each as far as there is enough text or trees."""
        self.prior, sample = prior, TokenTable(spread_sample(text.sentences, _MOST_SELF_TRAINED))
        guide = _universal_beliefs(prior, text, sample, self.seed)
        if guide:
            self.prior = prior.self_trained(sample, guide, monitor, self.seed)
        if trees:
            self._fine_tune(trees, monitor)
        if self.teacher or not prior.network.sizes.evidence_width:
            return  # the calibration is for networks that read evidence, and for people's own trees
        if guide:
            self.prior = calibrated(self.prior, Signs.of(prior, sample, guide, trees))
        if self.untuned:
            self.prior = refitted(self.prior, self.untuned, trees, self.seed)

    def _fine_tune(self, trees: Sequence[Sentence], monitor: Monitor) -> None:
        table = TokenTable(trees)
        self.untuned = None if self.teacher else self.prior
        self.prior = self.prior.fine_tuned(trees, monitor, self.seed, vectors=self.encoder)
        self.tags = list(dict.fromkeys([*table.tags.values, *TAGS]))

    def _use_rules(self, rules: RuleSet, replaced: Sequence[str]) -> None:
        labels = (*self.prior.labels, FALLBACK_LABEL, PUNCTUATION_LABEL, ROOT_LABEL)
        self.rules, self.replaced = rules, replaced
        self.corrections = rules.with_parser_labels(labels, without=replaced)
        self.is_threaded = not (rules.functions or self.encoder)

    def analyse_part(self, sentences: Sequence[Sentence], keep: bool = False) -> Analysis:
        table, inventory = TokenTable(sentences), self.corrections.inventory
        check_tag_set(self.tags, table, "the parser knows")
        matches = inventory.no_matches()
        if inventory.rules:  # they match the tags that will be written out
            matches = self.corrections.match(self.prior.retagged(table))
        decoder = Decoder(self.prior, self.conventions)
        return constrained_analysis(decoder, table, matches, keep)

    def completed(self, partial_trees: Sequence[Sentence]) -> Analysis:
        """Analyse the sentences around their given arcs, which also inform the other words."""
        analysis = self._in_pieces(partial(self.analyse_part, keep=True), partial_trees)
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


def _universal_beliefs(
    prior: Prior, text: TokenTable, sample: TokenTable, seed: int
) -> ArcBeliefs | None:
    """The beliefs of the sampler with the universal rules, in the arcs of a sample of the text.

    It is less accurate than the prior, but it never mistakes a language's word order as badly.
    There are none for a text that is not to be self-trained on.
    """
    if len(text) < _LEAST_SELF_TRAINED:
        return None
    try:
        rules = load_rules("universal").adapted_to(text)
    except InputError:  # the text has a tag set of its own
        return None
    sample = prior.retagged(sample)
    candidates, sampler = rules.match(sample), Sampler(SamplerOptions(), seed, prior.device)
    with distributed.alone():
        sampler.fit(sample, candidates, Monitor())
    return sampler.beliefs(sample, candidates)


def _general_rules(rules: RuleSet) -> list[str]:
    return [rule for name in _GENERAL_GRAMMARS for rule in rules.names_from(name)]


def _checked(rules: RuleSet) -> RuleSet:
    for rule in rules.program.rules.values():
        if (
            isinstance(rule, terms.Rule)
            and len(rule.arcs) > 1
            and FORBID in [arc.label for arc in rule.arcs]
        ):
            place = rule.search.place
            raise InputError("a rule that forbids gives one arc", place.source, place.line)
    return rules
