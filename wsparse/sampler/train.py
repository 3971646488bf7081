"""Learning which candidate arcs to believe, whoever offers them: written rules or learnt ones."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any

import numpy as np
import torch
from torch import Tensor

from wsparse.core.beliefs import ArcBeliefs
from wsparse.core.protocol import Monitor
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels import gibbs
from wsparse.kernels.gibbs.tensors import Counts, Posterior, Rounds, empty_tallies
from wsparse.kernels.randomness import substreams
from wsparse.memory import release_freed_memory
from wsparse.rules.candidates import Candidates
from wsparse.sampler.chain import Chain, settings_of
from wsparse.sampler.counts import History, LearntCounts
from wsparse.sampler.lattice import NO_CANDIDATE, Lattice, fallback_trees
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.random_order import random_order_trees
from wsparse.sampler.vocabulary import Vocabulary
from wsparse.tables import Table

_LOG_POINTS = 50
_BURN_IN = 0.1  # of the rounds at parse time


class Sampler:
    """Learns counts from a text's candidate arcs, and gives the marginals of any text's."""

    def __init__(self, options: SamplerOptions, seed: int, device: torch.device) -> None:
        self.options, self.seed, self.device = options, seed, device
        self.learnt: LearntCounts | None = None

    def fit(
        self,
        table: TokenTable,
        candidates: Candidates,
        monitor: Monitor,
        start: tuple[Annotated[np.ndarray, "word"], list[str]] | None = None,
        preview: Callable[[], Sequence[Any]] | None = None,
    ) -> ArcBeliefs | None:
        """Run the chain, from the heads and labels of `start` if given, and keep its counts.

        Returns the best or the last sample, if `options.decode` asks for one. `preview` is passed
        to the monitor, and may call `beliefs`, which then sees the counts of the current sweep.
        """
        options = self.options
        vocabulary = Vocabulary.of(table, candidates, options)
        lattice = Lattice(table, candidates, vocabulary, options)
        if start is None and options.start == "random_order":
            start = random_order_trees(table, candidates, self.seed, self.device)
        # Candidates, lattice and blocks say the same, and no more than two are held at a time.
        del candidates
        release_freed_memory()
        chain = Chain(lattice, self.seed, self.device)
        lattice.drop_slots()
        if start is None:
            chain.start()
        else:
            numbers = {label: number for number, label in enumerate(lattice.labels)}
            chain.start(start[0], np.array([numbers.get(label, -1) for label in start[1]]))
        release_freed_memory()

        def keep(counts: Counts) -> None:
            self.learnt = LearntCounts.of(vocabulary, lattice, counts)

        def previewed() -> Sequence[Any]:
            keep(chain.counts)
            return preview() if preview else ()

        history = History(chain)
        every = max(1, options.iterations // _LOG_POINTS)
        for sweep in monitor.steps("sweeps", options.iterations, chain.state):
            accepted = chain.sweep(sweep, self._temperature(sweep))
            logged = (options.iterations - 1 - sweep) % every == 0
            if logged or options.decode == "best_sample":
                log_posterior = chain.log_posterior()
                history.update(sweep, log_posterior)
            if logged:
                acceptance = accepted / max(1, int(np.count_nonzero(lattice.lengths)))
                values = {"log_posterior": log_posterior, "acceptance": acceptance}
                monitor.log(values, previewed if preview else None)
        keep(history.counts())
        return history.sample() if options.gives_sample else None

    def _temperature(self, sweep: int) -> float:
        """Annealing cools geometrically over the first half of the sweeps."""
        return self.options.start_temperature ** max(0.0, 1 - 2 * sweep / self.options.iterations)

    def beliefs(self, table: TokenTable, candidates: Candidates) -> ArcBeliefs:
        """Arc marginals under the learnt counts. A sentence's result depends on it alone."""
        learnt, options = self._fitted(), self.options
        lattice = Lattice(table, candidates, learnt.vocabulary, options)
        posterior = Posterior(
            learnt.counts_for(lattice, self.device),
            lattice.label_tables(self.device),
            settings_of(options, lattice.key_count),
        )
        streams = _content_streams(table, self.seed)
        burn_in = 1 + int(_BURN_IN * options.parse_samples)
        shares = np.zeros(len(candidates) + 1, np.float32)
        for batch in lattice.batches():
            block, layout = lattice.block(batch, streams[batch], self.device)
            tallies = empty_tallies(block, visits=True)
            rounds = Rounds(-burn_in, options.parse_samples, fresh=True)
            gibbs.resample(posterior, block, fallback_trees(block), tallies, rounds)
            shares[layout.candidates] = tallies.visits.cpu().numpy() / options.parse_samples
        return ArcBeliefs.in_candidates(candidates, shares[:NO_CANDIDATE])

    def tables(self) -> list[Table]:
        return self._fitted().tables(self.options)

    def stored(self) -> tuple[dict[str, Any], dict[str, Tensor]]:
        return self._fitted().stored()

    def restore(self, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor]) -> None:
        self.learnt = LearntCounts.from_stored(metadata, tensors)

    def _fitted(self) -> LearntCounts:
        if self.learnt is None:
            raise RuntimeError("the sampler has not been fitted")
        return self.learnt


def _content_streams(table: TokenTable, seed: int) -> Annotated[Tensor, "sentence"]:
    """A random stream for each sentence, from the seed and the sentence's words alone."""
    checksums = np.array([zlib.crc32(form.encode()) for form in table.forms.values], np.int64)
    words = substreams(
        torch.from_numpy(checksums[table.forms.ids]), torch.from_numpy(table.positions)
    )
    sums = torch.zeros(len(table.lengths), dtype=torch.long)
    return substreams(sums.index_add_(0, torch.from_numpy(table.sentence_of), words), seed)
