"""Hashed features as CUDA kernels. Neighbouring threads take neighbouring templates or outputs."""

import torch
import warp as wp

from wsparse.kernels.cuda.block import Workspace, barrier, lane
from wsparse.kernels.cuda.launching import launch, launch_each
from wsparse.kernels.hashed_features import Arcs, Features, HashTables, Outputs, Weights

_TILE = 16  # arcs to a block: few, so that many blocks are resident to hide the gather's latency
_GATHERED = Workspace("gathered", torch.float32, _TILE * 71)  # for the parser's most templates


def hash_arcs(arcs: Arcs, tables: HashTables) -> Features:
    factors, context, salt, bits = tables
    ends = salt.new_empty(2, len(arcs.atoms), len(salt))
    features = salt.new_empty(len(arcs.head), len(salt))
    launch_each(hash_nodes, tuple(ends.shape), arcs.atoms, factors, ends)
    tensors = (ends, arcs.head, arcs.dependent, arcs.contexts, context, salt, features)
    launch_each(hash_pairs, tuple(features.shape), bits, *tensors)
    return features


def score(weights: Weights, features: Features, outputs: int) -> Outputs:
    scores = weights.new_empty(len(features), outputs)
    if outputs > 1:
        launch_each(gather_rows, tuple(scores.shape), weights, features, scores)
        return scores
    tiles, cells = -(-len(features) // _TILE), _TILE * (features.shape[1] | 1)
    overflow = _GATHERED.overflow(tiles, cells, weights.device)
    launch(gather_tiles, tiles, weights, features, overflow, scores)
    return scores


def weight_gradient(weights: Weights, features: Features, score_gradients: Outputs) -> Weights:
    """Sum the gradient in fixed point, so that the order of the atomic additions cannot matter."""
    if not len(features):
        return torch.zeros_like(weights)
    unit = score_gradients.abs().amax().double() / 2 ** (62 - features.numel().bit_length())
    units = (
        (score_gradients.double() / unit.clamp_(min=torch.finfo(unit.dtype).tiny)).round_().long()
    )
    sums = units.new_zeros(len(weights))
    launch_each(scatter, (*features.shape, score_gradients.shape[1]), units, features, sums)
    return (sums.double() * unit).to(weights.dtype)


@wp.kernel
def hash_nodes(atoms: wp.array2d[int], factors: wp.array3d[int], ends: wp.array3d[int]) -> None:
    end, node, template = wp.tid()
    share = wp.uint32(0)
    for atom in range(atoms.shape[1]):
        share += wp.uint32(atoms[node, atom]) * wp.uint32(factors[end, atom, template])
    ends[end, node, template] = wp.int32(share)


@wp.kernel
def hash_pairs(
    bits: int,
    ends: wp.array3d[int],
    head: wp.array[wp.int64],
    dependent: wp.array[wp.int64],
    contexts: wp.array2d[wp.int16],
    context: wp.array[wp.int64],
    salt: wp.array[int],
    features: wp.array2d[int],
) -> None:
    arc, template = wp.tid()
    key = wp.uint32(contexts[arc, wp.int32(context[template])]) * wp.uint32(salt[template])
    key += wp.uint32(ends[0, wp.int32(head[arc]), template])
    key += wp.uint32(ends[1, wp.int32(dependent[arc]), template])
    features[arc, template] = wp.int32(key >> wp.uint32(32 - bits))


@wp.kernel
def gather_tiles(
    weights: wp.array[float],
    features: wp.array2d[int],
    overflow: wp.array2d[float],
    scores: wp.array2d[float],
) -> None:
    """Score `_TILE` arcs for one output: the block gathers weights, and a thread sums each arc."""
    tile, templates = wp.tid(), features.shape[1]
    first, stride = tile * _TILE, templates | 1  # an odd stride avoids bank conflicts
    arcs = wp.min(_TILE, features.shape[0] - first)
    gathered = _GATHERED.take(overflow, tile, _TILE * stride)
    for cell in range(lane(), arcs * templates, wp.block_dim()):
        arc, template = cell // templates, cell % templates
        gathered[arc * stride + template] = weights[features[first + arc, template]]
    barrier()
    for arc in range(lane(), arcs, wp.block_dim()):
        total = wp.float32(0.0)
        for template in range(templates):
            total += gathered[arc * stride + template]
        scores[first + arc, 0] = total


@wp.kernel
def gather_rows(
    weights: wp.array[float], features: wp.array2d[int], scores: wp.array2d[float]
) -> None:
    arc, output = wp.tid()
    total = wp.float32(0.0)
    for template in range(features.shape[1]):
        total += weights[features[arc, template] + output]
    scores[arc, output] = total


@wp.kernel
def scatter(
    units: wp.array2d[wp.int64], features: wp.array2d[int], sums: wp.array[wp.int64]
) -> None:
    arc, template, output = wp.tid()
    if units[arc, output] != wp.int64(0):
        wp.atomic_add(sums, features[arc, template] + output, units[arc, output])
