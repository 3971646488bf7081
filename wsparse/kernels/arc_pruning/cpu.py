"""Arc pruning as a CPU kernel."""

from typing import Annotated

import numpy as np
import torch
from numpy import ndarray, uint64
from torch import Tensor

from wsparse.kernels.arc_pruning import RANKS, Odds, Tags, reach_of
from wsparse.kernels.compiling import kernel
from wsparse.kernels.padding import Lengths
from wsparse.kernels.threads import Queue, run_threaded, taken_from


def plausible_arcs(
    odds: Odds, tags: Tags, lengths: Lengths, least: Annotated[Tensor, "batch node"]
) -> Annotated[Tensor, "batch dependent head"]:
    nodes = tags.shape[1]
    kept = torch.zeros(*tags.shape, nodes, dtype=torch.bool)
    tensors = (odds, reach_of(torch.arange(nodes)), tags, lengths, least, kept)
    run_threaded(_prune, len(tags), *(tensor.contiguous().numpy() for tensor in tensors))
    return kept


@kernel
def _prune(
    queue: Queue,
    odds: ndarray,
    reach: ndarray,
    tags: ndarray,
    lengths: ndarray,
    least: ndarray,
    kept: ndarray,
) -> None:
    rates, seen = np.empty(tags.shape[1]), np.empty(len(odds), np.uint64)
    for sentence in taken_from(queue):
        length, tag = lengths[sentence], tags[sentence]
        for word in range(1, length + 1):
            total = 0.0
            for side in range(2):
                table = odds[tag[word], :, side]
                for other in range(len(seen)):
                    seen[other] = 0
                for distance in range(1, (length - word if side else word) + 1):
                    head = uint64(word + distance if side else word - distance)
                    kind = uint64(tag[head])
                    rank = min(seen[kind], uint64(RANKS - 1))
                    seen[kind] += uint64(1)
                    rates[head] = table[kind, rank, uint64(reach[uint64(distance)])]
                    total += rates[head]
            rates[word] = -1.0
            threshold = least[sentence, word] * total
            for node in range(length + 1):
                kept[sentence, word, node] = rates[node] >= threshold
