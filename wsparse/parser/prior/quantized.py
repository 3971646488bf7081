"""The prior's network for parsing on a CPU: weights in 16-bit integers, and kernels for layers."""

from typing import Annotated

import numpy as np
import torch
from torch import Tensor, nn

from wsparse.corpus.evidence import GUESSED
from wsparse.kernels.dispatch import backend_on
from wsparse.kernels.network import activations, linear, lstm, pairs
from wsparse.kernels.padding import arc_mask
from wsparse.parser.prior.network import (
    LSTM_GAIN,
    NO_ARC,
    ArcScorer,
    Batch,
    Encoded,
    Network,
    Pairs,
    PerArc,
    Scores,
    States,
    distances,
)

# These multiply int16 faster than float32. Other CPUs have no instruction for it.
_INSTRUCTION_SETS = ("AVX2", "AVX512")


def is_faster_quantized(device: torch.device) -> bool:
    is_capable = torch.backends.cpu.get_cpu_capability() in _INSTRUCTION_SETS
    return is_capable and backend_on(device) == "numba"


class QuantizedNetwork(Network):
    """A trained network that gives the same scores but for rounding, and has no gradients.

    It takes the steps of `Network.encode`, mostly in place: a batch can be encoded only once. Its
    pairs' relations are bits.
    """

    def __init__(self, network: Network) -> None:
        with torch.device("meta"):  # or new layers would draw weights, and so shift a seed
            super().__init__(network.sizes)
        self.load_state_dict(network.state_dict(), assign=True)
        self.requires_grad_(False).eval()
        self._lstms = [
            [lstm.Lstm.of(*each.parameters()) for each in layer.children()] for layer in self.layers
        ]
        self._weights = {
            layer: linear.quantized(layer.weight, layer.bias)
            for layer in self.modules()
            if isinstance(layer, nn.Linear)
        }
        self._of_distances = (self.label_distances + self.label_relations.bias).numpy()
        self._of_relations = self.label_relations.weight.T.contiguous().numpy()

    def read(self, dense: Annotated[Tensor, "... input"]) -> Annotated[Tensor, "... hidden"]:
        return torch.from_numpy(self._through(self.reader, dense.numpy()))

    def encode(self, batch: Batch, lexical: States | None = None) -> Encoded:
        activations.gelu(hidden := batch.dense.numpy())
        activations.layer_norm(states := self._through(self.narrower, hidden))
        if lexical is not None:
            states += lexical.numpy()
        if batch.evidence is not None:
            evidence = batch.evidence.numpy()
            read = self._through(self.evidence_in, evidence, with_gelu=True)
            states += self._through(self.evidence_out, read) * evidence[..., GUESSED, None]
        states[:, 0], lengths = self.root.numpy(), batch.lengths.numpy()
        for rightward, leftward in self._lstms:
            lstm.add_bilstm(states, lengths, rightward, leftward, LSTM_GAIN)

        nodes = states.shape[1]
        is_arc, distance = arc_mask(batch.lengths, nodes), distances(nodes, batch.lengths.device)
        relations = pairs.relations(batch.compared.numpy(), batch.passed.numpy())
        found = Pairs(is_arc, distance, torch.from_numpy(relations))
        activations.layer_norm(normed := states.copy())
        first_pass = self._arc_scores(self.guesser, normed, found).log_softmax(1)

        messages = self._through(self.messages, normed, with_gelu=True)
        arcs = first_pass.exp().mul_(is_arc).numpy()
        gathered = pairs.gathered_messages(normed, messages, arcs, lengths)
        states += self._through(
            self.reviser, self._through(self.listener, gathered, with_gelu=True)
        )
        activations.layer_norm(states)
        scores = self._arc_scores(self.scorer, states, found)
        return Encoded(scores, first_pass, torch.from_numpy(states), found)

    def label_scores(
        self, encoded: Encoded, sentence: PerArc, head: PerArc, dependent: PerArc
    ) -> Annotated[Tensor, "arc label"]:
        roles = self._through(self.label_roles, encoded.states.numpy())
        features = _features(encoded.pairs)
        arcs = torch.stack([sentence, head, dependent], 1).numpy()
        inputs = pairs.label_inputs(roles, self._of_distances, self._of_relations, features, arcs)
        return torch.from_numpy(self._through(self.labeler, inputs))

    def _arc_scores(self, scorer: ArcScorer, states: np.ndarray, found: Pairs) -> Scores:
        heads, dependents = np.split(self._through(scorer.roles, states, with_gelu=True), 2, -1)
        dependents = self._through(scorer.bilinear, dependents)
        scores = (torch.from_numpy(heads) @ torch.from_numpy(dependents).mT).div_(2)
        weights = self._through(scorer.likings, states)
        pairs.add_word_weights(scores.numpy(), weights, _features(found), len(self._of_distances))
        return scores.masked_fill_(~found.is_arc, NO_ARC)

    def _through(self, layer: nn.Linear, inputs: np.ndarray, with_gelu: bool = False) -> np.ndarray:
        outputs = linear.linear(inputs, self._weights[layer], with_gelu)
        return np.ascontiguousarray(outputs[..., : layer.out_features])


def _features(found: Pairs) -> pairs.Features:
    return pairs.Features(found.distance.numpy(), found.relations.numpy())
