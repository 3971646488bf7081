import numba
import numpy as np
import pytest

from wsparse.structs.threads import run_threaded, taken_from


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
