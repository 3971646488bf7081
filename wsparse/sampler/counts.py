"""The counts that training leaves, in a form that serves any corpus."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.kernels.gibbs.tensors import Counts
from wsparse.sampler.chain import empty_counts
from wsparse.sampler.lattice import Lattice
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.vocabulary import Vocabulary
from wsparse.tables import Table

_TABLE_ROWS = 60
_ARRAYS = ("event_codes", "event_counts", "frame_codes", "frame_counts")


@dataclass(frozen=True)
class LearntCounts:
    """Counts above 0, under the sorted codes that `Lattice` gives events and frames."""

    vocabulary: Vocabulary
    labels: tuple[str, ...]
    event_codes: Annotated[np.ndarray, "event"]
    event_counts: Annotated[np.ndarray, "event"]
    frame_codes: Annotated[np.ndarray, "frame"]
    frame_counts: Annotated[np.ndarray, "frame"]

    @classmethod
    def of(cls, vocabulary: Vocabulary, lattice: Lattice, counts: Counts) -> Self:
        events, frames = (table.float().cpu().numpy() for table in (counts.events, counts.frames))
        return cls(
            vocabulary,
            lattice.labels,
            lattice.event_codes[events > 0],
            events[events > 0],
            np.flatnonzero(frames > 0),
            frames[frames > 0],
        )

    def counts_for(self, lattice: Lattice, device: torch.device) -> Counts:
        counts = empty_counts(lattice, torch.device("cpu"))
        for table, wanted, codes in (
            (counts.events, lattice.event_codes, self.event_codes),
            (counts.contexts, lattice.context_codes, self.event_codes // lattice.key_count),
        ):
            places = np.searchsorted(wanted, codes).clip(max=len(wanted) - 1)
            found = self.event_counts * (wanted[places] == codes)
            table += torch.from_numpy(np.bincount(places, found, len(wanted)))
        counts.frames.numpy()[self.frame_codes] = self.frame_counts
        return Counts(*(table.to(device) for table in counts))

    def stored(self) -> tuple[dict[str, Any], dict[str, Tensor]]:
        words = self.vocabulary
        metadata = {"frequent": words.frequent, "keys": words.keys, "labels": self.labels}
        return metadata, {name: torch.from_numpy(getattr(self, name)) for name in _ARRAYS}

    @classmethod
    def from_stored(cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor]) -> Self:
        vocabulary = Vocabulary(tuple(metadata["frequent"]), tuple(metadata["keys"]))
        return cls(vocabulary, tuple(metadata["labels"]), *(tensors[n].numpy() for n in _ARRAYS))

    def tables(self, options: SamplerOptions) -> list[Table]:
        return [self._frames(options), self._preferences(options)]

    def _frames(self, options: SamplerOptions) -> Table:
        keys, frames = np.divmod(self.frame_codes, options.frame_count)
        totals = np.bincount(keys, self.frame_counts)
        base, rows = len(options.frame_labels) + 1, []
        for row in _largest(self.frame_counts * (frames > 0)):
            digits = (frames[row] // base**place % base for place in range(options.frame_length))
            frame = " ".join(options.frame_labels[digit - 1] for digit in digits if digit)
            count = float(self.frame_counts[row])
            share = float(count / totals[keys[row]])
            rows.append((self.vocabulary.keys[keys[row]], frame, round(count), round(share, 3)))
        note = "A frame lists a word's core dependents in order. Rare words stand as their <tag>."
        return Table("Commonest frames", ("head", "frame", "count", "probability"), rows, note)

    def _preferences(self, options: SamplerOptions) -> Table:
        keys, rows = self.vocabulary.keys, []
        for row in _largest(self.event_counts):
            context, dependent = divmod(int(self.event_codes[row]), len(keys))
            head, label = divmod(context // 2, len(self.labels))
            rows.append(
                (
                    keys[head],
                    self.labels[label] if "label" in options.context else None,
                    ("before", "after")[context % 2] if "side" in options.context else None,
                    keys[dependent],
                    round(float(self.event_counts[row])),
                )
            )
        return Table("Commonest dependents", ("head", "label", "side", "dependent", "count"), rows)


def _largest(counts: np.ndarray) -> np.ndarray:
    rows = np.argsort(-counts, kind="stable")[:_TABLE_ROWS]
    return rows[counts[rows] > 0]
