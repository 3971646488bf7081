"""Inside-outside and Viterbi, on every back end, against enumeration and torch-struct."""

import math
from functools import cache
from itertools import product

import numpy as np
import pytest
import torch
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from benchmarks.inside_outside import dense_grammar, peer_counts
from tests.backends import FASTEST_WARP, WARP, Backend
from wsparse.kernels import pcfg
from wsparse.kernels.dispatch import using
from wsparse.kernels.pcfg import best_derivations, expected_preterminals
from wsparse.kernels.pcfg.grammar import ROOT, Grammar

PHRASES, PRETERMINALS = 3, 2


def random_problem(seed, lengths, density=0.25):
    torch.manual_seed(seed)
    symbols = range(PHRASES + PRETERMINALS)
    binary = torch.tensor(list(product(range(PHRASES), symbols, symbols)))
    unary = torch.tensor(list(product(range(PHRASES), symbols)))
    binary = binary[torch.randperm(len(binary))[: int(density * len(binary))]]
    unary = unary[torch.rand(len(unary)) < density]
    rules = (binary, torch.rand(len(binary)), unary, torch.rand(len(unary)))
    emissions = torch.rand(len(lengths), max(lengths), PRETERMINALS)
    emissions *= torch.rand_like(emissions) < 0.8
    return Grammar.from_rules(PHRASES, len(symbols), *rules), emissions, torch.tensor(lengths)


def every_derivation(grammar, emissions):
    """Each as its weight and its preterminals."""
    children = grammar.pairs[grammar.pair_of].tolist()
    binary = list(zip(grammar.parents.tolist(), children, grammar.weights.tolist(), strict=True))
    unary = list(zip(grammar.unary.tolist(), grammar.unary_weights.tolist(), strict=True))

    @cache
    def direct(symbol, start, stop):
        if symbol >= PHRASES:
            weight = float(emissions[start, symbol - PHRASES])
            return [(weight, (symbol - PHRASES,))] if stop == start + 1 and weight else []
        return [
            (weight * one * other, first + second)
            for parent, (left, right), weight in binary
            if parent == symbol
            for split in range(start + 1, stop)
            for one, first in closed(left, start, split)
            for other, second in closed(right, split, stop)
        ]

    @cache
    def closed(symbol, start, stop):
        return direct(symbol, start, stop) + [
            (weight * below, tags)
            for (parent, child), weight in unary
            if parent == symbol
            for below, tags in direct(child, start, stop)
        ]

    return closed(ROOT, 0, len(emissions))


def replayed_weight(grammar, emissions, unary, binary, preterminals):
    """The weight of a derivation, which must be a whole and well-formed one."""
    waiting, weight, word = [ROOT], 1.0, 0
    for above, rule in zip(unary, binary, strict=True):
        symbol = waiting.pop()
        if above >= 0:
            assert grammar.unary[above, 0] == symbol
            symbol, weight = int(grammar.unary[above, 1]), weight * grammar.unary_weights[above]
        if rule >= 0:
            assert grammar.parents[rule] == symbol
            waiting += reversed(grammar.pairs[grammar.pair_of[rule]].tolist())
            weight *= grammar.weights[rule]
        else:
            assert preterminals[word] == symbol - PHRASES
            weight, word = weight * emissions[word, symbol - PHRASES], word + 1
    assert not waiting
    return float(weight)


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 10_000), st.lists(st.integers(1, 4), min_size=1, max_size=3))
def test_sums_and_best_derivations_match_enumeration(backend, seed, lengths):
    grammar, emissions, sizes = problem = random_problem(seed, lengths)
    totals, posteriors = backend.call(expected_preterminals, *problem)
    best = backend.call(best_derivations, *problem)
    for row, length in enumerate(sizes.tolist()):
        derivations = every_derivation(grammar, emissions[row, :length])
        total, expected = sum(weight for weight, _ in derivations), np.zeros(emissions.shape[1:])
        for weight, tags in derivations:
            expected[range(length), tags] += weight / total
        assert totals[row].exp() == pytest.approx(total, rel=1e-4)
        assert np.allclose(posteriors[row], expected, atol=1e-5)
        heaviest = max((weight for weight, _ in derivations), default=0)
        assert best.scores[row].exp() == pytest.approx(heaviest, rel=1e-4)
        nodes = 2 * length - 1 if derivations else 0
        assert (best.unary[row, nodes:] == -1).all() and (best.binary[row, nodes:] == -1).all()
        assert (best.preterminals[row] >= 0).sum() == (length if derivations else 0)
        if derivations:
            rules = best.unary[row, :nodes], best.binary[row, :nodes], best.preterminals[row]
            assert replayed_weight(grammar, emissions[row], *rules) == pytest.approx(heaviest, 1e-4)


@pytest.mark.filterwarnings("ignore:.*arg_constraints")
def test_counts_match_torch_struct(backend):
    grammar, rules, roots = dense_grammar(4, 5)
    emissions, lengths = torch.rand(3, 7, 5), torch.tensor([7, 7, 7])
    totals, posteriors = backend.call(expected_preterminals, grammar, emissions, lengths)
    peer_totals, peer_posteriors = peer_counts(rules, roots, emissions)
    assert torch.allclose(totals.float(), peer_totals, atol=1e-4)
    assert torch.allclose(posteriors, peer_posteriors, atol=1e-5)


@pytest.mark.parametrize(
    ("backend", "words"),
    [(Backend("numba"), 300), (FASTEST_WARP, 300), (Backend("torch"), 120), *product(WARP, [40])],
    ids=str,
    indirect=["backend"],
)
def test_a_long_sentence_of_rare_words_has_catalan_many_trees(backend, words):
    one = torch.ones(1)
    grammar = Grammar.from_rules(1, 2, torch.tensor([[0, 0, 0]]), one, torch.tensor([[0, 1]]), one)
    emissions, lengths = torch.full((1, words, 1), 1e-9), torch.tensor([words])
    totals, posteriors = backend.call(expected_preterminals, grammar, emissions, lengths)
    expected = math.log(math.comb(2 * words - 2, words - 1) // words) + words * math.log(1e-9)
    assert totals[0] == pytest.approx(expected, abs=1e-3)
    assert torch.allclose(posteriors, torch.ones(()), atol=1e-3)


def test_kernels_match_torch_over_several_groups_and_threads(threads):
    problem = random_problem(1, [1 + n % 11 for n in range(50)], 0.4)
    with using("torch"):
        expected = (*expected_preterminals(*problem), best_derivations(*problem).scores)
    threads(2)
    found = (*expected_preterminals(*problem), best_derivations(*problem).scores)
    assert expected[0].isfinite().sum() > 25
    torch.testing.assert_close(found, expected, atol=1e-4, rtol=1e-4)


def test_runs_on_the_meta_device():
    problem = random_problem(2, [3, 2], 0.5)
    moved = [part.to("meta") for part in problem]
    for algorithm in (expected_preterminals, best_derivations):
        found, expected = algorithm(*moved), algorithm(*problem)
        assert all(each.is_meta for each in found)
        assert [each.shape for each in found] == [each.shape for each in expected]


def both_passes(backend, problem):
    return (
        *backend.call(expected_preterminals, *problem),
        *backend.call(best_derivations, *problem),
    )


def test_cuda_takes_two_launches_a_width_and_keeps_to_its_budget(warp_backend):
    from wsparse.kernels.cuda.launching import configured, counting_launches

    problem = random_problem(1, [9, 4, 7], 0.4)
    with counting_launches() as launches:
        whole = both_passes(warp_backend, problem)
    assert launches == {"inside": 9, "outside": 9, "best_inside": 9, "trace_back": 1}
    with configured(memory_budget=1), counting_launches() as launches:
        assert all(map(torch.equal, both_passes(warp_backend, problem), whole))
    assert launches["trace_back"] == 3


def test_cuda_agrees_with_the_cpu_where_a_span_outgrows_shared_memory(warp_backend):
    grammar = dense_grammar(3, 90)[0]
    problem = grammar, torch.rand(2, 5, 90) ** 20, torch.tensor([5, 3])
    with using("numba"):
        expected = (*expected_preterminals(*problem), *best_derivations(*problem))
    torch.testing.assert_close(both_passes(warp_backend, problem), expected, atol=1e-4, rtol=0)


def test_a_smaller_budget_gives_smaller_batches_of_the_same_sentences(backend):
    grammar, lengths = random_problem(0, [1])[0], np.full(200, 12)
    small, large = (backend.call(pcfg.batches, grammar, lengths, size) for size in (1e5, 1e9))
    assert len(large) == 1 < len(small)
    assert np.concatenate(small).tolist() == list(range(200))
