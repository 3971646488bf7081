"""What fine-tuning learns of single words: embeddings of forms, affixes, tags and features."""

from collections.abc import Callable
from functools import partial
from operator import itemgetter
from typing import Annotated, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import embedding_bag

from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.words import ABSENT, keys_of, paired, spelling

WordVectors = Callable[[TokenTable], Annotated[Tensor, "word width"]]

_SUFFIXES, _PREFIXES = (1, 2, 3, 4), (2, 4)
_FEATURES_A_WORD = 6
_WIDTH = 64
_MOST_KEYS = 20_000


class Entries(NamedTuple):
    rows: Annotated[Tensor, "word key"]  # of the embeddings; 0 is for a key that has none
    vectors: Annotated[Tensor, "word width"] | None  # from a pretrained encoder


class Lexicon(nn.Module):
    def __init__(self, keys: Annotated[Tensor, "key"], vector_width: int, width: int) -> None:
        """It starts by adding nothing to any word."""
        super().__init__()
        self.keys: Tensor
        self.register_buffer("keys", keys)
        self.embeddings = nn.Parameter(torch.zeros(len(keys) + 1, _WIDTH))
        spread = torch.randn(_WIDTH, width, generator=torch.Generator().manual_seed(0))
        self.widener = nn.Parameter(spread / _WIDTH**0.5)
        self.projection = nn.Parameter(torch.zeros(vector_width, width))

    def entries(self, table: TokenTable, vectors: WordVectors | None) -> Entries:
        wanted = torch.from_numpy(word_keys(table)).to(self.keys.device)
        nearest = torch.searchsorted(self.keys, wanted).clamp(max=len(self.keys) - 1)
        rows = (nearest + 1) * (self.keys[nearest] == wanted)
        if not len(self.projection):
            return Entries(rows, None)
        if vectors is None:
            raise ValueError("this prior was fine-tuned with word vectors: set its `vectors`")
        return Entries(rows, vectors(table).to(self.keys.device))

    def forward(
        self, entries: Entries, words: Annotated[Tensor, "batch node"]
    ) -> Annotated[Tensor, "batch node width"]:
        rows = entries.rows[words.flatten()]
        states = embedding_bag(rows, self.embeddings, mode="sum", padding_idx=0) @ self.widener
        if entries.vectors is not None:
            states = states + entries.vectors[words.flatten()].float() @ self.projection
        return states.unflatten(0, words.shape)


def commonest_keys(table: TokenTable) -> Annotated[Tensor, "key"]:
    keys, counts = np.unique(word_keys(table), return_counts=True)
    counts[keys == ABSENT] = 0
    commonest = np.argsort(-counts, kind="stable")[: min(_MOST_KEYS, np.count_nonzero(counts))]
    return torch.from_numpy(np.sort(keys[commonest]))


def word_keys(table: TokenTable) -> Annotated[np.ndarray, "word key"]:
    forms, tags = table.forms.map(spelling), keys_of(table.tags)
    columns = [paired(keys_of(forms), 1), keys_of(table.lemmas.map(spelling))]
    columns += [paired(keys_of(forms, itemgetter(slice(-size, None))), tags) for size in _SUFFIXES]
    columns += [keys_of(forms, itemgetter(slice(size))) for size in _PREFIXES]
    columns += [tags, keys_of(table.xpos)]
    stacked = np.stack(columns, 1)
    stacked = np.where(stacked == ABSENT, ABSENT, paired(stacked, np.arange(len(columns))))
    features = [
        keys_of(table.feats.map(partial(_feature_at, at))) for at in range(_FEATURES_A_WORD)
    ]
    return np.column_stack([stacked, *features])


def _feature_at(place: int, feats: str) -> str:
    return "".join(feats.split("|")[place : place + 1])
