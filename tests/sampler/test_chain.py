from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import torch

from tests.backends import ALL, FASTEST_WARP, Backend
from tests.enumeration import crossings, is_tree
from tests.sampler import toy
from tests.sampler.toy import NMOD, NSUBJ, OBJ, ROOT, arc
from wsparse.corpus.sentence import ANY_HEAD
from wsparse.kernels import gibbs
from wsparse.kernels.gibbs import reference
from wsparse.kernels.gibbs.reference import moves, scoring
from wsparse.kernels.gibbs.tensors import (
    Block,
    BlockState,
    Counts,
    LabelTables,
    Posterior,
    Rounds,
    TreeList,
    Trees,
    empty_tallies,
)
from wsparse.kernels.randomness import substreams
from wsparse.sampler.chain import derivable_trees
from wsparse.sampler.counts import History
from wsparse.sampler.options import SamplerOptions

# Mild penalties, so that fallbacks, crossings and broken conditions all carry real mass.
OPTIONS = SamplerOptions(
    alpha=0.3,
    frame_alpha=0.2,
    strength=0.8,
    word_features=(),
    marker_labels=(),
    context=("label", "side"),
    frame_labels=("nsubj", "obj"),
    frame_length=2,
    fallback_penalty=1.5,
    condition_penalty=2.0,
    crossing_penalty=0.5,
    local_moves=3,
    blocks=100,
)
FIRST = (
    ["NOUN", "VERB", "NOUN"],
    [
        arc(2, 0, ROOT, 3),
        arc(1, 0, ROOT),
        arc(1, 2, NSUBJ, 2, [(toy.NO_SUBJECT, 2, ANY_HEAD)]),
        arc(3, 2, NSUBJ, 1, [(toy.NO_SUBJECT, 2, ANY_HEAD)]),
        arc(3, 1, NMOD, 2),
        # One match of a rule with two arcs.
        arc(3, 2, OBJ, 3, [(toy.IS_NMOD, 2, 1)], instance=1),
        arc(2, 1, NMOD, 3, [(toy.IS_OBJ, 3, 2)], instance=1),
    ],
)
SECOND = (
    ["NOUN", "VERB"],
    [arc(2, 0, ROOT), arc(1, 0, ROOT), arc(1, 2, NSUBJ), arc(1, 2, OBJ), arc(2, 1, NMOD)],
)


def exact_posterior(sentences, chain, keep=lambda state: True):
    states = product(*(toy.analyses(arcs, len(tags)) for tags, arcs in sentences))
    options, keys = chain.lattice.options, chain.lattice.key_count
    logs = {s: toy.log_posterior(sentences, s, options, keys) for s in states if keep(s)}
    total = np.logaddexp.reduce(list(logs.values()))
    return {state: np.exp(value - total) for state, value in logs.items()}


def analysis_of(arcs, slots, heads):
    by_slot = [None]
    for node in range(1, len(slots)):
        by_slot += [None, *(index for index, one in enumerate(arcs) if one[0] == node)]
    return tuple((head, by_slot[slot]) for slot, head in zip(slots[1:], heads[1:], strict=True))


def state_of(chain):
    """The analyses of FIRST and SECOND, whose blocks come shortest first."""
    return tuple(
        analysis_of(arcs, trees.slots[0].tolist(), trees.heads[0].tolist())
        for (_, arcs), trees in ((FIRST, chain.trees(1)), (SECOND, chain.trees(0)))
    )


def distance(seen, exact):
    """Total variation."""
    draws = seen.total()
    assert set(seen) <= set(exact)
    return sum(abs(seen[state] / draws - chance) for state, chance in exact.items()) / 2


@pytest.mark.parametrize(
    ("backend", "sweeps", "error"),
    [(Backend("numba"), 30_000, 0.04), (FASTEST_WARP, 4_000, 0.11)],
    indirect=["backend"],
    ids=str,
)
@pytest.mark.slow
def test_the_chain_visits_corpora_as_often_as_the_exact_posterior_says(backend, sweeps, error):
    chain = toy.chain_of(*toy.corpus([FIRST, SECOND]), OPTIONS)
    chain.start()
    seen = Counter()
    for sweep in range(sweeps):
        chain.sweep(sweep)
        seen[state_of(chain)] += 1
    assert distance(seen, exact_posterior([FIRST, SECOND], chain)) < error


@pytest.mark.parametrize(
    ("backend", "sweeps", "error"),
    [(Backend("numba"), 3_000, 0.05), (FASTEST_WARP, 600, 0.11)],
    indirect=["backend"],
    ids=str,
)
@pytest.mark.slow
def test_exact_search_draws_from_the_posterior_over_derivable_trees(backend, sweeps, error):
    options = replace(OPTIONS, exact_search=100)
    chain = toy.chain_of(*toy.corpus([FIRST, SECOND]), options, device=backend.device)
    chain.start()
    seen = Counter()
    for sweep in range(sweeps):
        chain.sweep(sweep)
        seen[state_of(chain)] += 1

    def derivable(state):
        return all(index is not None for analysis in state for _, index in analysis)

    assert distance(seen, exact_posterior([FIRST, SECOND], chain, derivable)) < error


def distance_of_parallel_chains(device, copies=500, burn_in=5, rounds=50):
    chain = toy.chain_of(*toy.corpus([FIRST]), OPTIONS, device=device)
    streams = substreams(chain.blocks[0].streams.cpu(), torch.arange(copies))
    block, _ = chain.lattice.block(np.zeros(copies, np.int64), streams, device)
    trees = Trees(*(t.repeat_interleave(copies, 0) for t in chain.trees(0)))
    posterior, seen = Posterior(chain.counts, chain.label_tables, chain.settings), Counter()
    gibbs.resample(posterior, block, trees, empty_tallies(block), Rounds(-burn_in, 0, fresh=True))
    for number in range(rounds):
        gibbs.resample(posterior, block, trees, empty_tallies(block), Rounds(number, number + 1))
        rows = zip(trees.slots.tolist(), trees.heads.tolist(), strict=True)
        seen.update((analysis_of(FIRST[1], *row),) for row in rows)
    return distance(seen, exact_posterior([FIRST], chain))


def test_the_moves_reach_the_exact_posterior(backend):
    copies, error = (100, 0.08) if backend.threads else (500, 0.04)  # threads on a CPU are slow
    assert distance_of_parallel_chains(backend.device, copies) < error


def test_without_the_acceptance_step_they_do_not(monkeypatch):
    monkeypatch.setattr(moves, "accepts", lambda log_ratio, uniform: uniform >= 0)
    with Backend("torch").running() as backend:
        assert distance_of_parallel_chains(backend.device) > 0.15


def test_the_log_posterior_is_the_one_in_the_book():
    chain = toy.chain_of(*toy.corpus([FIRST, SECOND]), OPTIONS)
    chain.start()
    gaps = []
    for sweep in range(40):
        chain.sweep(sweep)
        book = toy.log_posterior([FIRST, SECOND], state_of(chain), OPTIONS, chain.lattice.key_count)
        gaps.append(chain.log_posterior().item() - book)
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize("backend", ALL[1:], indirect=True, ids=str)
@pytest.mark.parametrize("seed", range(2))
def test_every_back_end_runs_the_same_chain(backend, seed):
    options = replace(OPTIONS, blocks=3, exact_search=50 * (seed % 2))

    def run(device):
        chain = toy.chain_of(*toy.random_corpus(seed), options, seed, device)
        chain.start()
        accepted = [chain.sweep(sweep, temperature=2 - sweep / 5).item() for sweep in range(6)]
        return chain.state, accepted, chain.log_posterior().item()

    state, accepted, log_posterior = run(backend.device)
    with Backend("numba").running() as numba:
        numba_state, numba_accepted, numba_log_posterior = run(numba.device)
    assert accepted == numba_accepted
    assert log_posterior == pytest.approx(numba_log_posterior)
    assert all(torch.equal(state[name].cpu(), numba_state[name]) for name in state)


@pytest.mark.parametrize("seed", range(4))
def test_trees_counts_and_crossings_stay_consistent(seed):
    chain = toy.chain_of(*toy.random_corpus(seed, longest=20), replace(OPTIONS, blocks=2), seed)
    chain.start()
    for sweep in range(30):
        chain.sweep(sweep)
    crossed = 0
    for number, block in enumerate(chain.blocks):
        trees = chain.trees(number)
        for length, heads, count in zip(block.lengths, trees.heads, trees.crossings, strict=True):
            assert is_tree(heads[1 : length + 1].tolist())
            assert crossings(heads[1 : length + 1].tolist()) == count
        crossed += trees.crossings.sum()
        posterior = Posterior(chain.counts, chain.label_tables, chain.settings)
        scoring.add_counts(scoring.cells_of(posterior, block, trees), chain.counts, -1.0)
    assert crossed > 0
    assert not any(table.any() for table in chain.counts)


@pytest.mark.parametrize("count", [2, 9])
def test_threads_do_not_change_the_result(threads, count):
    states, corpus = [], toy.random_corpus(0, sentences=400)
    for used in (1, count):
        threads(used)
        chain = toy.chain_of(*corpus, replace(OPTIONS, blocks=8))
        chain.start()
        for sweep in range(50):
            chain.sweep(sweep)
        states.append(chain.state)
    assert all(torch.equal(states[0][name], states[1][name]) for name in states[0])


def test_a_whole_training_step_runs_on_the_meta_device():
    options = replace(OPTIONS, blocks=1, decode="best_sample")
    corpus, meta = toy.random_corpus(0, sentences=4, longest=4), torch.device("meta")
    chain = toy.chain_of(*corpus, options, device=meta)
    chain.start()
    assert chain.sweep(0).is_meta
    History(chain).update(0, chain.log_posterior())
    assert all(tensor.is_meta for tensor in chain.state.values())


def test_an_exact_draw_runs_on_the_meta_device():
    chain = toy.chain_of(*toy.corpus([FIRST]), OPTIONS)
    listed = derivable_trees(chain.blocks[0], 100)
    block, trees, counts, label_tables, listed_trees = (
        kind(*(tensor.to("meta") for tensor in tensors))
        for kind, tensors in (
            (Block, chain.blocks[0]),
            (Trees, chain.trees(0)),
            (Counts, chain.counts),
            (LabelTables, chain.label_tables),
            (Trees, listed.trees),
        )
    )
    listed = TreeList(listed.rows.to("meta"), listed.first_trees.to("meta"), listed_trees)
    state = BlockState(block, trees, empty_tallies(block), listed)
    reference.draw_listed(Posterior(counts, label_tables, chain.settings), state, 0)
    assert trees.heads.is_meta


@pytest.mark.parametrize("seed", range(3))
def test_a_lattice_made_in_stretches_is_the_same(seed, monkeypatch):
    whole = toy.chain_of(*toy.random_corpus(seed), OPTIONS)
    monkeypatch.setattr("wsparse.sampler.lattice._WORDS_AT_ONCE", 5 + 20 * seed)
    cut = toy.chain_of(*toy.random_corpus(seed), OPTIONS)
    assert np.array_equal(whole.lattice.event_codes, cut.lattice.event_codes)
    for one, other in zip(whole.blocks, cut.blocks, strict=True):
        assert all(map(torch.equal, one, other))
