"""Feature templates as tables that hash the atoms of an arc's two words and its contexts."""

import math
import zlib
from collections.abc import Iterable, Sequence
from typing import Annotated

import numpy as np
import torch
from numpy import ndarray, uint32

from wsparse.kernels import hashed_features
from wsparse.kernels.hashed_features import Arcs, Features, HashTables

_LANES = 32  # a kernel's loop over a multiple of this is vectorised whole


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
        arrays = (factors, context, hash_strings(templates))
        self._tables = HashTables._make([*(torch.from_numpy(a).to(device) for a in arrays), bits])

    def features(self, arcs: Arcs) -> Features:
        return hashed_features.hash_arcs(arcs, self._tables)
