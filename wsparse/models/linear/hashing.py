"""Linear models over hashed conjunctions of the atoms of an arc's two words and its contexts."""

import math
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import torch
from numpy import ndarray, uint32, uint64
from torch import Tensor

from wsparse.structs.kernels import inner_kernel, use_kernel
from wsparse.structs.threads import Queue, run_threaded, taken_from

Features = Annotated[Tensor, "arc template"]  # where each feature's weights start

_LANES = 32  # a kernel's loop over a multiple of this is vectorised whole


@dataclass(frozen=True)
class Arcs:
    """Arcs, described by 32-bit atoms of their ends and small integers about the pair."""

    atoms: Annotated[Tensor, "node atom"]
    head: Annotated[Tensor, "arc"]  # a row of `atoms`
    dependent: Annotated[Tensor, "arc"]
    contexts: Annotated[Tensor, "arc context"]

    def select(self, chosen: Annotated[Tensor, "chosen"]) -> "Arcs":
        columns = (self.head, self.dependent, self.contexts)
        return Arcs(self.atoms, *(column.index_select(0, chosen) for column in columns))


def hash_strings(strings: Iterable[str]) -> Annotated[ndarray, "string"]:
    """Odd 32-bit hashes that are the same in every process."""
    sums = np.fromiter(map(zlib.crc32, map(str.encode, strings)), uint32)
    mixed = (sums ^ (sums >> 15)) * uint32(0x2C1B3C6D)
    return ((mixed ^ (mixed >> 13)) | 1).view(np.int32)


class Templates:
    """Conjunctions such as `h.tag d.lemma distance`: atoms of the two ends, and one context.

    A feature's key is a sum of its parts, each times a factor of its own, so that the share of
    each word is computed once for all its arcs.
    """

    def __init__(
        self,
        templates: Sequence[str],
        atoms: Sequence[str],
        contexts: Sequence[str],
        bits: int,
        device: torch.device,
    ) -> None:
        self.bits = bits
        factors = np.zeros((2, len(atoms), math.ceil(len(templates) / _LANES) * _LANES), np.int32)
        context = np.zeros(len(templates), np.int64)
        for number, template in enumerate(templates):
            for part in template.split():
                end, _, name = part.rpartition(".")
                if end:
                    factor = hash_strings([f"{part} in {template}"])[0]
                    factors["hd".index(end), atoms.index(name), number] = factor
                else:
                    context[number] = contexts.index(name)
        self._tables = [
            torch.from_numpy(table).to(device)
            for table in (factors, context, hash_strings(templates))
        ]

    def features(self, arcs: Arcs) -> Features:
        factors, context, salt = self._tables
        if not use_kernel(arcs.atoms):
            ends = (arcs.atoms[:, None, :, None] * factors[:, :, : len(salt)]).sum(
                2, dtype=torch.int32
            )
            keys = ends[arcs.head, 0] + ends[arcs.dependent, 1] + arcs.contexts[:, context] * salt
            return (keys >> (32 - self.bits)) & ((1 << self.bits) - 1)
        features = salt.new_empty(len(arcs.head), len(salt))
        ends = salt.new_zeros(2, len(arcs.atoms), factors.shape[2])
        run_threaded(
            _hash_nodes, len(arcs.atoms), arcs.atoms.numpy(), factors.numpy(), ends.numpy()
        )
        tensors = (ends, arcs.head, arcs.dependent, arcs.contexts, context, salt, features)
        run_threaded(_hash_arcs, len(features), self.bits, *(tensor.numpy() for tensor in tensors))
        return features


def score(
    weights: Annotated[Tensor, "weight"], features: Features, outputs: int
) -> Annotated[Tensor, "arc output"]:
    """Sum the weights of each arc. Those of one feature, one for each output, lie side by side."""
    if not use_kernel(weights):
        return weights.unfold(0, outputs, 1)[features].sum(1)
    scores = weights.new_zeros(len(features), outputs)
    run_threaded(_gather, len(features), weights.numpy(), features.numpy(), scores.numpy())
    return scores


def weight_gradient(
    weights: Annotated[Tensor, "weight"],
    features: Features,
    slopes: Annotated[Tensor, "arc output"],
) -> Annotated[Tensor, "weight"]:
    """The gradient of a function of `score`, from its `slopes` with respect to the scores."""
    gradient = torch.zeros_like(weights)
    if use_kernel(weights):
        _scatter(slopes.contiguous().numpy(), features.numpy(), gradient.numpy())
        return gradient
    cells = features[:, :, None] + torch.arange(slopes.shape[1], device=slopes.device)
    return gradient.index_put_((cells,), slopes[:, None].expand(cells.shape), accumulate=True)


@inner_kernel
def _hash_nodes(queue: Queue, atoms: ndarray, factors: ndarray, ends: ndarray) -> None:
    for node in taken_from(queue):
        for end in range(2):
            shares = ends[end, node]
            for atom in range(atoms.shape[1]):
                value, row = atoms[node, atom], factors[end, atom]
                for template in range(len(shares)):
                    shares[template] += value * row[template]


@inner_kernel
def _hash_arcs(
    queue: Queue,
    bits: int,
    ends: ndarray,
    head: ndarray,
    dependent: ndarray,
    contexts: ndarray,
    context: ndarray,
    salt: ndarray,
    features: ndarray,
) -> None:
    templates, shift = len(salt), uint32(32 - bits)
    for arc in taken_from(queue):
        above, below, keys = ends[0, head[arc]], ends[1, dependent[arc]], features[arc]
        values = contexts[arc]
        for template in range(templates):
            keys[template] = values[uint64(context[template])]
        for template in range(templates):
            key = above[template] + below[template] + keys[template] * salt[template]
            keys[template] = uint32(uint32(key) >> shift)


@inner_kernel
def _gather(queue: Queue, weights: ndarray, features: ndarray, scores: ndarray) -> None:
    outputs = scores.shape[1]
    for arc in taken_from(queue):
        if outputs == 1:
            total = np.float32(0)
            for template in range(features.shape[1]):
                total += weights[uint32(features[arc, template])]
            scores[arc, 0] = total
            continue
        for template in range(features.shape[1]):
            start = uint64(features[arc, template])
            for output in range(uint64(outputs)):
                scores[arc, output] += weights[start + output]


@inner_kernel
def _scatter(slopes: ndarray, features: ndarray, gradient: ndarray) -> None:
    arcs, outputs = slopes.shape
    for arc in range(arcs):
        if outputs == 1:
            slope = slopes[arc, 0]
            for template in range(features.shape[1]):
                gradient[uint32(features[arc, template])] += slope
            continue
        for template in range(features.shape[1]):
            start = uint64(features[arc, template])
            for output in range(uint64(outputs)):
                gradient[start + output] += slopes[arc, output]
