"""The pipeline with the cross-lingual prior: it offers the arcs, and rules and trees correct it."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import torch

from wsparse.core import given_arcs
from wsparse.core.beliefs import Analysis, ArcBeliefs
from wsparse.core.decoding import FALLBACK_LABEL, PUNCTUATION_LABEL, VisibleWords, with_trees
from wsparse.core.protocol import Monitor
from wsparse.core.storage import StoredModel
from wsparse.corpus.sentence import ROOT_LABEL, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.encoders.encoder import Encoder
from wsparse.errors import InputError
from wsparse.models.gibbs.options import GibbsOptions
from wsparse.models.gibbs.second_opinion import adapted
from wsparse.models.gibbs.steering import SteeredBeliefs, steered
from wsparse.models.pipeline import Pipeline
from wsparse.models.sampling import Part, stored_part
from wsparse.models.tag_sets import check_tag_set
from wsparse.parser.prior.inventory import TAGS
from wsparse.parser.prior.model import Prior
from wsparse.rules.candidates import FORBID, Candidates
from wsparse.rules.ruleset import RuleSet
from wsparse.rules.syntax import terms

# Bundled rules that know no one language. The prior does their work better.
_GENERAL_GRAMMARS = ("universal", "starter")

log = logging.getLogger(__name__)


@dataclass
class CorrectedPrior(Pipeline[Candidates]):
    prior: Prior
    rules: RuleSet  # as they were given
    replaced: Sequence[str]  # those of the general grammars
    tags: Sequence[str]  # those that it knows
    device: torch.device
    encoder: Encoder | None = None
    untuned: Prior | None = None  # after training on trees: the prior before it

    def __post_init__(self) -> None:
        labels = (*self.prior.labels, FALLBACK_LABEL, PUNCTUATION_LABEL, ROOT_LABEL)
        self.corrections = self.rules.beside(labels, without=self.replaced)
        self.is_threaded = self.device.type == "cpu" and not (self.rules.functions or self.encoder)

    @classmethod
    def trained(
        cls,
        options: GibbsOptions,
        rules: RuleSet,
        text: TokenTable,
        trees: Sequence[Sentence],
        monitor: Monitor,
        seed: int,
        device: torch.device,
    ) -> Self:
        _check_bans(rules)
        weights = Path(options.prior_weights).expanduser() if options.prior_weights else None
        prior = adapted(Prior.for_text(text, device, weights), text, monitor, seed)
        replaced = [name for bundled in _GENERAL_GRAMMARS for name in rules.names_from(bundled)]
        if not trees:
            if options.encoder:
                log.warning("the parser learns to use model.encoder only from data.labeled")
            return cls(prior, rules, replaced, TAGS, device)
        table, encoder = TokenTable(trees), None
        if options.encoder:
            encoder = Encoder.named(options.encoder, device).adapted_to(table)
        tuned = prior.fine_tuned(trees, monitor, seed, vectors=encoder)
        tags = list(dict.fromkeys([*table.tags.values, *TAGS]))
        return cls(tuned, rules, replaced, tags, device, encoder, untuned=prior)

    def candidates(self, table: TokenTable) -> Candidates:
        """Those of the rules. The prior adds its own once it knows what the rules forbid."""
        check_tag_set(self.tags, table, "the parser knows")
        inventory = self.corrections.inventory
        return self.corrections.match(table) if inventory.rules else inventory.nothing()

    def marginals(self, table: TokenTable, candidates: Candidates) -> ArcBeliefs:
        return steered(self.prior, table, candidates, self.device)

    def decode(self, words: VisibleWords, beliefs: ArcBeliefs) -> Analysis:
        assert isinstance(beliefs, SteeredBeliefs)
        labels = np.array(beliefs.labels, object)[beliefs.chosen_labels].tolist()
        return Analysis(
            with_trees(words.table.sentences, beliefs.heads, labels), beliefs.select(slice(None))
        )

    def completed(self, partial: Sequence[Sentence]) -> Analysis:
        """The given arcs also change what the prior believes of the other words."""

        def believe(table: TokenTable) -> ArcBeliefs:
            return steered(self.prior, table, self.candidates(table), self.device, keep=True)

        return given_arcs.completed(self.decoded(partial, believe), partial, self.device)

    def controls(self) -> dict[str, Self]:
        """This parser without each thing that the user brought."""
        controls = {}
        if self.corrections.inventory.rules:
            controls["without the rules"] = replace(self, replaced=list(self.rules.program.rules))
        if self.untuned:
            controls["without the trees"] = replace(self, prior=self.untuned)
        return controls

    def stored(self) -> dict[str, Part]:
        own: dict[str, Any] = {"replaced": list(self.replaced), "tags": list(self.tags)}
        parts: dict[str, Part] = {"corrections": (own, {}), "prior": self.prior.stored()}
        return parts | ({"encoder": self.encoder.stored()} if self.encoder else {})

    @classmethod
    def from_stored(cls, stored: StoredModel, rules: RuleSet, device: torch.device) -> Self:
        prior, encoder = Prior.from_stored(*stored_part(stored, "prior"), device), None
        if "encoder" in stored.metadata:
            prior.vectors = encoder = Encoder.from_stored(*stored_part(stored, "encoder"), device)
        own = stored.metadata["corrections"]
        return cls(prior, rules, own["replaced"], own["tags"], device, encoder)


def _check_bans(rules: RuleSet) -> None:
    for rule in rules.program.rules.values():
        if (
            isinstance(rule, terms.Rule)
            and len(rule.arcs) > 1
            and FORBID in [arc.label for arc in rule.arcs]
        ):
            place = rule.search.place
            raise InputError("a rule that forbids gives one arc", place.source, place.line)
