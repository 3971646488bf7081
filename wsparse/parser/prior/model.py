"""The prior as the pipeline uses it: pretrained weights, and the statistics of one text."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.core.beliefs import ArcBeliefs
from wsparse.core.decoding import decode, with_trees
from wsparse.core.protocol import Monitor
from wsparse.core.storage import tensors_of
from wsparse.corpus.arrays import PerWord
from wsparse.corpus.evidence import corrected, has_evidence
from wsparse.corpus.sentence import BLANK, UNKNOWN_HEAD, Sentence
from wsparse.corpus.splitting import spread_sample
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.bias import ArcBias
from wsparse.parser.prior.fine_tuning import (
    KEYS_WITH_GUESSED_TAGS,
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
    LabelledArcs,
    TagPosterior,
    after_trees,
    batches,
    first_pass,
    likely_arcs,
    tree_marginals,
)
from wsparse.parser.prior.network import Batch, Encoded, Inputs, Network
from wsparse.parser.prior.pooling import PooledTags
from wsparse.parser.prior.quantized import QuantizedNetwork, is_faster_quantized
from wsparse.parser.prior.statistics import Statistics
from wsparse.parser.prior.weights import SHIPPED_WEIGHTS, description_of, network_from, read_weights
from wsparse.parser.prior.words import Words

_SELF_TRAINING_STEPS, _SELF_TRAINING_RATE = 16, 7e-4
# Of a text with guessed tags, the words that are read twice, and those that are counted.
_MOST_POOLED, _MOST_COUNTED = 30_000, 200_000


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
    pooled: PooledTags | None = None  # without these, guessed tags are taken as true
    is_quantized: bool = False  # whether it may parse with a `QuantizedNetwork`

    @classmethod
    def for_text(cls, table: TokenTable, device: torch.device, weights: Path | None = None) -> Self:
        """The shipped or the given weights, with the statistics of this text."""
        return cls.adapted(read_weights(weights or SHIPPED_WEIGHTS).to(device), table)

    @classmethod
    def adapted(cls, network: Network, table: TokenTable) -> Self:
        """The network with the statistics of a text, which it reads once if tags are guessed."""
        features = network.sizes.features
        if not (network.sizes.evidence_width and has_evidence(table.sentences)):
            return cls(network, Statistics.of(Words.of(table, features)), Calibration())
        sample, text = (
            Words.of(TokenTable(spread_sample(table.sentences, most)), features)
            for most in (_MOST_POOLED, _MOST_COUNTED)
        )
        pooled = PooledTags.of(sample, first_pass(network, sample))
        return cls(network, Statistics.of(pooled.retagged(text)), Calibration(), pooled=pooled)

    def reading(self, vectors: WordVectors, projection: Annotated[Tensor, "width state"]) -> Self:
        """A prior that also reads an encoder's vectors, through a pretrained projection."""
        lexicon = Lexicon.of_vectors(projection).to(self.device)
        return replace(self, lexicon=lexicon, vectors=vectors)

    @property
    def labels(self) -> tuple[str, ...]:
        return self.network.sizes.labels

    @property
    def device(self) -> torch.device:
        return self.network.root.device

    @property
    def _parsing(self) -> Network:
        """The network that parses."""
        is_quantized = self.is_quantized and is_faster_quantized(self.device)
        return self._quantized if is_quantized else self.network

    @cached_property
    def _quantized(self) -> Network:
        return QuantizedNetwork(self.network)

    @torch.no_grad()
    def beliefs(
        self,
        table: TokenTable,
        bias: ArcBias | None = None,
        is_pruned: Annotated[np.ndarray, "sentence"] | None = None,
    ) -> tuple[TokenTable, ArcBeliefs]:
        """The words as `retagged` gives them, and their likely labelled arcs, which hold a tree.

        Where `bias` forbids every tree, its forbidden arcs are only very unlikely. A sentence that
        `is_pruned` gets only the arcs that decoding and explanations need.
        """
        is_pruned = np.zeros(len(table.lengths), bool) if is_pruned is None else is_pruned
        arcs = LabelledArcs(self.labels)
        tags = TagPosterior(len(table), self.calibration.tag_temperature)
        for sentences, batch, encoded in self._encoded(table):
            tags.add(self._parsing, encoded, batch)
            rows = bias.in_batch(table, sentences) if bias and len(bias.word) else ()
            factors = [torch.from_numpy(column).to(self.device) for column in rows]
            pruned = torch.from_numpy(is_pruned[sentences]).to(self.device)
            sentence, head, dependent, shares = likely_arcs(
                self._parsing, encoded, batch.lengths, self.calibration, factors, pruned
            )
            arcs.add(*(x.cpu().numpy() for x in (batch.rows[sentence, dependent], head, shares)))
        return self._with_tags(table, tags), arcs.beliefs()

    @torch.no_grad()
    def retagged(self, table: TokenTable) -> TokenTable:
        """The words with their guessed tags corrected. Given tags stay."""
        tags = TagPosterior(len(table), self.calibration.tag_temperature)
        for _, batch, encoded in self._encoded(table) if self._corrects(table) else ():
            tags.add(self._parsing, encoded, batch)
        return self._with_tags(table, tags)

    @torch.no_grad()
    def likeliest_heads(self, table: TokenTable) -> tuple[PerWord, PerWord]:
        """Every word's likeliest head, and its probability."""
        # The last place takes the padding.
        heads, probabilities = np.zeros(len(table) + 1, np.int64), np.zeros(len(table) + 1)
        for _, batch, encoded in self._encoded(table):
            scores = encoded.scores.masked_fill(~encoded.pairs.is_arc, -torch.inf)
            scores /= self.calibration.arc_temperature
            best = tree_marginals(scores, batch.lengths, self.calibration.projective_bonus).max(1)
            words = batch.rows.cpu().numpy()
            probabilities[words], heads[words] = (each.cpu().numpy() for each in best)
        return heads[:-1], probabilities[:-1]

    def _corrects(self, table: TokenTable) -> bool:
        return bool(self.pooled) and has_evidence(table.sentences)

    def _with_tags(self, table: TokenTable, tags: TagPosterior) -> TokenTable:
        if not self._corrects(table):
            return table
        return TokenTable(corrected(table.sentences, tags.probabilities))

    def _encoded(self, table: TokenTable) -> Iterator[tuple[np.ndarray, Batch, Encoded]]:
        entries = self.lexicon.entries(table, self.vectors) if self.lexicon else None
        words = Words.of(table, self.network.sizes.features)
        for sentences, batch in batches(self._parsing, words, self.statistics, self.pooled):
            lexical = self.lexicon(entries, batch.rows) if self.lexicon else None
            yield sentences, batch, self._parsing.encode(batch, lexical)

    def self_trained(
        self, table: TokenTable, guide: ArcBeliefs, monitor: Monitor, seed: int
    ) -> Self:
        """A new prior that has learnt from its own parses of a text, swayed by another parser's.

        The two err in different ways. Learning their mixture keeps parsing to one pass. This comes
        before `fine_tuned`.
        """
        retagged, mixed = self.beliefs(table, ArcBias.towards(guide, self.labels))
        trees = with_trees(retagged.sentences, *decode(mixed, retagged, self.device))
        network, annotation = self.network.copy(), Annotation.of(trees, self.labels, self.device)
        schedule = Schedule("self-training", _SELF_TRAINING_STEPS, _SELF_TRAINING_RATE)
        lexicon = deepcopy(self.lexicon)
        lexical = (lexicon, lexicon.entries(table, self.vectors)) if lexicon else None
        fine_tune(network, lexical, self.inputs(table), annotation, schedule, monitor, seed)
        return replace(self, network=network, calibration=AFTER_SELF_TRAINING, lexicon=lexicon)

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
        table, network = TokenTable(trees), self.network.copy()
        relabel(network, trees)
        encoded = vectors(table) if vectors else torch.zeros(0, 0)
        schedule = Schedule.for_trees(len(table))
        if self._corrects(table):
            schedule = replace(schedule, keys=KEYS_WITH_GUESSED_TAGS)
        keys = commonest_keys(table, schedule.keys.least_count)
        lexicon = Lexicon(keys, encoded.shape[1], network.sizes.width).to(self.device)
        if self.lexicon and self.lexicon.projection.shape == lexicon.projection.shape:
            lexicon.projection.data.copy_(self.lexicon.projection)
        entries = lexicon.entries(table, lambda _: encoded)
        annotation = Annotation.of(trees, network.sizes.labels, self.device)
        fine_tune(
            network, (lexicon, entries), self.inputs(table), annotation, schedule, monitor, seed
        )
        calibration = after_trees(len(table))
        return replace(
            self, network=network, calibration=calibration, lexicon=lexicon, vectors=vectors
        )

    def stored(self) -> tuple[dict[str, Any], dict[str, Tensor]]:
        """Metadata and tensors that hold all of this prior, the pretrained weights too."""
        parts = {
            "network": self.network.state_dict(),
            "statistics": _as_tensors(self.statistics.arrays),
            "pooled": _as_tensors(self.pooled.arrays) if self.pooled else {},
            "lexicon": self.lexicon.state_dict() if self.lexicon else {},
        }
        tensors = {
            f"{part}.{name}": tensor.half() if tensor.is_floating_point() else tensor
            for part, named in parts.items()
            for name, tensor in named.items()
        }
        own = {"calibration": asdict(self.calibration), "quantized": self.is_quantized}
        return description_of(self.network) | own, tensors

    @classmethod
    def from_stored(
        cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor], device: torch.device
    ) -> Self:
        part = partial(tensors_of, {name: tensor.cpu() for name, tensor in tensors.items()})
        network, lexicon = network_from(metadata, part("network")).to(device), None
        if learnt := part("lexicon"):
            lexicon = Lexicon(learnt["keys"], *learnt["projection"].shape).to(device)
            lexicon.load_state_dict(learnt)
        statistics = Statistics(_as_arrays(part("statistics")))
        pooled = PooledTags(_as_arrays(part("pooled"))) if part("pooled") else None
        calibration = Calibration(**metadata["calibration"])
        is_quantized = metadata.get("quantized", False)  # an older model parses in float32
        return cls(
            network, statistics, calibration, lexicon, pooled=pooled, is_quantized=is_quantized
        )

    def inputs(self, table: TokenTable) -> Inputs:
        words = Words.of(table, self.network.sizes.features)
        return Inputs.of(words, self.statistics, self.device, self.pooled)


def _as_tensors(arrays: Mapping[str, np.ndarray]) -> dict[str, Tensor]:
    return {name: torch.tensor(rows) for name, rows in arrays.items()}


def _as_arrays(tensors: Mapping[str, Tensor]) -> dict[str, np.ndarray]:
    return {name: rows.numpy() for name, rows in tensors.items()}
