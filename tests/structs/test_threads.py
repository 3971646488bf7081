from threading import Barrier

import numba
import numpy as np
import pytest
import torch

from wsparse.structs.kernels import torch_only, use_kernel
from wsparse.structs.threads import map_side_by_side, run_threaded, taken_from


@numba.njit(nogil=True)
def visit(queue, visits):
    for item in taken_from(queue):
        visits[item] += 1


@pytest.mark.parametrize("items", [0, 1, 5, 1_000_003])
@pytest.mark.parametrize("count", [1, 2, 5])
def test_each_item_is_taken_once(threads, count, items):
    threads(count)
    visits = np.zeros(items + 10, np.int64)
    run_threaded(visit, items, visits)
    assert (visits[:items] == 1).all()
    assert not visits[items:].any()


def test_calls_side_by_side_share_the_threads_and_keep_order_and_context(threads):
    threads(4)
    both = Barrier(2, timeout=60)

    def call(item):
        both.wait()
        return item, torch.get_num_threads(), use_kernel(torch.zeros(1))

    with torch_only():
        assert map_side_by_side(call, "ab") == [("a", 2, False), ("b", 2, False)]
    assert torch.get_num_threads() == 4


def test_a_failed_call_is_raised_and_gives_the_threads_back(threads):
    threads(2)
    with pytest.raises(ValueError, match="'x'"):
        map_side_by_side(int, ["1", "x", "y", "4"])
    assert torch.get_num_threads() == 2
