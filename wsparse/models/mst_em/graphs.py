"""The complete graphs over chunk heads, as padded tensors, with the constraints on their arcs."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.arrays import length_buckets, padded_words
from wsparse.corpus.sentence import ROOT_LABEL
from wsparse.kernels import matrix_tree
from wsparse.models.mst_em.chunking import REQUIRE, ChunkedText
from wsparse.models.mst_em.options import ChunkGraphOptions
from wsparse.rules.candidates import FORBID, Candidates

LONGEST_DISTANCE = 20
BROKEN_CONSTRAINT = -10.0  # an arc's score where the constraints leave no tree
_DISTANCE_BINS = (0, 1, 2, 3, 4, 6, 9)
_LEAST_MARKER_COUNT = 10
_BATCH_CELLS = 500_000

Arcs = Annotated[Tensor, "batch head dependent"]


@dataclass(frozen=True)
class Classes:
    """The classes of chunks that parameters are kept for. 0 is the root, 1 an unknown chunk."""

    heads: tuple[str, ...]
    dependents: tuple[str, ...]

    @classmethod
    def of(cls, text: ChunkedText, options: ChunkGraphOptions) -> Self:
        tags = ("<root>", "<unknown>", *sorted(set(text.tags)))
        counts = Counter(_marked_tags(text) if options.markers else ())
        marked = sorted(key for key, count in counts.items() if count >= _LEAST_MARKER_COUNT)
        return cls(tags, (*tags, *marked))

    def encode(self, text: ChunkedText) -> Annotated[np.ndarray, "2 chunk"]:
        """Each chunk's class as a head, and as a dependent."""
        index = {key: number for number, key in enumerate(self.dependents)}
        tags = [index.get(tag, 1) for tag in text.tags]
        return np.array([tags, list(map(index.get, _marked_tags(text), tags))], np.int64)

    def shape(self, options: ChunkGraphOptions) -> tuple[int, int, int]:
        """The shape of the table of parameters: dependent, distance, head."""
        return len(self.dependents), len(distance_names(options)), len(self.heads)


def _marked_tags(text: ChunkedText) -> list[str]:
    return [f"{tag} {marker}" for tag, marker in zip(text.tags, text.markers, strict=True)]


def distance_names(options: ChunkGraphOptions) -> list[str]:
    if options.distance != "signed":
        return list(map(str, range(LONGEST_DISTANCE + 1)))
    sides = (f"{n}+ {side}" for side in ("after", "before") for n in _DISTANCE_BINS[1:])
    return ["", *sides]


def _distances(nodes: int, options: ChunkGraphOptions) -> Annotated[np.ndarray, "head dependent"]:
    node = np.arange(nodes)
    offsets = (node[:, None] - node) * (node[:, None] > 0)
    if options.distance != "signed":
        return np.abs(offsets).clip(max=LONGEST_DISTANCE)
    bins = np.digitize(np.abs(offsets), _DISTANCE_BINS) - 1
    return bins + (offsets < 0) * (len(_DISTANCE_BINS) - 1)


class Graphs(NamedTuple):
    """A padded batch of sentences, each a complete graph over its chunks. Node 0 is the root."""

    lengths: Annotated[Tensor, "batch"]
    tags: Annotated[Tensor, "batch node"]
    parameters: Arcs  # an index into the flattened table
    constraints: Arcs  # log weights, -inf for a forbidden arc; they leave a tree
    required: Arcs
    # One entry for each allowed root of each sentence.
    root_rows: Annotated[Tensor, "rooting"]
    root_nodes: Annotated[Tensor, "rooting"]


def graphs_of(
    text: ChunkedText,
    constraints: Candidates | None,
    classes: Classes,
    options: ChunkGraphOptions,
    device: torch.device,
) -> Iterator[tuple[Graphs, Annotated[np.ndarray, "batch node"]]]:
    """The text's graphs in batches, each with the number of the chunk at each node, or -1."""
    as_head, as_dependent = classes.encode(text)
    sentences = np.flatnonzero(text.lengths)
    for bucket in length_buckets(text.lengths[sentences], _BATCH_CELLS):
        batch, lengths = sentences[bucket], text.lengths[sentences[bucket]]
        chunks = padded_words(text.offsets[batch], lengths)
        is_chunk = chunks >= 0
        tags, dependents = as_head[chunks] * is_chunk, as_dependent[chunks] * is_chunk
        cells = (dependents[:, None], _distances(chunks.shape[1], options), tags[:, :, None])
        parameters = np.ravel_multi_index(cells, classes.shape(options))
        weights, required = _constraint_weights(constraints, chunks, len(text.heads), device)
        roots = np.nonzero(np.isfinite(weights[:, 0]) & is_chunk)
        arrays = (lengths, tags, parameters, weights, required, *roots)
        yield Graphs(*(torch.from_numpy(array).to(device) for array in arrays)), chunks


def _constraint_weights(
    arcs: Candidates | None,
    chunks: Annotated[np.ndarray, "batch node"],
    chunk_count: int,
    device: torch.device,
) -> tuple[np.ndarray, np.ndarray]:
    """Each arc's log weight under the constraints, and whether it is required.

    `forbid` rules out an arc. Where `require` and `root` match, they rule out the others.
    """
    batch, nodes = chunks.shape
    weights, required = np.zeros((batch, nodes, nodes)), np.zeros((batch, nodes, nodes), bool)
    if arcs is None:
        return weights, required
    place = np.full(chunk_count + 1, -1)
    place[chunks] = np.arange(chunks.size).reshape(chunks.shape)
    rows = np.flatnonzero(place[arcs.word] >= 0)
    sentence, dependent = np.divmod(place[arcs.word[rows]], nodes)
    kinds = np.array(arcs.labels)[arcs.label[rows]]

    def marked(kind: str) -> np.ndarray:
        mask, chosen = np.zeros(weights.shape, bool), kinds == kind
        mask[sentence[chosen], arcs.head[rows][chosen], dependent[chosen]] = True
        return mask

    np.add.at(weights, (sentence, arcs.head[rows], dependent), arcs.log_weight[rows])
    required, roots = marked(REQUIRE), marked(ROOT_LABEL)[:, 0]
    forbidden = marked(FORBID) & ~required | required.any(1, keepdims=True) & ~required
    forbidden[:, 0] |= roots.any(1, keepdims=True) & ~roots
    graph = np.where(forbidden, -np.inf, 0), (chunks >= 0).sum(1)
    possible = matrix_tree.has_tree(*(torch.from_numpy(array).to(device) for array in graph))
    penalties = np.where(possible.cpu().numpy(), -np.inf, BROKEN_CONSTRAINT)[:, None, None]
    return np.where(forbidden, weights + penalties, weights), required
