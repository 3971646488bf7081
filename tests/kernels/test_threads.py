import time
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numba
import numpy as np
import pytest
import torch

from wsparse.kernels.dispatch import backend_for, using
from wsparse.kernels.threads import (
    map_side_by_side,
    run_threaded,
    taken_from,
    thread_count,
    threads_for_kernels,
)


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
        return item, torch.get_num_threads(), backend_for(torch.zeros(1))

    with using("torch"):
        assert map_side_by_side(call, "ab") == [("a", 2, "torch"), ("b", 2, "torch")]
    assert torch.get_num_threads() == 4


def test_other_threads_keep_their_number_meanwhile(threads):
    threads(4)

    def ask_a_new_thread(_):
        with ThreadPoolExecutor(1) as other:
            return other.submit(torch.get_num_threads).result()

    assert map_side_by_side(ask_a_new_thread, "ab") == [4, 4]


def test_a_failed_call_is_raised_and_ends_the_others(threads):
    threads(2)
    both, ran_on = Barrier(2, timeout=60), []

    def call(item):
        both.wait()
        for _ in range(int(item)):
            run_threaded(lambda queue: time.sleep(0.01), 1)
        ran_on.append(item)

    with pytest.raises(ValueError, match="'x'"):
        map_side_by_side(call, ["x", "6000"])
    assert not ran_on
    assert torch.get_num_threads() == 2


def test_kernels_keep_the_threads_that_torch_gives_up(threads):
    threads(3)
    with pytest.raises(KeyError), threads_for_kernels(), threads_for_kernels():
        assert (torch.get_num_threads(), thread_count(100)) == (1, 3)
        raise KeyError
    assert torch.get_num_threads() == 3
    threads(2)
    assert thread_count(100) == 2
