"""One suite for every distribution over dependency trees."""

import math
from itertools import combinations
from types import SimpleNamespace

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from tests.enumeration import all_trees, crossings, is_tree
from wsparse.kernels import eisner, matrix_tree
from wsparse.kernels.dispatch import using
from wsparse.kernels.spanning_trees import best_spanning_trees, rooted

LENGTHS = torch.tensor([1, 2, 3, 4, 5, 5, 3])
MATRIX_TREE = SimpleNamespace(  # with the interface of `eisner`
    log_partition=lambda *graphs: matrix_tree.partition_and_marginals(*graphs)[0],
    marginals=lambda *graphs: matrix_tree.partition_and_marginals(*graphs)[1],
    best_tree=matrix_tree.best_tree,
)


@pytest.fixture(params=[eisner, MATRIX_TREE], ids=["eisner", "matrix_tree"], scope="module")
def structure(request):
    return request.param


def random_scores(seed, lengths, scale, forbidden=0.0):
    torch.manual_seed(seed)
    nodes = int(lengths.max()) + 1
    scores = (2 * torch.rand(len(lengths), nodes, nodes, dtype=torch.float64) - 1) * scale
    return scores.masked_fill(torch.rand(scores.shape) < forbidden, -torch.inf)


@pytest.mark.parametrize("scale", [1, 20, 500])
@pytest.mark.parametrize("forbidden", [0, 0.3, 0.7])
@pytest.mark.parametrize("seed", range(3))
def test_everything_matches_enumeration(structure, backend, scale, forbidden, seed):
    scores = random_scores(seed, LENGTHS, scale, forbidden)
    log_totals = backend.call(structure.log_partition, scores, LENGTHS)
    arcs = backend.call(structure.marginals, scores, LENGTHS)
    best = backend.call(structure.best_tree, scores, LENGTHS)
    # The CUDA kernels work in float32.
    error = 1e-4 if backend.name == "warp" else 1e-7
    for row, length in enumerate(LENGTHS.tolist()):
        trees = torch.tensor(all_trees(length, projective=structure is eisner))
        words = torch.arange(1, length + 1).expand_as(trees)
        totals = scores[row, trees, words].sum(1)
        shares = totals.softmax(0).nan_to_num()[:, None].expand_as(trees)
        expected = torch.zeros_like(arcs[row]).index_put_((trees, words), shares, accumulate=True)
        assert log_totals[row].item() == pytest.approx(totals.logsumexp(0).item(), abs=error)
        assert torch.allclose(arcs[row], expected, atol=error)
        assert not arcs[row][scores[row].isinf()].any()
        assert is_tree(best[row, 1 : length + 1].tolist())
        assert not best[row, length + 1 :].any()
        if totals.max().isfinite():
            assert best[row, 1 : length + 1].tolist() == trees[totals.argmax()].tolist()


@pytest.mark.parametrize("words", [1, 7, 40])
def test_the_number_of_trees_has_its_closed_form(structure, backend, words):
    cayley, projective = words ** (words - 1), math.comb(3 * words - 2, words - 1) // words
    scores = torch.zeros(1, words + 1, words + 1, dtype=torch.float64)
    log_count = backend.call(structure.log_partition, scores, torch.tensor([words])).item()
    assert log_count == pytest.approx(math.log(projective if structure is eisner else cayley))


@given(st.integers(0, 10**6), st.lists(st.integers(1, 25), min_size=1, max_size=4), st.booleans())
def test_long_sentences_keep_the_invariants(structure, seed, lengths, ties):
    lengths = torch.tensor(lengths)
    scores = random_scores(seed, lengths, 3)
    scores = scores.round() if ties else scores
    node = torch.arange(scores.shape[1])
    is_word = (node > 0) & (node <= lengths[:, None])
    arcs = structure.marginals(scores, lengths)
    assert torch.allclose(arcs.sum(1), is_word.double())
    assert torch.allclose(arcs[:, 0].sum(1), torch.ones(len(lengths), dtype=torch.float64))
    totals = []
    for backend in ("numba", "torch"):
        with using(backend):
            best = structure.best_tree(scores, lengths)
        totals.append((scores.gather(1, best[:, None])[:, 0] * is_word).sum(1))
        for heads, length in zip(best.tolist(), lengths, strict=True):
            assert is_tree(heads[1 : length + 1])
            assert structure is not eisner or not crossings(heads[1 : length + 1])
    assert torch.allclose(*totals)
    assert (totals[0] <= structure.log_partition(scores, lengths) + 1e-9).all()


def test_everything_runs_on_the_meta_device(structure):
    scores, lengths = torch.zeros(2, 4, 4, device="meta"), torch.tensor([3, 2], device="meta")
    assert structure.log_partition(scores, lengths).shape == (2,)
    assert structure.marginals(scores, lengths).shape == scores.shape
    assert structure.best_tree(scores, lengths).is_meta


@pytest.mark.parametrize("seed", range(3))
def test_the_best_spanning_trees_match_enumeration(seed):
    scores = random_scores(seed, LENGTHS, 1)
    scores = scores + scores.mT
    trees, totals = best_spanning_trees(scores, LENGTHS, 6)
    for row, length in enumerate(LENGTHS.tolist()):
        every = [heads for heads in all_trees(length) if heads[0] == 0]
        exact = [sum(scores[row, h, d].item() for d, h in enumerate(t, 1) if h) for t in every]
        expected = [*sorted(exact, reverse=True), *[-math.inf] * 6][:6]
        assert totals[:, row].tolist() == pytest.approx(expected)
        for one, other in combinations(trees[: len(every), row], 2):
            assert not torch.equal(one, other)
        for root, heads in enumerate(rooted(trees[-1])[row, 1 : length + 1].tolist(), 1):
            assert is_tree(heads[1 : length + 1])
            assert heads[root] == 0
            assert all(trees[-1, row, head, word] for word, head in enumerate(heads) if head)
