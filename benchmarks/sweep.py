"""A whole Gibbs sweep over English text, against torch-struct's `DependencyCRF.sample`."""

import sys
import warnings
from collections import defaultdict
from itertools import count

import torch
from torch.utils._python_dispatch import TorchDispatchMode
from torch_struct import DependencyCRF

from benchmarks.timing import Ratio, best_seconds, corpus_path, main
from wsparse.corpus.formats.reading import read_sentences
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels.dispatch import using
from wsparse.rules.ruleset import load_rules
from wsparse.sampler.chain import Chain
from wsparse.sampler.lattice import Lattice
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.vocabulary import Vocabulary

ROUNDS = 3


def english_chain(device):
    table = TokenTable(read_sentences(corpus_path("en_ewt-ud-train.conllu"), trees=False))
    candidates, options = load_rules("en").adapted_to(table).match(table), SamplerOptions()
    vocabulary = Vocabulary.of(table, candidates, options)
    chain = Chain(Lattice(table, candidates, vocabulary, options), 0, device)
    chain.start()
    return chain


def sample_with_peer(chain):
    """One tree a sentence, in the same batches. The peer neither scores arcs nor counts."""
    for block in chain.blocks:
        longest = block.frame_rows.shape[1] - 1
        shape = (len(block.lengths), longest, longest)
        scores = torch.zeros(shape, device=chain.device, requires_grad=True)
        with warnings.catch_warnings(action="ignore"):
            DependencyCRF(scores, block.lengths, multiroot=False).sample((1,))


class LaunchCounter(TorchDispatchMode):
    """Counts the operators that would each launch a kernel on a GPU. Views launch none."""

    launches = 0

    def __torch_dispatch__(self, operator, types, args=(), kwargs=None):
        with self:  # inference mode passes composite operators whole
            result = operator.decompose(*args, **(kwargs or {}))
        if result is not NotImplemented:
            return result
        self.launches += not operator.is_view
        return operator(*args, **(kwargs or {}))


def measure(device):
    chain, sweeps = english_chain(device), count()
    words = len(chain.lattice.words)

    with using("torch"), LaunchCounter() as counter:
        chain.sweep(next(sweeps))
    print(f"A sweep of {words:,} words is {counter.launches:,} operator launches.", file=sys.stderr)

    def sweep():
        chain.sweep(next(sweeps))

    threads, seconds = torch.get_num_threads(), defaultdict(list)
    for _ in range(ROUNDS):  # in turn, so that a change in the machine's pace meets them all
        seconds["peer"].append(best_seconds(lambda: sample_with_peer(chain), device, repeats=1))
        with using("torch"):
            seconds["torch"].append(best_seconds(sweep, device, repeats=5))
        for used in (1, threads) * 10 if device.type == "cpu" else ():
            torch.set_num_threads(used)
            seconds[used].append(best_seconds(sweep, device))
    rates = {name: words / min(times) for name, times in seconds.items()}
    return [
        Ratio(f"Gibbs sweep, {name}", rates[ours], rates[other], "words/s")
        for name, ours, other in (
            ("torch version, to torch-struct", "torch", "peer"),
            ("CPU kernel, to torch-struct", threads, "peer"),
            (f"{threads} threads to 1", threads, 1),
        )
        if ours in rates
    ]


if __name__ == "__main__":
    main(measure, __doc__)
