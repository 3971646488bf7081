import numpy as np
import pytest

from wsparse.evaluation.calibration import calibration_error


def test_gaps_cancel_within_a_bin_and_not_between_bins():
    confidence = np.array([0.25, 0.25, 0.25, 0.25, 1.0, 0.9])
    assert calibration_error(confidence, np.array([1, 0, 0, 0, 1, 1])) == pytest.approx(0.1 / 6)
    assert calibration_error(confidence, np.array([1, 1, 1, 0, 0, 0])) == pytest.approx(3.9 / 6)
