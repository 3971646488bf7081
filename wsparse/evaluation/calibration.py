"""How well confidences agree with accuracy."""

from typing import Annotated

import numpy as np

_BINS = 10


def calibration_error(
    confidence: Annotated[np.ndarray, "item"], is_right: Annotated[np.ndarray, "item"]
) -> float:
    """The expected calibration error (Naeini et al. 2015), from 0 to 1.

    Items go into ten bins by their confidence. This is the mean, over the items, of the gap between
    their bin's confidence and its accuracy.
    """
    bins = (confidence * _BINS).astype(int).clip(max=_BINS - 1)
    return float(np.abs(np.bincount(bins, confidence - is_right)).sum() / max(1, len(bins)))
