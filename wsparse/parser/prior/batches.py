"""The network's input: a row of figures for each word, and padded batches of sentences."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.arrays import padded_words
from wsparse.parser.prior import statistics
from wsparse.parser.prior.inventory import TAG, TAGS
from wsparse.parser.prior.words import AGREEING, ENDING, LEMMA, SHAPES, SUFFIX, Words

_SHARED_KEYS = [LEMMA, SUFFIX, ENDING]
COMPARED = len(AGREEING) + len(_SHARED_KEYS) + 1
# An arc's scorer counts the words of each of these groups that the arc passes over.
_PASSED = (("PUNCT",), ("VERB",), ("NOUN", "PROPN", "PRON"), ("CCONJ", "SCONJ"))
PASSED = len(_PASSED)
_IS_PASSED = np.array([[tag in group for group in _PASSED] for tag in TAGS])


def input_width(features: int) -> int:
    return statistics.WIDTH + len(TAGS) + features + SHAPES + 4


class Batch(NamedTuple):
    """Node 0 is the root. What stands there and in the padding is arbitrary."""

    lengths: Annotated[Tensor, "batch"]
    rows: Annotated[Tensor, "batch node"]  # which word of the `Inputs` each node is, or -1
    figures: Annotated[Tensor, "batch node input"]
    compared: Annotated[Tensor, "batch node compared"]
    passed: Annotated[Tensor, "batch node passed"]


@dataclass(frozen=True)
class Inputs:
    """The words of many sentences, end to end, perhaps of many languages."""

    lengths: Annotated[np.ndarray, "sentence"]
    figures: Annotated[Tensor, "word input"]
    compared: Annotated[Tensor, "word compared"]
    passed: Annotated[Tensor, "word passed"]

    @classmethod
    def of(cls, words: Words, text: statistics.Statistics, device: torch.device) -> Self:
        before, after = words.places()
        joined = words.joined & (after > 0)
        edges = np.stack([before == 0, after == 0, joined, np.roll(joined, 1)], 1)
        tags = np.eye(len(TAGS), dtype=bool)[words.tag]
        flags = torch.from_numpy(np.hstack([tags, words.features, words.shape, edges]))
        figures = torch.cat([torch.from_numpy(text.describe(words)), flags.half()], 1)
        tag = np.where(words.tag == TAG["X"], 0, words.tag + 1)[:, None]
        compared = np.hstack([words.agreeing, words.keys[:, _SHARED_KEYS], tag])
        others = (torch.from_numpy(each).to(device) for each in (compared, _IS_PASSED[words.tag]))
        return cls(words.lengths, figures.to(device), *others)

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        names = ("figures", "compared", "passed")
        tensors = (torch.cat([getattr(part, name) for part in parts]) for name in names)
        return cls(np.concatenate([part.lengths for part in parts]), *tensors)

    def batch(self, sentences: np.ndarray) -> Batch:
        lengths = self.lengths[sentences]
        padded = padded_words(self.lengths.cumsum()[sentences] - lengths, lengths)
        sizes, rows = (torch.from_numpy(each).to(self.figures.device) for each in (lengths, padded))
        compared = self.compared[rows] * (rows >= 0)[:, :, None]
        return Batch(sizes, rows, self.figures[rows].float(), compared, self.passed[rows])
