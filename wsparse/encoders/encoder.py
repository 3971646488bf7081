"""A pretrained encoder as the tagger and the parser see it: a vector for each word."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.encoders.cache import Words, cached_vectors
from wsparse.encoders.network import Weights, load_network

_SENTENCES_TO_ADAPT = 200  # some thousands of words fix a mean and a spread well enough
_LEAST_SPREAD = 0.1  # of the median spread, so that a tiny text cannot blow a dimension up


@dataclass(frozen=True, eq=False)
class Encoder:
    """Frozen. A sentence's vectors depend on its word forms alone.

    The network is loaded when a sentence is first missing from the cache, and once a process.
    """

    weights: Weights
    device: torch.device
    moments: Annotated[Tensor, "2 width"] | None = None  # each dimension's mean and spread

    @classmethod
    def named(cls, name_or_folder: str, device: torch.device) -> Self:
        return cls(Weights.named(name_or_folder), device)

    def __call__(self, table: TokenTable) -> Annotated[Tensor, "word width"]:
        """Standardised by dimension after `adapted_to`; before it, word by word."""
        vectors = self._raw(table)
        if self.moments is None:
            return torch.nn.functional.layer_norm(vectors, vectors.shape[1:])
        return vectors.sub_(self.moments[0]).div_(self.moments[1])

    def adapted_to(self, table: TokenTable) -> Self:
        """With each dimension at mean 0 and variance 1 on this text.

        A few dimensions of a transformer are far larger than the rest, and would drown them
        (Timkey and van Schijndel 2021).
        """
        step = max(1, math.ceil(len(table.sentences) / _SENTENCES_TO_ADAPT))
        spread, mean = torch.std_mean(self._raw(TokenTable(table.sentences[::step])), 0, False)
        least = _LEAST_SPREAD * float(spread.median()) or 1.0
        return replace(self, moments=torch.stack([mean, spread.clamp(min=least)]))

    @cached_property
    def width(self) -> int:
        if self.moments is not None:
            return self.moments.shape[1]
        return self._raw(TokenTable([Sentence.from_tagged([("a", BLANK)])])).shape[1]

    def _raw(self, table: TokenTable) -> Annotated[Tensor, "word width"]:
        if not len(table):
            return torch.zeros(0, self.width, device=self.device)
        forms = np.array(table.forms.values, object)[table.forms.ids].tolist()
        sentences: list[Words] = [tuple(forms[a:b]) for a, b in pairwise(table.offsets) if a < b]
        vectors = cached_vectors(
            self.weights.revision,
            sentences,
            lambda missing: load_network(self.weights, self.device).encode(missing),
        )
        return torch.from_numpy(vectors).to(self.device).float()

    def stored(self) -> tuple[dict[str, Any], dict[str, Tensor]]:
        """Which encoder and revision a model needs. The encoder's own weights are not stored."""
        metadata = {"name": self.weights.name, "revision": self.weights.revision}
        return metadata, {} if self.moments is None else {"moments": self.moments}

    @classmethod
    def from_stored(
        cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor], device: torch.device
    ) -> Self:
        moments = tensors["moments"].to(device) if "moments" in tensors else None
        return cls(Weights(metadata["name"], metadata["revision"]), device, moments)
