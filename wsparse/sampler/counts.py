"""What training keeps of the chain: its best, last or mean counts, in a form for any corpus."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.core import distributed
from wsparse.core.beliefs import NO_RULE, ArcBeliefs
from wsparse.core.decoding import FALLBACK_LABEL
from wsparse.kernels.gibbs.tensors import Counts
from wsparse.sampler.chain import Chain, empty_counts
from wsparse.sampler.lattice import Lattice
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.vocabulary import Vocabulary
from wsparse.tables import Table

_TABLE_ROWS = 60
_ARRAYS = ("event_codes", "event_counts", "frame_codes", "frame_counts")


class History:
    """Tracks a chain's best state, its last, or the mean counts of its second half.

    It keeps them in the chain's `state`, so that checkpoints hold them.
    """

    def __init__(self, chain: Chain) -> None:
        options = chain.lattice.options
        self.chain, self.keeps_best = chain, options.decode == "best_sample"
        last = options.iterations - 1
        self.first_kept = options.iterations // 2 if options.decode == "marginals" else last
        self.names = list(chain.state) if self.keeps_best else Counts._fields
        chain.state |= {f"kept.{name}": torch.zeros_like(chain.state[name]) for name in self.names}
        chain.state["kept"] = chain.counts.events.new_full((), self.keeps_best)
        chain.state["best"] = chain.counts.events.new_full((), -torch.inf)

    def update(self, sweep: int, log_posterior: Tensor) -> None:
        """Keep the chain's state after a sweep, if it is the best or counts towards the mean."""
        state = self.chain.state
        if self.keeps_best:
            better = log_posterior > state["best"]
            state["best"] = torch.maximum(log_posterior, state["best"])
            if better.is_cpu and not better:  # to ask a GPU would stall it
                return
            for name in self.names:
                torch.where(better, state[name], state[f"kept.{name}"], out=state[f"kept.{name}"])
        elif sweep >= self.first_kept:
            state["kept"] += 1
            for name in self.names:
                state[f"kept.{name}"] += state[name]

    def counts(self) -> Counts:
        state = self.chain.state
        return Counts(*(state[f"kept.{name}"] / state["kept"] for name in Counts._fields))

    def sample(self) -> ArcBeliefs:
        """The best or else the last trees as beliefs of probability 1, with their fallback arcs."""
        chain, prefix = self.chain, "kept." if self.keeps_best else ""
        lattice = chain.lattice
        table, words = lattice.table, lattice.words
        found = np.zeros((3, len(table)), np.int32)  # each word's head, slot's label and rule
        rules = np.append(lattice.rule_of, np.int32(NO_RULE))
        for number, (block, layout) in enumerate(zip(chain.blocks, chain.layouts, strict=True)):
            trees, is_word = chain.trees(number, prefix), layout.words >= 0
            places = block.places(trees.slots)
            heads, label = trees.heads.cpu().numpy(), block.labels[places].cpu().numpy()
            positions = table.positions[np.take_along_axis(layout.words, heads, 1)] * (heads > 0)
            rule = rules[layout.candidates[places.cpu().numpy()]]
            found[:, layout.words[is_word]] = positions[is_word], label[is_word], rule[is_word]
        everywhere = distributed.summed(torch.from_numpy(found).to(chain.device))
        head, label, rule = everywhere.cpu().numpy()[:, words]
        label = np.where(label > 0, label - 1, len(lattice.labels))
        labels, certain = (*lattice.labels, FALLBACK_LABEL), np.ones(len(words), np.float32)
        return ArcBeliefs(labels, lattice.rules, words, head, label, rule, certain)


@dataclass(frozen=True)
class LearntCounts:
    """A trained sampler's counts above 0, under `Lattice`'s sorted codes of events and frames."""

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
        """The dense tables of these counts, in the numbering of another corpus's lattice."""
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
            name = self.labels[label] if "label" in options.context else None
            side = ("before", "after")[context % 2] if "side" in options.context else None
            count = round(float(self.event_counts[row]))
            rows.append((keys[head], name, side, keys[dependent], count))
        return Table("Commonest dependents", ("head", "label", "side", "dependent", "count"), rows)


def _largest(counts: np.ndarray) -> np.ndarray:
    rows = np.argsort(-counts, kind="stable")[:_TABLE_ROWS]
    return rows[counts[rows] > 0]
