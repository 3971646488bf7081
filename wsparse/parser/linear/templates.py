"""The feature templates, after the first-order ones of Bohnet's MATE parser, and their hashing.

`h.` and `d.` are atoms of the head and the dependent; a bare name is a context of the arc.
`features` defines both. Every feature includes the side on which the head lies.
"""

import zlib
from collections.abc import Iterable, Sequence
from typing import Annotated

import numpy as np
import torch
from numpy import ndarray, uint32

from wsparse.kernels import hashed_features
from wsparse.kernels.hashed_features import Arcs, Features, HashTables


def hash_strings(strings: Iterable[str]) -> Annotated[ndarray, "string"]:
    """Odd 32-bit hashes that are the same in every process."""
    sums = np.fromiter(map(zlib.crc32, map(str.encode, strings)), uint32)
    mixed = (sums ^ (sums >> 15)) * uint32(0x2C1B3C6D)
    return ((mixed ^ (mixed >> 13)) | 1).view(np.int32)


class Templates:
    """Hashes templates such as `h.tag d.lemma distance`: atoms of both ends, and one context.

    A feature's key is a sum of its parts, each times a factor of its own, so that the share of each
    word is computed once for all its arcs.
    """

    def __init__(
        self,
        templates: Sequence[str],
        atoms: Sequence[str],
        contexts: Sequence[str],
        bits: int,
        device: torch.device,
    ) -> None:
        factors = np.zeros((2, len(atoms), len(templates)), np.int32)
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


def _listed(text: str) -> tuple[str, ...]:
    return tuple(" ".join(template.split()) for template in text.split(","))


ARC = _listed("""
    h.form, h.lemma, h.xpos, h.feats, h.tag distance, h.tag ranks, h.class head_rank, h.class span,
    d.xpos near, d.lemma near, d.lemma span,
    h.xpos d.xpos, h.kind d.kind, h.tag d.feats, h.tag d.suffix, h.class d.lemma,
    h.class d.kind span,
    case, concord, d.tag concord, h.class d.class concord,
    repeat, h.tag d.tag repeat,
    d.tag d.after, d.tag d.after near, d.before d.tag near, h.tag h.after near,
    h.class h.after d.class, h.before2 h.before h.tag, h.tag h.after h.after2,
    h.tag h.after d.before d.tag, h.tag h.after d.tag d.after,
    h.opener h.tag, d.opener d.class span, h.class d.class d.opener, h.kind d.kind d.opener_tag,
    h.class h.opener d.class d.opener,
    h.closer h.class, d.closer d.class span, h.class d.class d.closer, h.lemma d.closer d.class,
    h.tag d.tag d.clause,
    h.class barriers, h.class d.class barriers, d.phrase barriers, d.clause d.class barriers,
    h.class commas, h.class subordinators, d.class commas, d.class auxiliaries,
    h.class d.class auxiliaries, h.class d.class adpositions
""")

LABEL = _listed("""
    h.class, h.class d.tag, h.tag d.class, h.kind d.kind, h.xpos d.xpos, h.lemma d.class,
    d.kind, d.feats, d.lemma, d.suffix, h.class d.form,
    d.tag near, h.class d.class ranks, h.class d.class span, d.class barriers,
    h.class d.class concord, d.kind person, repeat, d.before d.tag, d.tag d.after,
    h.class d.phrase, h.phrase d.class, d.opener d.class, d.closer d.class, d.clause d.class
""")

# What a guide says about an arc, and its tree about the arc's surroundings. They serve only to
# learn from trees: to learn the guide's own beliefs, they would give the answer away.
GUIDED_ARC = _listed("""
    d.kind rule, d.role belief, d.role kin, d.role head_rank, h.role barriers, h.class h.head_tag,
    d.marker span, h.class d.marker, h.lemma d.marker, h.class h.marker, d.class d.first barriers,
    h.class h.frame d.class d.frame
""")
GUIDED_LABEL = _listed("""
    rule, label, d.role, d.lemma label, d.class d.marker, h.class d.class d.frame,
    h.frame d.kind, h.class d.class d.first
""")
