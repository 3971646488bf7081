"""What only the CUDA kernels have to show. `test_chain` runs on them too."""

from dataclasses import replace

import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode

from tests.backends import FASTEST_WARP, WARP, Backend
from tests.enumeration import crossings, is_tree
from tests.sampler import toy
from tests.sampler.test_chain import OPTIONS
from wsparse.kernels import gibbs
from wsparse.kernels.cuda.launching import configured, counting_launches
from wsparse.kernels.gibbs.tensors import Posterior, Rounds, empty_tallies
from wsparse.sampler.lattice import fallback_trees

one_warp_backend = pytest.mark.parametrize("backend", WARP[-1:], indirect=True, ids=str)


def visits(corpus, options, device, rounds):
    """Of each slot, as at parse time, and the trees that the rounds end on."""
    chain = toy.chain_of(*corpus, options, device=device)
    posterior, results = Posterior(chain.counts, chain.label_tables, chain.settings), []
    for block in chain.blocks:
        trees, tallies = fallback_trees(block), empty_tallies(block, visits=True)
        gibbs.resample(posterior, block, trees, tallies, Rounds(-1, rounds, fresh=True))
        results += [tensor.cpu() for tensor in (*trees, *tallies)]
    return results


def assert_as_numba(backend, corpus, options, rounds):
    found = visits(corpus, options, backend.device, rounds)
    with Backend("numba").running() as numba:
        expected = visits(corpus, options, numba.device, rounds)
    assert all(map(torch.equal, found, expected))


def test_sentences_in_shared_and_in_global_memory_are_sampled_alike(warp_backend):
    corpus = toy.random_corpus(1, sentences=5, shortest=28, longest=58)
    with configured(memory_budget=50_000):  # a block then takes several launches
        assert_as_numba(warp_backend, corpus, replace(OPTIONS, blocks=1), rounds=3)


@one_warp_backend
def test_slots_that_overflow_shared_memory(backend):
    pairs = [(node, head) for node in range(1, 16) for head in range(16) if head != node]
    arcs = [toy.arc(*pair, label, 1 + sum(pair) % 5) for pair in pairs for label in (1, 2, 3)]
    corpus = toy.corpus([(["NOUN"] * 15, arcs)] * 3)
    assert_as_numba(backend, corpus, replace(OPTIONS, blocks=1), rounds=3)


@pytest.mark.parametrize("backend", [FASTEST_WARP], indirect=True, ids=str)
def test_300_words_under_extreme_penalties(backend):
    options = replace(OPTIONS, fallback_penalty=5e3, condition_penalty=1e3, distance_power=40)
    corpus = toy.random_corpus(0, sentences=1, shortest=300, longest=300)
    _, heads, crossed, accepted, *_ = visits(corpus, options, backend.device, rounds=1)
    heads = heads[0, 1:].tolist()
    assert is_tree(heads) and crossings(heads) == crossed
    assert accepted >= 1 and heads != list(range(len(heads)))


class Operators(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.names = []

    def __torch_dispatch__(self, operator, types, args=(), kwargs=None):
        if not operator.is_view and "empty" not in operator.__name__:
            self.names.append(operator.__name__)
        return operator(*args, **(kwargs or {}))


@one_warp_backend
@pytest.mark.parametrize("exact_search", [0, 50])
def test_a_sweep_takes_few_launches_and_never_waits_for_the_device(backend, exact_search):
    options = replace(OPTIONS, blocks=16, exact_search=exact_search)
    chain = toy.chain_of(*toy.random_corpus(0, sentences=100), options, device=backend.device)
    chain.start()
    chain.sweep(0)
    with counting_launches() as launches, Operators() as operators:
        chain.sweep(1)
    blocks = len(chain.blocks)
    assert launches["gibbs_resample"] == blocks >= 16
    assert launches.total() == 3 * blocks + 2 * launches["gibbs_draw_listed"] <= 198
    assert bool(launches["gibbs_draw_listed"]) == bool(exact_search)
    # These count the accepted proposals.
    assert operators.names == ["zero_.default", "masked_fill_.Scalar", "sum.default"]
