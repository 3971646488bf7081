"""Inside-outside and Viterbi, each as kernel and in torch, against enumeration and torch-struct."""

import math
from functools import cache
from itertools import product

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.inside_outside import dense_grammar, peer_counts
from wsparse.kernels import pcfg
from wsparse.kernels.dispatch import using
from wsparse.kernels.pcfg import best_derivations, expected_preterminals
from wsparse.kernels.pcfg.grammar import ROOT, Grammar

PHRASES, PRETERMINALS = 3, 2
both_versions = pytest.mark.parametrize("version", ["numba", "torch"])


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


@both_versions
@settings(max_examples=25)
@given(st.integers(0, 10_000), st.lists(st.integers(1, 4), min_size=1, max_size=3))
def test_sums_and_best_derivations_match_enumeration(version, seed, lengths):
    grammar, emissions, sizes = problem = random_problem(seed, lengths)
    with using(version):
        (totals, posteriors), best = expected_preterminals(*problem), best_derivations(*problem)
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


@both_versions
@pytest.mark.filterwarnings("ignore:.*arg_constraints")
def test_counts_match_torch_struct(version):
    grammar, rules, roots = dense_grammar(4, 5)
    emissions, lengths = torch.rand(3, 7, 5), torch.tensor([7, 7, 7])
    with using(version):
        totals, posteriors = expected_preterminals(grammar, emissions, lengths)
    peer_totals, peer_posteriors = peer_counts(rules, roots, emissions)
    assert torch.allclose(totals.float(), peer_totals, atol=1e-4)
    assert torch.allclose(posteriors, peer_posteriors, atol=1e-5)


@both_versions
def test_a_long_sentence_of_rare_words_has_catalan_many_trees(version):
    one = torch.ones(1)
    grammar = Grammar.from_rules(1, 2, torch.tensor([[0, 0, 0]]), one, torch.tensor([[0, 1]]), one)
    with using(version):
        totals, posteriors = expected_preterminals(
            grammar, torch.full((1, 120, 1), 1e-9), torch.tensor([120])
        )
    expected = math.log(math.comb(238, 119) // 120) + 120 * math.log(1e-9)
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


@pytest.mark.parametrize("device", ["meta", "cuda"])
def test_runs_on_other_devices(device):
    if device == "cuda" and not torch.cuda.is_available():
        pytest.skip("there is no CUDA device")
    problem = random_problem(2, [3, 2], 0.5)
    moved = [part.to(device) for part in problem]
    for algorithm in (expected_preterminals, best_derivations):
        found, expected = algorithm(*moved), algorithm(*problem)
        assert [(each.device.type, each.shape) for each in found] == [
            (device, each.shape) for each in expected
        ]
        if device == "cuda":
            torch.testing.assert_close(found[0].cpu(), expected[0], atol=1e-4, rtol=1e-4)


@both_versions
def test_a_smaller_budget_gives_smaller_batches_of_the_same_sentences(version):
    grammar, lengths = random_problem(0, [1])[0], np.full(200, 12)
    with using(version):
        small, large = pcfg.batches(grammar, lengths, 1e5), pcfg.batches(grammar, lengths, 1e9)
    assert len(large) == 1 < len(small)
    assert np.concatenate(small).tolist() == list(range(200))
