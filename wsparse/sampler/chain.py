"""The Markov chain over the trees of a corpus."""

from functools import cached_property
from typing import Annotated

import numpy as np
import torch
from torch import Tensor

from wsparse.core import distributed
from wsparse.kernels import gibbs
from wsparse.kernels.gibbs.tensors import Counts, Posterior, Rounds, Settings, Trees, empty_tallies
from wsparse.kernels.randomness import substreams
from wsparse.kernels.threads import threads_for_kernels
from wsparse.sampler.lattice import Lattice, fallback_trees, given_trees
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.sweep import Sweeper


def settings_of(options: SamplerOptions, key_count: int) -> Settings:
    return Settings(
        alpha=float(options.alpha),
        context_alpha=float(options.alpha * key_count),
        frame_alpha=float(options.frame_alpha),
        strength=float(options.strength),
        coldness=1.0,
        distance_power=float(options.distance_power),
        condition_penalty=float(options.condition_penalty),
        crossing_penalty=float(options.crossing_penalty),
        frame_base=len(options.frame_labels) + 1,
        frame_length=options.frame_length,
        local_moves=options.local_moves,
    )


def empty_counts(lattice: Lattice, device: torch.device) -> Counts:
    frames = lattice.key_count * lattice.options.frame_count
    sizes = (len(lattice.event_codes), len(lattice.context_codes), frames)
    return Counts(*(torch.zeros(size, dtype=torch.float64, device=device) for size in sizes))


class Chain:
    """Under `torchrun`, a process holds its share of each block and the counts of all."""

    def __init__(self, lattice: Lattice, seed: int, device: torch.device) -> None:
        self.lattice, self.device = lattice, device
        options = lattice.options
        self.label_tables, self.settings = (
            lattice.label_tables(device),
            settings_of(options, lattice.key_count),
        )
        root_stream = substreams(torch.tensor(seed), 1)
        self.blocks, self.layouts = [], []
        for turn, batch in enumerate(lattice.batches(options.blocks)):
            share = np.array(list(distributed.own_share(np.roll(batch, turn))), np.int64)
            if len(share):
                streams = substreams(root_stream, torch.from_numpy(share))
                block, layout = lattice.block(share, streams, device)
                self.blocks.append(block)
                if not options.gives_sample:
                    layout = layout._replace(candidates=np.zeros(0, np.int32))
                self.layouts.append(layout)
        # Everything that a sweep changes, under the names that checkpoints use.
        self.state: dict[str, Tensor] = empty_counts(lattice, device)._asdict()
        for number, block in enumerate(self.blocks):
            self._put(number, fallback_trees(block))

    @property
    def counts(self) -> Counts:
        return Counts(*(self.state[name] for name in Counts._fields))

    def trees(self, block: int, prefix: str = "") -> Trees:
        return Trees(*(self.state[f"{prefix}{name}.{block}"] for name in Trees._fields))

    def _put(self, block: int, trees: Trees) -> None:
        self.state.update({f"{name}.{block}": value for name, value in trees._asdict().items()})

    def start(
        self,
        heads: Annotated[np.ndarray, "word"] | None = None,
        labels: Annotated[np.ndarray, "word"] | None = None,
    ) -> None:
        """Start from the given trees, or else from a draw by the rules' weights alone."""
        posterior = Posterior(self.counts, self.label_tables, self.settings)
        for number, (block, layout) in enumerate(zip(self.blocks, self.layouts, strict=True)):
            if heads is None or labels is None:
                gibbs.resample(
                    posterior,
                    block,
                    self.trees(number),
                    empty_tallies(block),
                    Rounds(-1, 0, fresh=True),
                )
            else:
                given = (self.lattice.nodes_of(heads), labels + 1)
                padded = (values[layout.words] * (layout.words >= 0) for values in given)
                tensors = (torch.from_numpy(values).long().to(self.device) for values in padded)
                self._put(number, given_trees(block, *tensors))
        for number, block in enumerate(self.blocks):
            gibbs.add_counts(gibbs.cells_of(posterior, block, self.trees(number)), self.counts, 1.0)
        for table in self.counts:
            distributed.summed(table)

    @cached_property
    def _sweeper(self) -> Sweeper:
        """Made as late as can be: a checkpoint may replace the trees of `start`."""
        trees = [self.trees(number) for number in range(len(self.blocks))]
        posterior = Posterior(self.counts, self.label_tables, self.settings)
        return Sweeper(self.blocks, trees, posterior, self.lattice.options.exact_search)

    @threads_for_kernels()
    def sweep(self, number: int, temperature: float = 1.0) -> Annotated[Tensor, ""]:
        """Resample every tree, and return how many whole-tree proposals were accepted."""
        settings = self.settings._replace(coldness=1 / temperature)
        posterior = Posterior(self.counts, self.label_tables, settings)
        before = [table.clone() for table in self.counts] if distributed.world_size() > 1 else []
        accepted = self._sweeper.sweep(posterior, number)
        for table, old in zip(self.counts, before, strict=False):
            distributed.summed(table.sub_(old)).add_(old)
        return distributed.summed(accepted)

    @threads_for_kernels()
    def log_posterior(self) -> Annotated[Tensor, ""]:
        """Of the current trees, up to a constant."""
        counts, settings = self.counts, self.settings
        prior = Posterior(counts, self.label_tables, settings._replace(strength=0.0))
        log_prior = distributed.summed(self._sweeper.log_weight(prior))
        words = len(self.lattice.words)
        frame_count = self.lattice.options.frame_count
        frame_totals = counts.frames.view(-1, frame_count).sum(1)
        learnt = (
            _log_rising(settings.alpha, counts.events)
            - _log_rising(settings.context_alpha, counts.contexts)
            + _log_rising(settings.frame_alpha, counts.frames)
            - _log_rising(settings.frame_alpha * frame_count, frame_totals)
            - (words - counts.events.sum()) * np.log(self.lattice.key_count)  # the fallbacks
        )
        return log_prior + settings.strength * learnt


def _log_rising(alpha: float, counts: Tensor) -> Annotated[Tensor, ""]:
    """The sum over `counts` of log(alpha (alpha + 1) ... (alpha + count - 1))."""
    if counts.is_cpu:  # most are 0, but to leave them out on a GPU would stall it
        counts = torch.from_numpy(counts.numpy().compress(counts.numpy() > 0))
    return (torch.lgamma(counts + alpha) - torch.lgamma(counts.new_full((), alpha))).sum()
