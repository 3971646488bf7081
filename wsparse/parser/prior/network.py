"""The network: BiLSTMs, a first guess at the arcs, messages along those, and the final scores.

The scorers are biaffine (Dozat and Manning 2017). Passing messages along the arcs of a first guess
lets a word see its likely head, children and siblings (Ji, Wu and Lan 2019).
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import gelu, layer_norm

from wsparse.parser.prior.batches import COMPARED, PASSED, Batch, input_width

States = Annotated[Tensor, "batch node width"]
Scores = Annotated[Tensor, "batch head dependent"]
PerArc = Annotated[Tensor, "arc"]

_DISTANCE_STEPS = (1, 2, 3, 4, 5, 7, 10, 15, 24)
_DISTANCES = 2 * len(_DISTANCE_STEPS) + 2  # either side, the word itself, and the root
_RELATIONS = 2 * COMPARED + 2 * PASSED
_NO_ARC = -1e4


@dataclass(frozen=True)
class Architecture:
    features: tuple[str, ...]
    labels: tuple[str, ...]
    width: int = 192
    layers: int = 3
    hidden: int = 256
    arc_width: int = 96
    message_width: int = 64
    label_width: int = 128


class Pairs(NamedTuple):
    """What can be seen of two words together."""

    is_arc: Scores
    distance: Annotated[Tensor, "head dependent"]
    relations: Annotated[Tensor, "batch head dependent relation"]


class Encoded(NamedTuple):
    scores: Scores
    guess: Scores  # the first scorer's log-probability of each head
    states: States
    pairs: Pairs


class Network(nn.Module):
    def __init__(self, sizes: Architecture) -> None:
        super().__init__()
        self.sizes, width = sizes, sizes.width
        self.dropout = 0.0
        self.generator: torch.Generator | None = None  # of the dropout, on the CPU
        self.reader = nn.Linear(input_width(len(sizes.features)), sizes.hidden)
        self.narrower = nn.Linear(sizes.hidden, width)
        self.root = nn.Parameter(torch.zeros(width))
        self.layers = nn.ModuleList(_BiLstm(width) for _ in range(sizes.layers))
        self.guesser, self.scorer = (_ArcScorer(width, sizes.arc_width) for _ in range(2))
        self.messages = nn.Linear(width, 2 * sizes.message_width)
        self.listener = nn.Linear(width + 4 * sizes.message_width, sizes.hidden)
        self.reviser = nn.Linear(sizes.hidden, width)
        self.label_roles = nn.Linear(width, 2 * sizes.label_width)
        self.label_distances = nn.Parameter(torch.zeros(_DISTANCES, sizes.label_width))
        self.label_relations = nn.Linear(_RELATIONS, sizes.label_width)
        self.labeler = nn.Linear(2 * sizes.label_width, len(sizes.labels))

    def forward(self, batch: Batch, lexical: States | None = None) -> Encoded:
        """`lexical` is added to each word's first state: what fine-tuning has learnt of it."""
        states = self.narrower(self._dropped(gelu(self.reader(self._dropped(batch.figures)))))
        states = _normal(states) if lexical is None else _normal(states) + lexical
        states = torch.cat([self.root.expand(len(states), 1, -1), states[:, 1:]], 1)
        for layer in self.layers:
            states = states + 2 * layer(self._dropped(_normal(states)), batch.lengths)
        pairs = _pairs(batch)
        seen = self._dropped(_normal(states))
        guess = self.guesser(seen, pairs).log_softmax(1)

        arcs = guess.exp() * pairs.is_arc
        upward, downward = gelu(self.messages(seen)).chunk(2, -1)
        left, right = arcs.tril() @ upward, arcs.triu() @ upward
        head, family = (arcs.mT @ torch.cat([downward, left + right], -1)).chunk(2, -1)
        heard = torch.cat([seen, left, right, head, family - upward], -1)
        states = self._dropped(_normal(states + self.reviser(gelu(self.listener(heard)))))
        return Encoded(self.scorer(states, pairs), guess, states, pairs)

    def label_scores(
        self, encoded: Encoded, sentence: PerArc, head: PerArc, dependent: PerArc
    ) -> Annotated[Tensor, "arc label"]:
        as_head, as_dependent = self.label_roles(encoded.states).flatten(0, 1).chunk(2, -1)
        first = sentence * encoded.states.shape[1]
        above = as_head.index_select(0, first + head)
        below = as_dependent.index_select(0, first + dependent)
        between = self.label_relations(encoded.pairs.relations[sentence, head, dependent])
        between = between + self.label_distances.index_select(
            0, encoded.pairs.distance[head, dependent]
        )
        return self.labeler(torch.cat([gelu(above + below + between), above * below], -1))

    def _dropped(self, states: States) -> States:
        """One mask for all the words of a sentence (Gal and Ghahramani 2016)."""
        if not self.training or not self.dropout:
            return states
        kept = torch.rand(len(states), 1, states.shape[2], generator=self.generator) >= self.dropout
        return states * (kept / (1 - self.dropout)).to(states.device)


class _BiLstm(nn.Module):
    """Two one-way LSTMs: on the CPU, packed sequences would lose the fused kernel."""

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


class _ArcScorer(nn.Module):
    """A biaffine score, plus each word's own liking for the arc's length and relations."""

    def __init__(self, width: int, arc_width: int) -> None:
        super().__init__()
        self.roles = nn.Linear(width, 2 * arc_width)
        self.bilinear = nn.Linear(arc_width, arc_width)
        self.likings = nn.Linear(width, 2 * _DISTANCES + _RELATIONS)

    def forward(self, states: States, pairs: Pairs) -> Scores:
        heads, dependents = gelu(self.roles(states)).chunk(2, -1)
        of_head, of_dependent, weights = self.likings(states).split(
            [_DISTANCES, _DISTANCES, _RELATIONS], -1
        )
        distance = pairs.distance.expand(len(states), -1, -1)
        scores = heads @ self.bilinear(dependents).mT / 2 + of_head.gather(2, distance)
        scores = scores + of_dependent.gather(2, distance.mT).mT
        scores = scores + (pairs.relations * weights[:, None]).sum(-1)
        return scores.masked_fill(~pairs.is_arc, _NO_ARC)


def _normal(states: States) -> States:
    return layer_norm(states, states.shape[-1:])


def _pairs(batch: Batch) -> Pairs:
    node = torch.arange(batch.rows.shape[1], device=batch.rows.device)
    offset, present = node - node[:, None], node <= batch.lengths[:, None]
    is_arc = present[:, :, None] & present[:, None] & (offset != 0) & (node > 0)
    steps = torch.bucketize(offset.abs(), node.new_tensor(_DISTANCE_STEPS), right=True)
    distance = steps * offset.sign() + len(_DISTANCE_STEPS)
    distance[0] = _DISTANCES - 1

    known = batch.compared != 0
    both = known[:, :, None] & known[:, None]
    same = batch.compared[:, :, None] == batch.compared[:, None]
    through = batch.passed.cumsum(1, dtype=torch.int16)
    forward = (through - batch.passed.to(torch.int16))[:, None] - through[:, :, None]
    passed = torch.maximum(forward, forward.transpose(1, 2))
    passed[:, 0] = forward[:, 0]
    relations = torch.cat([both & same, both & ~same, passed > 0, passed > 1], -1)
    return Pairs(is_arc, distance, relations.view(torch.uint8).float())
