import numba
import numpy as np
import pytest

from wsparse.kernels import lane_math
from wsparse.kernels.lanes import DOUBLE_LANES, load, store

RANDOM = np.random.default_rng(0)
POSITIVE = np.exp(np.concatenate([RANDOM.uniform(-700, 700, 4000), RANDOM.normal(0, 0.3, 4000)]))


def applied(function, numbers):
    @numba.njit
    def apply(row):
        for first in range(0, row.shape[1], DOUBLE_LANES):
            store(row, (0, first), function(load(row, (0, first))))

    row = np.array([numbers])
    apply(row)
    return row[0]


@pytest.mark.parametrize(
    ("name", "numbers"), [("exp", np.log(POSITIVE)), ("log", POSITIVE), ("sqrt", POSITIVE)]
)
def test_lanes_agree_with_numpy_to_the_last_few_bits(name, numbers):
    found = applied(getattr(lane_math, name), numbers)
    np.testing.assert_array_max_ulp(found, getattr(np, name)(numbers), maxulp=6)


def test_exp_is_exact_at_zero_and_vanishes_far_below():
    assert applied(lane_math.exp, [0.0, -709.0, -1e300, -np.inf]).tolist() == [1, 0, 0, 0]
