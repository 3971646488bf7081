"""What is kept of a chain's past: its best state, its last, or its later mean counts."""

import numpy as np
import torch
from torch import Tensor

from wsparse.core import distributed
from wsparse.core.beliefs import NO_RULE, ArcBeliefs
from wsparse.core.decoding import FALLBACK_LABEL
from wsparse.kernels.gibbs.tensors import Counts
from wsparse.sampler.chain import Chain


class History:
    """It lives in the chain's `state`, so that checkpoints hold it."""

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
        """Certainty in the best or else the last trees, their fallback arcs included."""
        chain, prefix = self.chain, "kept." if self.keeps_best else ""
        table, candidates, words = (
            chain.lattice.table,
            chain.lattice.candidates,
            chain.lattice.words,
        )
        found = np.zeros((2, len(table)), np.int64)  # each word's head, and its candidate plus 1
        for number, layout in enumerate(chain.layouts):
            trees = chain.trees(number, prefix)
            places, heads = (
                chain.blocks[number].places(trees.slots).cpu().numpy(),
                trees.heads.cpu().numpy(),
            )
            positions = table.positions[np.take_along_axis(layout.words, heads, 1)] * (heads > 0)
            chosen = layout.candidates[places] + 1
            is_word = layout.words >= 0
            found[:, layout.words[is_word]] = positions[is_word], chosen[is_word]
        everywhere = distributed.summed(torch.from_numpy(found).to(chain.device))
        heads, chosen = everywhere.cpu().numpy()[:, words]
        return ArcBeliefs(
            (*candidates.labels, FALLBACK_LABEL),
            candidates.rules,
            words,
            heads,
            np.append(len(candidates.labels), candidates.label)[chosen],
            np.append(NO_RULE, candidates.rule)[chosen],
            np.ones(len(words), np.float32),
        )
