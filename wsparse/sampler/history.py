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
