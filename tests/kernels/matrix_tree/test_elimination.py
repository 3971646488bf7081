"""What `test_dependency_invariants` leaves: counts, long sentences, and badly scaled scores."""

import math

import pytest
import torch

from tests.backends import GPU, Backend
from tests.enumeration import all_trees
from wsparse.kernels import matrix_tree
from wsparse.kernels.dispatch import using
from wsparse.kernels.matrix_tree import reference

LENGTHS = torch.tensor([5, 1, 3, 5, 2, 4])
# Bounds checks make a 300-word sentence slow on the CPU, so Warp takes it with one block size.
FOR_LONG_SENTENCES = [
    Backend("numba"),
    Backend("warp", threads=5),
    *(Backend("warp", d) for d in GPU),
]


def counting_problem(scale):
    torch.manual_seed(0)
    offsets = torch.randn(len(LENGTHS), 6, 6, dtype=torch.float64) * scale
    offsets = (offsets + offsets.mT).masked_fill(torch.rand(offsets.shape) < 0.3, -torch.inf)
    return torch.randn(7, dtype=torch.float64), torch.randint(7, offsets.shape), offsets, LENGTHS


@pytest.mark.parametrize("scale", [1, 1000])
def test_expected_counts_match_enumeration(backend, scale):
    table, parameters, offsets, lengths = problem = counting_problem(scale)
    log_totals, counts = backend.call(matrix_tree.expected_counts, *problem)
    scores, exact = table.requires_grad_()[parameters] + offsets, []
    for row, length in enumerate(lengths.tolist()):
        trees = torch.tensor(all_trees(length))
        totals = scores[row, trees, torch.arange(1, length + 1)].sum(1)
        exact.append(totals[totals.isfinite()].logsumexp(0))
    sum(exact).backward()
    torch.testing.assert_close(log_totals, torch.stack(exact), atol=1e-5, rtol=0)
    torch.testing.assert_close(counts, table.grad, atol=1e-5, rtol=0)


@pytest.mark.parametrize("gap", [10, 50, 100, 400, 1000, 1e6])
def test_a_cycle_far_better_than_any_tree_costs_no_precision(backend, gap):
    """Of six words, each pair would head each other. All trees with the most such arcs tie."""
    scores = torch.zeros(1, 7, 7, dtype=torch.float64)
    scores[0, [1, 2, 3, 4, 5, 6], [2, 1, 4, 3, 6, 5]] = gap
    log_total, arcs = backend.call(matrix_tree.partition_and_marginals, scores, torch.tensor([6]))
    trees, words = torch.tensor(all_trees(6)), torch.arange(1, 7)
    totals = scores[0, trees, words].sum(1)
    assert log_total.item() == pytest.approx(totals.logsumexp(0).item(), abs=1e-4)
    assert arcs[0, 1, 2].item() == pytest.approx(
        totals.softmax(0)[trees[:, 1] == 1].sum().item(), abs=1e-5
    )
    assert torch.allclose(arcs[0, 0, 1:], torch.tensor(1 / 6).double(), atol=1e-5)


@pytest.mark.parametrize("backend", FOR_LONG_SENTENCES, ids=str, indirect=True)
@pytest.mark.slow
def test_300_words_in_float32(backend):
    torch.manual_seed(0)
    scores = 6 * torch.randn(3, 301, 301)
    scores[1], scores[2] = -3e4, 100 * (scores[2] + scores[2].T)
    lengths = torch.tensor([300, 120, 55])  # none fits in shared memory
    log_totals, arcs = backend.call(matrix_tree.partition_and_marginals, scores, lengths)
    assert arcs.dtype == log_totals.dtype == torch.float32
    assert log_totals[1].item() == pytest.approx(119 * math.log(120) - 120 * 3e4, rel=1e-7)
    for row, size in enumerate((lengths + 1).tolist()):
        exact = reference.partition_and_marginals(
            scores[row, None, :size, :size], lengths[row, None]
        )
        torch.testing.assert_close(log_totals[row], exact[0][0], atol=1e-3, rtol=1e-6)
        torch.testing.assert_close(arcs[row, :size, :size], exact[1][0], atol=2e-5, rtol=0)


def test_a_word_that_only_the_root_can_head_needs_no_logarithms(monkeypatch):
    scores = torch.zeros(1, 6, 6)
    scores[0, 1:, 3] = -torch.inf
    monkeypatch.delattr(reference, "partition_and_marginals")
    with using("numba"):
        log_total, arcs = matrix_tree.partition_and_marginals(scores, torch.tensor([5]))
    assert (log_total.exp().item(), arcs[0, 0, 3].item()) == pytest.approx((5**3, 1))


def test_padding_is_ignored_and_the_scores_are_left_alone(backend):
    scores = torch.full((2, 4, 4), torch.nan, dtype=torch.float64)
    scores[1, [0, 0, 1, 2], [1, 2, 2, 1]] = 0
    given = scores.clone()
    log_totals, arcs = backend.call(
        matrix_tree.partition_and_marginals, given, torch.tensor([0, 2])
    )
    assert log_totals.exp().tolist() == pytest.approx([1, 2])
    torch.testing.assert_close(arcs, (scores == 0).double() / 2)
    torch.testing.assert_close(given, scores, equal_nan=True)


def test_counts_take_two_launches_and_do_not_depend_on_their_order(warp_backend):
    from wsparse.kernels.cuda.launching import counting_launches

    table, *graphs = counting_problem(30)
    with counting_launches() as launches:
        counts = warp_backend.call(matrix_tree.expected_counts, table, *graphs)[1]
    assert launches.total() == 2
    backwards = (each.flip(0) for each in graphs)
    assert torch.equal(warp_backend.call(matrix_tree.expected_counts, table, *backwards)[1], counts)


def test_a_small_budget_cuts_the_batch_and_changes_nothing(warp_backend):
    from wsparse.kernels.cuda.launching import configured, counting_launches

    torch.manual_seed(0)
    problem = torch.randn(3, 53, 53), torch.tensor([52, 4, 20])
    whole = warp_backend.call(matrix_tree.partition_and_marginals, *problem)[1]
    with configured(memory_budget=1), counting_launches() as launches:
        assert torch.equal(
            warp_backend.call(matrix_tree.partition_and_marginals, *problem)[1], whole
        )
    assert launches.total() == 6
