"""`model=lexical_em`: a treebank PCFG whose rare words learn their supertags from plain text."""

import logging
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import torch

from wsparse.core.protocol import Monitor, TrainingData
from wsparse.core.storage import StoredModel, write_model
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.sentence import Sentence
from wsparse.errors import require
from wsparse.models.lexical_em import export, stored
from wsparse.models.lexical_em.learning import Learner
from wsparse.models.lexical_em.lexicon import ByEntry
from wsparse.models.lexical_em.options import SupertagOptions
from wsparse.models.lexical_em.parsing import FLAT, Pcfg, is_flat
from wsparse.tables import Table

log = logging.getLogger(__name__)


class SupertagParser:
    name = "lexical_em"
    version = stored.VERSION

    pcfg: Pcfg
    counts: ByEntry  # in the treebank, plus those expected in the text
    learner: Learner  # after `fit` only

    def __init__(
        self, options: SupertagOptions, seed: int = 0, device: torch.device | str = "cpu"
    ) -> None:
        """Nothing here is random, so `seed` has no effect."""
        self.options, self.device = options, torch.device(device)

    def fit(self, data: TrainingData[Phrase], monitor: Monitor) -> list[Phrase]:
        require(bool(data.labeled), "model=lexical_em needs bracketed trees: give data.labeled")
        self.learner = learner = Learner.prepare(data.labeled, data.text, self.options, self.device)
        state = {"expected": torch.zeros_like(learner.prior)}

        def current() -> Pcfg:
            return learner.maximised(state["expected"])

        for _ in monitor.steps("EM", self.options.iterations, state):
            state["expected"], figures = learner.expectations(current())
            monitor.log(figures, lambda: current().parse(data.target))
        self.pcfg, self.counts = current(), learner.treebank + state["expected"]
        return self.parse(data.target)

    def parse(self, sentences: Sequence[Sentence]) -> list[Phrase]:
        trees = self.pcfg.parse(sentences)
        if flat := sum(map(is_flat, trees)):
            log.warning("%d of %d sentences have no parse: see (%s ...)", flat, len(trees), FLAT)
        return trees

    def baselines(self, sentences: Sequence[Sentence]) -> dict[str, list[list[Phrase]]]:
        return {name: [pcfg.parse(sentences)] for name, pcfg in self._baselines.items()}

    @cached_property
    def _baselines(self) -> dict[str, Pcfg]:
        return {"t_smooth": self.learner.start, "t_parse": self.learner.self_trained()}

    def write_lexicon(self, path: Path) -> None:
        export.write_lexicon(export.lexical_rules(self.pcfg, self.counts), path)

    def tables(self) -> list[Table]:
        return [export.verb_frames(self.pcfg, self.counts), export.sizes(self.pcfg)]

    def save(self, folder: Path) -> None:
        parts = stored.taken_apart(self.pcfg, self.counts)
        write_model(folder, StoredModel(self.name, stored.VERSION, *parts))

    @classmethod
    def from_stored(cls, saved: StoredModel, device: torch.device, rules: Any = None) -> Self:
        pcfg, counts = stored.put_together(saved, device)
        model = cls(pcfg.options, device=device)
        model.pcfg, model.counts = pcfg, counts
        return model
