"""The prior's network and its input: from padded sentences to the scores of arcs and labels."""

from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Annotated, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import gelu, layer_norm

from wsparse.corpus.arrays import padded_words
from wsparse.corpus.evidence import GUESSED, TAG, TAGS
from wsparse.kernels.padding import arc_mask
from wsparse.parser.prior import pooling, statistics
from wsparse.parser.prior.pooling import PooledTags, retagged_and_described
from wsparse.parser.prior.words import AGREEING, ENDING, LEMMA, SHAPES, SUFFIX, Words

_SHARED_KEYS = [LEMMA, SUFFIX, ENDING]
COMPARED = len(AGREEING) + len(_SHARED_KEYS) + 1
# An arc's scorer counts the words of each of these groups that the arc passes over.
_PASSED = (("PUNCT",), ("VERB",), ("NOUN", "PROPN", "PRON"), ("CCONJ", "SCONJ"))
PASSED = len(_PASSED)
_IS_PASSED = np.array([[tag in group for group in _PASSED] for tag in TAGS])
_EDGE_FLAGS = 4
PLACE_COLUMNS = [
    *range(statistics.WIDTH - statistics.BIGRAMS_WIDTH, statistics.WIDTH),
    *range(-_EDGE_FLAGS, 0),
]

Dense = Annotated[Tensor, "word input"]
States = Annotated[Tensor, "batch node width"]
Scores = Annotated[Tensor, "batch head dependent"]
PerArc = Annotated[Tensor, "arc"]

_DISTANCE_STEPS = (1, 2, 3, 4, 5, 7, 10, 15, 24)
_DISTANCES = 2 * len(_DISTANCE_STEPS) + 2  # either side, the word itself, and the root
_RELATIONS = 2 * COMPARED + 2 * PASSED
NO_ARC = -1e4
LSTM_GAIN = 2.0  # on what each BiLSTM adds to the states


def input_width(features: int) -> int:
    return statistics.WIDTH + len(TAGS) + features + SHAPES + _EDGE_FLAGS


def inputs_of_types(words: Words, text: statistics.Statistics) -> Dense:
    """The input that is the same wherever a word stands. It has zeros in the `PLACE_COLUMNS`."""
    tags = np.eye(len(TAGS), dtype=bool)[words.tag]
    edges = np.zeros((len(words), _EDGE_FLAGS), bool)
    flags = torch.from_numpy(np.hstack([tags, words.features, words.shape, edges]))
    return torch.cat([torch.from_numpy(text.describe(words)), flags.half()], 1)


def inputs_of_places(words: Words, text: statistics.Statistics) -> Dense:
    """The `PLACE_COLUMNS` of the input: a word's bigrams, and whether edges or spaces adjoin it."""
    before, after = words.places()
    joined = words.joined & (after > 0)
    edges = np.stack([before == 0, after == 0, joined, np.roll(joined, 1)], 1)
    return torch.cat([torch.from_numpy(text.bigrams(words)), torch.from_numpy(edges).half()], 1)


class Batch(NamedTuple):
    """Padded `Inputs`. Node 0 is the root; the values there and in the padding are arbitrary."""

    lengths: Annotated[Tensor, "batch"]
    rows: Annotated[Tensor, "batch node"]  # which word of the `Inputs` each node is, or -1
    dense: Annotated[Tensor, "batch node input"]  # in parsing, already through the first layer
    compared: Annotated[Tensor, "batch node compared"]
    passed: Annotated[Tensor, "batch node passed"]
    evidence: Annotated[Tensor, "batch node evidence"] | None


@dataclass(frozen=True)
class Inputs:
    """The network's input for many sentences, end to end, perhaps of many languages."""

    lengths: Annotated[np.ndarray, "sentence"]
    dense: Dense  # statistics, and flags of tag, features and shape
    compared: Annotated[Tensor, "word compared"]  # keys in which two words may agree
    passed: Annotated[Tensor, "word passed"]  # whether it is in each group of `_PASSED`
    evidence: Annotated[Tensor, "word evidence"] | None  # None if no tag is in doubt

    @classmethod
    def of(
        cls,
        words: Words,
        text: statistics.Statistics,
        device: torch.device,
        pooled: PooledTags | None = None,
    ) -> Self:
        """The input for these words. Without `pooled`, their tags are taken as they are."""
        words, evidence = retagged_and_described(words, pooled)
        dense = inputs_of_types(words, text)
        dense[:, PLACE_COLUMNS] = inputs_of_places(words, text)
        return cls.around(dense.to(device), words, evidence)

    @classmethod
    def around(cls, dense: Dense, words: Words, evidence: np.ndarray | None) -> Self:
        """The input for words whose `dense` part is made, on its device."""
        tag = np.where(words.tag == TAG["X"], 0, words.tag + 1)[:, None]
        compared = np.hstack([words.agreeing, words.keys[:, _SHARED_KEYS], tag])
        moved = partial(torch.as_tensor, device=dense.device)
        keys, passed = moved(compared), moved(_IS_PASSED[words.tag])
        of_tags = None if evidence is None else moved(evidence)
        return cls(words.lengths, dense, keys, passed, of_tags)

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        names = ("dense", "compared", "passed")
        dense, keys, passed = (torch.cat([getattr(x, name) for x in parts]) for name in names)
        evidence = torch.cat([part._evidence_or_zeros() for part in parts])
        return cls(np.concatenate([part.lengths for part in parts]), dense, keys, passed, evidence)

    def _evidence_or_zeros(self) -> Annotated[Tensor, "word evidence"]:
        if self.evidence is None:
            return self.dense.new_zeros(len(self.dense), pooling.WIDTH)
        return self.evidence

    def batch(self, sentences: np.ndarray) -> Batch:
        lengths = self.lengths[sentences]
        padded = padded_words(self.lengths.cumsum()[sentences] - lengths, lengths)
        sizes, rows = (torch.from_numpy(each).to(self.dense.device) for each in (lengths, padded))
        compared = self.compared[rows] * (rows >= 0)[:, :, None]
        evidence = None if self.evidence is None else self.evidence[rows].float()
        return Batch(sizes, rows, self.dense[rows].float(), compared, self.passed[rows], evidence)


@dataclass(frozen=True)
class Architecture:
    """The network's inventories and sizes, which are stored with its weights."""

    features: tuple[str, ...]
    labels: tuple[str, ...]
    width: int = 192
    layers: int = 3
    hidden: int = 256
    arc_width: int = 96
    message_width: int = 64
    label_width: int = 128
    evidence_width: int = 0  # of the layer that reads tag evidence; 0 if tags are taken as true


class Pairs(NamedTuple):
    """Features of each pair of words: their distance, agreement, and what lies between them."""

    is_arc: Scores
    distance: Annotated[Tensor, "head dependent"]
    relations: Annotated[Tensor, "batch head dependent relation"]


class Encoded(NamedTuple):
    """The network's output: arc scores, and the states and pairs that labels are scored from."""

    scores: Scores
    first_pass: Scores  # the first scorer's log-probability of each head
    states: States
    pairs: Pairs


class Network(nn.Module):
    """A graph-based parser with no word embeddings: BiLSTMs, and two passes of arc scoring.

    Both scorers are biaffine (Dozat and Manning 2017). Between them, messages pass along the first
    one's arcs, so that a word sees its likely head, children and siblings (Ji, Wu and Lan 2019). It
    maps [batch, node, input] to [batch, head, dependent], in O(n²) for n words. Its attributes'
    names are those of the stored weights.
    """

    def __init__(self, sizes: Architecture) -> None:
        super().__init__()
        self.sizes, width = sizes, sizes.width
        self.dropout = 0.0
        self.generator: torch.Generator | None = None  # of the dropout, on the CPU
        self.reader = nn.Linear(input_width(len(sizes.features)), sizes.hidden)  # the input MLP
        self.narrower = nn.Linear(sizes.hidden, width)
        self.root = nn.Parameter(torch.zeros(width))
        self.layers = nn.ModuleList(_BiLstm(width) for _ in range(sizes.layers))
        self.guesser, self.scorer = (ArcScorer(width, sizes.arc_width) for _ in range(2))
        self.messages = nn.Linear(width, 2 * sizes.message_width)
        self.listener = nn.Linear(width + 4 * sizes.message_width, sizes.hidden)  # the update MLP
        self.reviser = nn.Linear(sizes.hidden, width)
        self.label_roles = nn.Linear(width, 2 * sizes.label_width)
        self.label_distances = nn.Parameter(torch.zeros(_DISTANCES, sizes.label_width))
        self.label_relations = nn.Linear(_RELATIONS, sizes.label_width)
        self.labeler = nn.Linear(2 * sizes.label_width, len(sizes.labels))
        if sizes.evidence_width:
            self.evidence_in = nn.Linear(pooling.WIDTH, sizes.evidence_width)
            self.evidence_out = nn.Linear(sizes.evidence_width, width)
            self.tagger = nn.Linear(width, len(TAGS) + 1)
            for weight in (*self.evidence_out.parameters(), *self.tagger.parameters()):
                nn.init.zeros_(weight)  # so that it starts as a network that trusts the tagger

    def copy(self) -> Self:
        """A deep copy, whose LSTMs again have their weights in one buffer, as cuDNN wants them."""
        network = deepcopy(self)
        for module in network.modules():
            if isinstance(module, nn.LSTM):
                module.flatten_parameters()
        return network

    def forward(self, batch: Batch, lexical: States | None = None) -> Encoded:
        """Score all arcs. `lexical`, from a fine-tuned `Lexicon`, is added to the first states."""
        return self.encode(batch._replace(dense=self.read(batch.dense)), lexical)

    def read(self, dense: Annotated[Tensor, "... input"]) -> Annotated[Tensor, "... hidden"]:
        """The first layer, which is linear."""
        return self.reader(self._dropout(dense))

    def encode(self, batch: Batch, lexical: States | None = None) -> Encoded:
        """`forward`, for a batch whose input has been through `read`."""
        states = self.narrower(self._dropout(gelu(batch.dense)))
        states = _layer_norm(states) if lexical is None else _layer_norm(states) + lexical
        if batch.evidence is not None:
            read = self.evidence_out(gelu(self.evidence_in(batch.evidence)))
            states = states + read * batch.evidence[..., GUESSED, None]
        states = torch.cat([self.root.expand(len(states), 1, -1), states[:, 1:]], 1)
        for layer in self.layers:
            states = states + LSTM_GAIN * layer(self._dropout(_layer_norm(states)), batch.lengths)
        pairs = _pairs(batch)
        normed = self._dropout(_layer_norm(states))
        first_pass = self.guesser(normed, pairs).log_softmax(1)

        arcs = first_pass.exp() * pairs.is_arc
        upward, downward = gelu(self.messages(normed)).chunk(2, -1)
        left, right = arcs.tril() @ upward, arcs.triu() @ upward
        head, family = (arcs.mT @ torch.cat([downward, left + right], -1)).chunk(2, -1)
        gathered = torch.cat([normed, left, right, head, family - upward], -1)
        states = self._dropout(_layer_norm(states + self.reviser(gelu(self.listener(gathered)))))
        return Encoded(self.scorer(states, pairs), first_pass, states, pairs)

    def label_scores(
        self, encoded: Encoded, sentence: PerArc, head: PerArc, dependent: PerArc
    ) -> Annotated[Tensor, "arc label"]:
        as_head, as_dependent = self.label_roles(encoded.states).flatten(0, 1).chunk(2, -1)
        first = sentence * encoded.states.shape[1]
        above = as_head.index_select(0, first + head)
        below = as_dependent.index_select(0, first + dependent)
        between = self.label_relations(encoded.pairs.relations[sentence, head, dependent])
        distance = encoded.pairs.distance[head, dependent]
        between = between + self.label_distances.index_select(0, distance)
        return self.labeler(torch.cat([gelu(above + below + between), above * below], -1))

    def tag_scores(
        self, encoded: Encoded, evidence: Annotated[Tensor, "batch node evidence"]
    ) -> Annotated[Tensor, "batch node tag"]:
        """The tagger's log-probabilities, weighted by how far they are trusted and corrected."""
        correction, trust = self.tagger(encoded.states).split(len(TAGS), -1)
        return correction + (1 + trust) * (evidence[..., : len(TAGS)] + pooling.FLOOR).log()

    def _dropout(self, states: States) -> States:
        """Variational dropout: one mask for a whole sentence (Gal and Ghahramani 2016)."""
        if not self.training or not self.dropout:
            return states
        kept = torch.rand(len(states), 1, states.shape[2], generator=self.generator) >= self.dropout
        return states * (kept / (1 - self.dropout)).to(states.device)


class _BiLstm(nn.Module):
    """A BiLSTM as two one-way LSTMs: on the CPU, packed sequences would lose the fused kernel."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.rightward, self.leftward = (nn.LSTM(width, width // 2) for _ in range(2))

    def forward(self, states: States, lengths: Annotated[Tensor, "batch"]) -> States:
        batch, nodes, _ = states.shape
        node = torch.arange(nodes, device=states.device)[:, None]
        mirror = torch.where(node <= lengths, lengths - node, node)
        mirror = (mirror * batch + torch.arange(batch, device=states.device)).flatten()

        def mirrored(steps: Tensor) -> Tensor:
            return steps.flatten(0, 1).index_select(0, mirror).view(nodes, batch, -1)

        steps = states.transpose(0, 1).contiguous()
        both = [self.rightward(steps)[0], mirrored(self.leftward(mirrored(steps))[0])]
        return torch.cat(both, -1).transpose(0, 1)


class ArcScorer(nn.Module):
    """A biaffine score, plus each word's own weights for the arc's length and relations."""

    def __init__(self, width: int, arc_width: int) -> None:
        super().__init__()
        self.roles = nn.Linear(width, 2 * arc_width)
        self.bilinear = nn.Linear(arc_width, arc_width)
        self.likings = nn.Linear(width, 2 * _DISTANCES + _RELATIONS)  # a word's weights

    def forward(self, states: States, pairs: Pairs) -> Scores:
        heads, dependents = gelu(self.roles(states)).chunk(2, -1)
        of_head, of_dependent, weights = self.likings(states).split(
            [_DISTANCES, _DISTANCES, _RELATIONS], -1
        )
        distance = pairs.distance.expand(len(states), -1, -1)
        scores = heads @ self.bilinear(dependents).mT / 2 + of_head.gather(2, distance)
        scores = scores + of_dependent.gather(2, distance.mT).mT
        scores = scores + (pairs.relations * weights[:, None]).sum(-1)
        return scores.masked_fill(~pairs.is_arc, NO_ARC)


def _layer_norm(states: States) -> States:
    return layer_norm(states, states.shape[-1:])


def distances(nodes: int, device: torch.device) -> Annotated[Tensor, "head dependent"]:
    """The class of each arc's length and side."""
    node = torch.arange(nodes, device=device)
    offset = node - node[:, None]
    steps = torch.bucketize(offset.abs(), node.new_tensor(_DISTANCE_STEPS), right=True)
    distance = steps * offset.sign() + len(_DISTANCE_STEPS)
    distance[0] = _DISTANCES - 1
    return distance


def _pairs(batch: Batch) -> Pairs:
    nodes = batch.rows.shape[1]
    is_arc, distance = arc_mask(batch.lengths, nodes), distances(nodes, batch.rows.device)
    known = batch.compared != 0
    both = known[:, :, None] & known[:, None]
    same = batch.compared[:, :, None] == batch.compared[:, None]
    through = batch.passed.cumsum(1, dtype=torch.int16)
    forward = (through - batch.passed.to(torch.int16))[:, None] - through[:, :, None]
    passed = torch.maximum(forward, forward.transpose(1, 2))
    passed[:, 0] = forward[:, 0]
    relations = torch.cat([both & same, both & ~same, passed > 0, passed > 1], -1)
    return Pairs(is_arc, distance, relations.view(torch.uint8).float())
