import math

import pytest
import torch

from wsparse.kernels.dispatch import using
from wsparse.kernels.summing import add_at, repeatable


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_sums_are_accurate_at_every_scale_and_the_same_in_any_order(dtype):
    torch.manual_seed(0)
    index, scales = torch.randint(3, (500,)), torch.tensor([1e-25, 1, 1e25], dtype=dtype)
    terms, order = torch.randn(500, 2, dtype=dtype) * scales[index, None], torch.randperm(500)
    with using("torch"):
        sums = add_at(terms.new_zeros(4, 2), index, terms)
        assert torch.equal(add_at(terms.new_zeros(4, 2), index[order], terms[order]), sums)
    exact = [[math.fsum(own) for own in terms[index == row].T.tolist()] for row in range(4)]
    error = max(torch.finfo(dtype).eps, 1e-13)
    torch.testing.assert_close(sums, torch.tensor(exact, dtype=dtype), atol=0, rtol=error)


def test_the_target_is_added_to(backend):
    index, terms = torch.tensor([2, 0, 2]), torch.tensor([1.0, 2.0, 4.0])
    assert backend.call(add_at, torch.ones(3), index, terms).tolist() == [3, 1, 6]
    assert backend.call(add_at, torch.ones(3), index[:0], terms[:0]).tolist() == [1, 1, 1]


def test_deterministic_algorithms_are_on_only_for_a_gpu_and_only_within_the_block():
    for name in ("cpu", "cuda"):
        with repeatable(torch.device(name)):
            assert torch.are_deterministic_algorithms_enabled() == (name == "cuda")
        assert not torch.are_deterministic_algorithms_enabled()
