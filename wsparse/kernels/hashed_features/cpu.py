"""Hashed features as CPU kernels. A word's part of a key is computed once for all its arcs."""

import numpy as np
import torch
from numpy import ndarray, uint32, uint64

from wsparse.kernels.compiling import borrowed, kernel
from wsparse.kernels.hashed_features import Arcs, Features, HashTables, Outputs, Weights
from wsparse.kernels.lanes import LANES, load, spread, store
from wsparse.kernels.threads import Queue, run_threaded, taken_from


def hash_arcs(arcs: Arcs, tables: HashTables) -> Features:
    factors, context, salt, bits = tables
    features = salt.new_empty(len(arcs.head), len(salt))
    ends = salt.new_zeros(2, len(arcs.atoms), len(salt))
    parts = (factors.nonzero().numpy(), factors[factors != 0].numpy())
    run_threaded(_hash_nodes, len(arcs.atoms), arcs.atoms.numpy(), *parts, ends.numpy())
    tensors = (ends, arcs.head, arcs.dependent, arcs.contexts, context, salt, features)
    run_threaded(_hash_arcs, len(features), bits, *(tensor.numpy() for tensor in tensors))
    return features


def score(weights: Weights, features: Features, outputs: int) -> Outputs:
    scores = weights.new_zeros(len(features), outputs)
    run_threaded(_gather, len(features), weights.numpy(), features.numpy(), scores.numpy())
    return scores


def weight_gradient(weights: Weights, features: Features, score_gradients: Outputs) -> Weights:
    gradient = torch.zeros_like(weights)
    _scatter(score_gradients.contiguous().numpy(), features.numpy(), gradient.numpy())
    return gradient


@kernel
def _hash_nodes(
    queue: Queue, atoms: ndarray, parts: ndarray, factors: ndarray, ends: ndarray
) -> None:
    """Sum each node's share of each key. A row of `parts` is an end, an atom and a template."""
    for node in taken_from(queue):
        for part in range(len(parts)):
            end, atom = uint64(parts[part, 0]), uint64(parts[part, 1])
            template = uint64(parts[part, 2])
            ends[end, uint64(node), template] += atoms[uint64(node), atom] * factors[part]


@kernel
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
    ends, contexts, features = borrowed(ends), borrowed(contexts), borrowed(features)
    templates, shift = len(salt), uint32(32 - bits)
    for arc in taken_from(queue):
        above, below, keys = ends[0, head[arc]], ends[1, dependent[arc]], features[arc]
        values = contexts[arc]
        for template in range(templates):
            keys[template] = values[uint64(context[template])]
        for template in range(templates):
            key = above[template] + below[template] + keys[template] * salt[template]
            keys[template] = uint32(uint32(key) >> shift)


@kernel
def _gather(queue: Queue, weights: ndarray, features: ndarray, scores: ndarray) -> None:
    weights, scores, outputs = borrowed(weights), borrowed(scores), scores.shape[1]
    for arc in taken_from(queue):
        if outputs == 1:
            total = np.float32(0)
            for template in range(features.shape[1]):
                total += weights[uint32(features[arc, template])]
            scores[arc, 0] = total
        elif outputs < LANES:
            for template in range(features.shape[1]):
                start = uint64(features[arc, template])
                for output in range(uint64(outputs)):
                    scores[arc, output] += weights[start + output]
        else:
            for block in range(0, outputs, LANES):
                first, sums = min(block, outputs - LANES), spread(0)  # the last overlaps another
                for template in range(features.shape[1]):
                    sums += load(weights[uint32(features[arc, template] + first) :], 0)
                store(scores[arc, first:], 0, sums)


@kernel
def _scatter(score_gradients: ndarray, features: ndarray, gradient: ndarray) -> None:
    arcs, outputs = score_gradients.shape
    for arc in range(arcs):
        if outputs == 1:
            score_gradient = score_gradients[arc, 0]
            for template in range(features.shape[1]):
                gradient[uint32(features[arc, template])] += score_gradient
            continue
        for template in range(features.shape[1]):
            start = uint64(features[arc, template])
            for output in range(uint64(outputs)):
                gradient[start + output] += score_gradients[arc, output]
