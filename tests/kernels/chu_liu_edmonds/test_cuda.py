import pytest
import torch

from tests.enumeration import is_tree
from wsparse.kernels.chu_liu_edmonds import best_tree
from wsparse.kernels.dispatch import using

launching = pytest.importorskip("wsparse.kernels.cuda.launching")


@pytest.mark.parametrize("ties", [False, True])
def test_one_launch_finds_the_very_trees_of_the_cpu_kernel(warp_backend, ties):
    torch.manual_seed(0)
    lengths, scores = torch.tensor([300, 128, 127, *range(20)]), torch.randn(23, 301, 301)
    scores = (scores + scores.mT).masked_fill(torch.rand(scores.shape) < 0.3, -torch.inf)
    scores = scores.round() if ties else scores
    with launching.counting_launches() as launches:
        heads = warp_backend.call(best_tree, scores, lengths)
    assert launches.total() == 1
    with using("numba"):
        assert torch.equal(heads, best_tree(scores, lengths))


@pytest.mark.parametrize("score", [torch.nan, torch.inf])
def test_scores_that_are_no_numbers_still_give_a_tree(warp_backend, score):
    torch.manual_seed(0)
    scores = torch.randn(8, 10, 10).masked_fill(torch.rand(8, 10, 10) < 0.5, score)
    heads = warp_backend.call(best_tree, scores, torch.full((8,), 9))
    assert all(is_tree(row[1:]) for row in heads.tolist())
