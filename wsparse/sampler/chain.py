"""The Markov chain over the trees of a corpus."""

from functools import cached_property
from typing import Annotated

import numpy as np
import torch
from torch import Tensor

from wsparse.core import distributed
from wsparse.kernels import gibbs
from wsparse.kernels.gibbs.reference.scoring import count_crossings, reaches_root
from wsparse.kernels.gibbs.tensors import (
    Block,
    BlockState,
    Counts,
    Posterior,
    Rounds,
    Settings,
    TreeList,
    Trees,
    empty_tallies,
    nothing_listed,
)
from wsparse.kernels.randomness import substreams
from wsparse.kernels.threads import threads_for_kernels
from wsparse.memory import release_freed_memory
from wsparse.sampler.lattice import Lattice, fallback_trees, given_trees
from wsparse.sampler.options import SamplerOptions

_CHUNK = 50_000  # combinations examined at a time


def settings_of(options: SamplerOptions, key_count: int) -> Settings:
    return Settings(
        alpha=float(options.alpha),
        context_alpha=float(options.alpha * key_count),
        frame_alpha=float(options.frame_alpha),
        strength=float(options.strength),
        inverse_temperature=1.0,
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


class Sweeper:
    """Runs sweeps: each block in turn leaves the counts, is resampled, and goes back in.

    It remembers where the trees are counted, so nothing else may change them.
    """

    def __init__(
        self, blocks: list[Block], trees: list[Trees], posterior: Posterior, exact_search: int
    ) -> None:
        sizes = [len(block.lengths) for block in blocks]
        self._accepted = posterior.counts.events.new_zeros(sum(sizes), dtype=torch.long)
        states = []
        for block, own, accepted in zip(blocks, trees, self._accepted.split(sizes), strict=True):
            cells = gibbs.cells_of(posterior, block, own)
            tallies = empty_tallies(block)._replace(accepted=accepted, cells=cells)
            listed = derivable_trees(block, exact_search) if exact_search else nothing_listed(block)
            states.append(BlockState(block, own, tallies, listed))
        release_freed_memory()
        self._sweep = gibbs.Sweep(states)
        self._is_listed = torch.cat(
            [self._accepted[:0] > 0, *(state.listed.first_trees.diff() > 0 for state in states)]
        )

    def sweep(self, posterior: Posterior, number: int) -> Annotated[Tensor, ""]:
        """Sweep once, and count the sentences that took a whole new tree or an exact draw."""
        self._accepted.zero_()
        self._sweep(posterior, Rounds(number, number + 1))
        return self._accepted.masked_fill_(self._is_listed, 1).sum()

    def log_weight(self, posterior: Posterior) -> Annotated[Tensor, ""]:
        return self._sweep.log_weight(posterior)


class Chain:
    """The state of the collapsed Gibbs sampler: a tree for each sentence, and their counts.

    The model is that of Cerisara, Lorenzo and Kral (2013), section 3.2: Dirichlet-multinomials over
    each head's dependents and frames. A sweep proposes a whole tree for each sentence from Eisner's
    chart, in O(n³) for n words, and accepts it by Metropolis-Hastings.

    Under `torchrun`, a process holds its share of each block and the counts of all.
    """

    def __init__(self, lattice: Lattice, seed: int, device: torch.device) -> None:
        self.lattice, self.device = lattice, device
        options = lattice.options
        self.label_tables = lattice.label_tables(device)
        self.settings = settings_of(options, lattice.key_count)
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
                rounds = Rounds(-1, 0, fresh=True)
                gibbs.resample(posterior, block, self.trees(number), empty_tallies(block), rounds)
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
        """The sweeper, made on first use because a checkpoint may replace the first trees."""
        trees = [self.trees(number) for number in range(len(self.blocks))]
        posterior = Posterior(self.counts, self.label_tables, self.settings)
        return Sweeper(self.blocks, trees, posterior, self.lattice.options.exact_search)

    @threads_for_kernels()
    def sweep(self, number: int, temperature: float = 1.0) -> Annotated[Tensor, ""]:
        """Resample every tree, and return how many whole-tree proposals were accepted."""
        settings = self.settings._replace(inverse_temperature=1 / temperature)
        posterior = Posterior(self.counts, self.label_tables, settings)
        before = [table.clone() for table in self.counts] if distributed.world_size() > 1 else []
        accepted = self._sweeper.sweep(posterior, number)
        for table, old in zip(self.counts, before, strict=False):
            distributed.summed(table.sub_(old)).add_(old)
        return distributed.summed(accepted)

    @threads_for_kernels()
    def log_posterior(self) -> Annotated[Tensor, ""]:
        """The log posterior of the current trees, up to a constant."""
        counts, settings = self.counts, self.settings
        without_counts = Posterior(counts, self.label_tables, settings._replace(strength=0.0))
        log_fixed = distributed.summed(self._sweeper.log_weight(without_counts))
        words = len(self.lattice.words)
        frame_count = self.lattice.options.frame_count
        frame_totals = counts.frames.view(-1, frame_count).sum(1)
        learnt = (
            _log_rising_factorial(settings.alpha, counts.events)
            - _log_rising_factorial(settings.context_alpha, counts.contexts)
            + _log_rising_factorial(settings.frame_alpha, counts.frames)
            - _log_rising_factorial(settings.frame_alpha * frame_count, frame_totals)
            - (words - counts.events.sum()) * np.log(self.lattice.key_count)  # the fallbacks
        )
        return log_fixed + settings.strength * learnt


def _log_rising_factorial(alpha: float, counts: Tensor) -> Annotated[Tensor, ""]:
    """The sum over `counts` of log(alpha (alpha + 1) ... (alpha + count - 1))."""
    if counts.is_cpu:  # most are 0, but to leave them out on a GPU would stall it
        counts = torch.from_numpy(counts.numpy().compress(counts.numpy() > 0))
    return (torch.lgamma(counts + alpha) - torch.lgamma(counts.new_full((), alpha))).sum()


def derivable_trees(block: Block, limit: int) -> TreeList:
    """List the trees of the sentences whose choices combine in at most `limit` ways.

    These are for the paper's exact search. In a derivable tree, every word that some rule reaches
    is attached by a rule.
    """
    fallbacks = fallback_trees(block).slots
    is_word = fallbacks > 0
    by_rule = (block.first_slots.diff() - 1) * is_word
    choices = torch.where(by_rule > 0, by_rule, torch.where(is_word, block.lengths[:, None] + 1, 1))
    combinations = choices.double().prod(1)
    combinations = torch.where(combinations <= limit, combinations, 0).long()
    strides = (choices.cumprod(1) // choices).clamp(min=1)
    all_rows = torch.repeat_interleave(combinations)
    numbers = torch.arange(len(all_rows), device=all_rows.device)
    numbers -= (combinations.cumsum(0) - combinations)[all_rows]

    parts = []
    for rows, number in zip(all_rows.split(_CHUNK), numbers.split(_CHUNK), strict=True):
        choice, covered = number[:, None] // strides[rows] % choices[rows], by_rule[rows] > 0
        slots = fallbacks[rows] + (choice + 1) * covered
        heads = torch.where(covered, block.heads[block.starts[rows, None] + slots], choice)
        is_tree = reaches_root(heads) & (((heads == 0) & (slots > 0)).sum(1) == 1)
        slots, heads = slots[is_tree], heads[is_tree]
        parts.append((rows[is_tree], slots, heads, count_crossings(heads, slots > 0)))
    rows, *trees = map(torch.cat, zip(*parts, strict=True))
    first_trees = torch.searchsorted(rows, torch.arange(len(choices) + 1, device=rows.device))
    return TreeList(rows, first_trees, Trees(*trees))
