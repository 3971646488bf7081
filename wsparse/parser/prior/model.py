"""The prior as the pipeline uses it: pretrained weights, and the statistics of one text."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.core.beliefs import NO_RULE, ArcBeliefs
from wsparse.core.decoding import decode, with_trees
from wsparse.core.protocol import Monitor
from wsparse.core.storage import tensors_of
from wsparse.corpus.arrays import length_buckets
from wsparse.corpus.sentence import BLANK, UNKNOWN_HEAD, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.bias import ArcBias
from wsparse.parser.prior.fine_tuning import (
    Annotation,
    Lexicon,
    Schedule,
    WordVectors,
    commonest_keys,
    fine_tune,
    relabel,
)
from wsparse.parser.prior.inference import (
    AFTER_SELF_TRAINING,
    Calibration,
    after_trees,
    likely_arcs,
)
from wsparse.parser.prior.network import Inputs, Network
from wsparse.parser.prior.statistics import Statistics
from wsparse.parser.prior.weights import SHIPPED_WEIGHTS, description_of, network_from, read_weights
from wsparse.parser.prior.words import Words

_SELF_TRAINING_STEPS, _SELF_TRAINING_RATE = 16, 7e-4
_BATCH_WORDS = {"cpu": 3_000, "cuda": 30_000}
_LONG_SENTENCE = 50  # from about here, the pairs of words take more room than the words


@dataclass
class Prior:
    """The pretrained cross-lingual parser, adapted to one language by its text's statistics.

    >>> prior = Prior.for_text(TokenTable(text), torch.device("cpu"))
    >>> beliefs = prior.beliefs(TokenTable(sentences))
    """

    network: Network
    statistics: Statistics
    calibration: Calibration
    lexicon: Lexicon | None = None
    vectors: WordVectors | None = None  # those that it was fine-tuned with; they are not stored

    @classmethod
    def for_text(cls, table: TokenTable, device: torch.device, weights: Path | None = None) -> Self:
        """The shipped or the given weights, with the statistics of this text."""
        network = read_weights(weights or SHIPPED_WEIGHTS).to(device)
        return cls(network, Statistics.of(Words.of(table, network.sizes.features)), Calibration())

    @property
    def labels(self) -> tuple[str, ...]:
        return self.network.sizes.labels

    @property
    def device(self) -> torch.device:
        return self.network.root.device

    @torch.no_grad()
    def beliefs(
        self,
        table: TokenTable,
        bias: ArcBias | None = None,
        is_pruned: Annotated[np.ndarray, "sentence"] | None = None,
    ) -> ArcBeliefs:
        """Each word's likely labelled arcs, which always hold a tree.

        Where `bias` forbids every tree, its forbidden arcs are only very unlikely. A sentence that
        `is_pruned` gets only the arcs that decoding and explanations need.
        """
        is_pruned = np.zeros(len(table.lengths), bool) if is_pruned is None else is_pruned
        inputs = self._inputs(table)
        entries = self.lexicon.entries(table, self.vectors) if self.lexicon else None
        parts = [[np.zeros(0, np.int64)] * 3 + [np.zeros(0, np.float32)]]
        budget = _BATCH_WORDS.get(self.device.type, _BATCH_WORDS["cuda"])
        for sentences in length_buckets(table.lengths, budget, _batch_cost):
            if not len(sentences := sentences[table.lengths[sentences] > 0]):
                continue
            batch = inputs.batch(sentences)
            lexical = self.lexicon(entries, batch.rows) if self.lexicon else None
            encoded = self.network(batch, lexical)
            rows = bias.in_batch(table, sentences) if bias and len(bias.word) else ()
            factors = [torch.from_numpy(column).to(self.device) for column in rows]
            pruned = torch.from_numpy(is_pruned[sentences]).to(self.device)
            sentence, above, dependent, *rest = likely_arcs(
                self.network, encoded, batch.lengths, self.calibration, factors, pruned
            )
            parts.append(
                [each.cpu().numpy() for each in (batch.rows[sentence, dependent], above, *rest)]
            )
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        word, head, label, probability = (column[order] for column in columns)
        return ArcBeliefs(
            self.labels, (), word, head, label, np.full(len(word), NO_RULE), probability
        )

    def self_trained(
        self, table: TokenTable, guide: ArcBeliefs, monitor: Monitor, seed: int
    ) -> Self:
        """A new prior that has learnt from its own parses of a text, swayed by another parser's.

        The two err in different ways. Learning their mixture keeps parsing to one pass. This comes
        before `fine_tuned`.
        """
        mixed = self.beliefs(table, ArcBias.towards(guide, self.labels))
        trees = with_trees(table.sentences, *decode(mixed, table, self.device))
        network, annotation = deepcopy(self.network), Annotation.of(trees, self.labels, self.device)
        schedule = Schedule("self-training", _SELF_TRAINING_STEPS, _SELF_TRAINING_RATE)
        fine_tune(network, None, self._inputs(table), annotation, schedule, monitor, seed)
        return replace(self, network=network, calibration=AFTER_SELF_TRAINING)

    def fine_tuned(
        self,
        trees: Sequence[Sentence],
        monitor: Monitor,
        seed: int,
        vectors: WordVectors | None = None,
    ) -> Self:
        """A new prior that has learnt the words, labels and conventions of (partial) trees."""
        trees = [tree for tree in trees if {*tree.heads, *tree.labels} - {UNKNOWN_HEAD, BLANK}]
        if not trees:
            return self
        table, network = TokenTable(trees), deepcopy(self.network)
        relabel(network, trees)
        encoded = vectors(table) if vectors else torch.zeros(0, 0)
        keys = commonest_keys(table)
        lexicon = Lexicon(keys, encoded.shape[1], network.sizes.width).to(self.device)
        entries = lexicon.entries(table, lambda _: encoded)
        annotation = Annotation.of(trees, network.sizes.labels, self.device)
        inputs, schedule = self._inputs(table), Schedule.for_trees(len(table))
        fine_tune(network, (lexicon, entries), inputs, annotation, schedule, monitor, seed)
        calibration = after_trees(len(table))
        return replace(
            self, network=network, calibration=calibration, lexicon=lexicon, vectors=vectors
        )

    def stored(self) -> tuple[dict[str, Any], dict[str, Tensor]]:
        """Metadata and tensors that hold all of this prior, the pretrained weights too."""
        parts = {
            "network": self.network.state_dict(),
            "statistics": {
                name: torch.tensor(rows) for name, rows in self.statistics.arrays.items()
            },
            "lexicon": self.lexicon.state_dict() if self.lexicon else {},
        }
        tensors = {
            f"{part}.{name}": tensor.half() if tensor.is_floating_point() else tensor
            for part, named in parts.items()
            for name, tensor in named.items()
        }
        return description_of(self.network) | {"calibration": asdict(self.calibration)}, tensors

    @classmethod
    def from_stored(
        cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor], device: torch.device
    ) -> Self:
        part = partial(tensors_of, {name: tensor.cpu() for name, tensor in tensors.items()})
        network, lexicon = network_from(metadata, part("network")).to(device), None
        if learnt := part("lexicon"):
            lexicon = Lexicon(learnt["keys"], *learnt["projection"].shape).to(device)
            lexicon.load_state_dict(learnt)
        statistics = Statistics({name: rows.numpy() for name, rows in part("statistics").items()})
        return cls(network, statistics, Calibration(**metadata["calibration"]), lexicon)

    def _inputs(self, table: TokenTable) -> Inputs:
        return Inputs.of(Words.of(table, self.network.sizes.features), self.statistics, self.device)


def _batch_cost(length: int) -> float:
    return (length + 1) * max(1.0, length / _LONG_SENTENCE)
