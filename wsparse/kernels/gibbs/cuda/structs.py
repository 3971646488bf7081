"""The tuples of `tensors` as kernels take them: structs of views, with settings in float32."""

from typing import Any

import warp as wp

from wsparse.kernels.cuda.launching import packed
from wsparse.kernels.gibbs import tensors


@wp.struct
class Block:
    lengths: wp.array[wp.int64]
    streams: wp.array[wp.int64]
    frame_rows: wp.array2d[wp.int64]
    first_slots: wp.array2d[wp.int64]
    starts: wp.array[wp.int64]
    dependents: wp.array[wp.int16]
    heads: wp.array[wp.int16]
    labels: wp.array[wp.int16]
    events: wp.array[int]
    contexts: wp.array[int]
    log_priors: wp.array[float]
    hints: wp.array[float]
    conditions: wp.array3d[wp.int16]


@wp.struct
class Trees:
    slots: wp.array2d[wp.int64]
    heads: wp.array2d[wp.int64]
    crossings: wp.array[wp.int64]


@wp.struct
class Counts:
    events: wp.array[wp.float64]
    contexts: wp.array[wp.float64]
    frames: wp.array[wp.float64]


@wp.struct
class Posterior:
    counts: Counts
    label_bits: wp.array[wp.int64]
    frame_digits: wp.array[wp.int64]
    test_bits: wp.array[wp.int64]
    test_of_dependents: wp.array[wp.bool]
    test_negated: wp.array[wp.bool]
    alpha: float
    context_alpha: float
    frame_alpha: float
    strength: float
    coldness: float
    distance_power: float
    condition_penalty: float
    crossing_penalty: float
    frame_base: int
    frame_length: int
    local_moves: int


def struct_of(value: Any) -> Any:
    """The struct for a `Block`, `Trees`, `Counts` or `Posterior` of `tensors`."""
    if isinstance(value, tensors.Posterior):
        fields = value.label_tables._asdict() | value.settings._asdict()
        return packed(Posterior, counts=struct_of(value.counts), **fields)
    struct: Any = {tensors.Block: Block, tensors.Trees: Trees, tensors.Counts: Counts}[type(value)]
    return packed(struct, **{name: getattr(value, name) for name in struct.vars})
