"""A whole Gibbs sweep over English text, against torch-struct drawing one tree a sentence."""

import sys
import warnings
from collections import defaultdict
from itertools import count
from statistics import median

import torch
from torch_struct import DepTree, SampledSemiring

from benchmarks.timing import Ratio, corpus_path, main, seconds_of
from wsparse.corpus.formats.reading import read_sentences
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels.dispatch import backend_on
from wsparse.rules.ruleset import load_rules
from wsparse.sampler.chain import Chain
from wsparse.sampler.lattice import Lattice
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.vocabulary import Vocabulary

TIMINGS = 5  # of each side, after one call that warms up; the median counts
SWEEPS = 20  # in a row, as in training: one alone is too brief to time steadily


def english_chain(device):
    table = TokenTable(read_sentences(corpus_path("en_ewt-ud-train.conllu"), trees=False))
    candidates, options = load_rules("en").adapted_to(table).match(table), SamplerOptions()
    vocabulary = Vocabulary.of(table, candidates, options)
    chain = Chain(Lattice(table, candidates, vocabulary, options), 0, device)
    chain.start()
    return chain


def sample_with_peer(chain):
    """One tree a sentence, in the same batches. The peer neither scores arcs nor counts.

    This is its fastest way to one tree: `DependencyCRF.sample` draws 16, whatever it is asked for,
    and `marginals` also builds the graph of a second derivative.
    """
    trees = DepTree(SampledSemiring)
    trees.multiroot = False
    for block in chain.blocks:
        longest = block.frame_rows.shape[1] - 1
        shape = (len(block.lengths), longest, longest)
        scores = torch.zeros(shape, device=chain.device, requires_grad=True)
        with warnings.catch_warnings(action="ignore"):
            totals, arcs = trees.logpartition(scores, block.lengths, force_grad=True)
            torch.autograd.grad(totals.sum(), arcs)


def describe_launches(chain, sweep):
    from wsparse.kernels.cuda.launching import counting_launches

    with counting_launches() as launches:
        sweep()
    tensors = [*chain.state.values(), *(tensor for block in chain.blocks for tensor in block)]
    print(
        f"A sweep of {len(chain.lattice.words):,} words in {len(chain.blocks)} blocks is "
        f"{launches.total()} launches, over {sum(t.nbytes for t in tensors) / 1e6:.0f} MB.",
        file=sys.stderr,
    )


def measure(device):
    chain, sweeps = english_chain(device), count()
    backend, threads = backend_on(device), torch.get_num_threads()

    def sweep():
        chain.sweep(next(sweeps))

    def several_sweeps():
        for _ in range(SWEEPS):
            sweep()

    sides = {
        "peer": (lambda: sample_with_peer(chain), 1, threads),
        "ours": (several_sweeps, SWEEPS, threads),
    }
    if backend == "numba":
        sides["one thread"] = several_sweeps, SWEEPS, 1
    if backend == "warp":
        describe_launches(chain, sweep)
    seconds = defaultdict(list)
    for _ in range(1 + TIMINGS):  # in turn, so that a change in the machine's pace meets them all
        for name, (work, passes, used) in sides.items():
            torch.set_num_threads(used)
            seconds[name].append(seconds_of(work, device) / passes)
    torch.set_num_threads(threads)
    rates = {name: len(chain.lattice.words) / median(times[1:]) for name, times in seconds.items()}
    names = {"peer": f"{backend}, to torch-struct", "one thread": f"{threads} threads to 1"}
    return [
        Ratio(f"Gibbs sweep, {name}", rates["ours"], rates[other], "words/s")
        for other, name in names.items()
        if other in rates
    ]


if __name__ == "__main__":
    main(measure, __doc__)
