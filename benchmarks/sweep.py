"""A whole Gibbs sweep over English text, against torch-struct's `DependencyCRF.sample`."""

import sys
import warnings
from itertools import count

import torch
from torch.utils._python_dispatch import TorchDispatchMode
from torch_struct import DependencyCRF

from benchmarks.timing import Ratio, best_seconds, corpus_path, main
from wsparse.corpus.reading import read_sentences
from wsparse.corpus.tokens import TokenTable
from wsparse.models.gibbs.chain import Chain
from wsparse.models.gibbs.lattice import Lattice
from wsparse.models.gibbs.options import SamplerOptions
from wsparse.models.gibbs.vocabulary import Vocabulary
from wsparse.rules.ruleset import load_rules
from wsparse.structs.kernels import torch_only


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
        self.launches += not operator.is_view
        return operator(*args, **(kwargs or {}))


def measure(device):
    chain, sweeps = english_chain(device), count()
    words = len(chain.lattice.words)

    with torch_only(), LaunchCounter() as counter:
        chain.sweep(next(sweeps))
    print(f"A sweep of {words:,} words is {counter.launches:,} operator launches.", file=sys.stderr)

    def rate(repeats):
        return words / best_seconds(lambda: chain.sweep(next(sweeps)), device, repeats)

    peer = words / best_seconds(lambda: sample_with_peer(chain), device, repeats=1)
    with torch_only():
        ratios = [Ratio("Gibbs sweep, torch version, to torch-struct", rate(3), peer, "words/s")]
    if device.type == "cpu":
        threads, fused, single = torch.get_num_threads(), 0, 0
        for _ in range(10):  # in turn, so that a change in the machine's pace meets both
            torch.set_num_threads(1)
            single = max(single, rate(3))
            torch.set_num_threads(threads)
            fused = max(fused, rate(3))
        ratios.append(Ratio("Gibbs sweep, CPU kernel, to torch-struct", fused, peer, "words/s"))
        ratios.append(Ratio(f"Gibbs sweep, {threads} threads to 1", fused, single, "words/s"))
    return ratios


if __name__ == "__main__":
    main(measure, __doc__)
