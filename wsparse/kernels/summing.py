"""Sums by index that come out the same on every run, whatever the device.

On a GPU, `index_add_` and `scatter_add_` add floats in the order in which threads happen to arrive,
and that changes how they round. Integers add up to the same in any order.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels.dispatch import backend_for

Rows = Annotated[Tensor, "row ..."]


def add_at(
    target: Rows, index: Annotated[Tensor, "term"], terms: Annotated[Tensor, "term ..."]
) -> Rows:
    """`target.index_add_(0, index, terms)`, in fixed point with a unit for each cell."""
    if backend_for(target) == "numba":  # the CPU adds in order
        return target.index_add_(0, index, terms)
    terms = terms.double()
    rows = index.view(-1, *[1] * (terms.dim() - 1)).expand_as(terms)
    largest = terms.new_zeros(target.shape).scatter_reduce_(0, rows, terms.abs(), "amax")
    unit = (largest / 2 ** (62 - len(index).bit_length())).clamp(min=torch.finfo(terms.dtype).tiny)
    units = (terms / unit[index]).round().long()
    return target.add_(units.new_zeros(target.shape).index_add_(0, index, units) * unit)


@contextmanager
def repeatable(device: torch.device) -> Iterator[None]:
    """On a GPU, have torch take its deterministic algorithms within the block.

    This is for training a network, as the gradients of `gather` and `index_select` are such sums.
    """
    if device.type == "cpu" or torch.are_deterministic_algorithms_enabled():
        yield
        return
    torch.use_deterministic_algorithms(True, warn_only=True)
    try:
        yield
    finally:
        torch.use_deterministic_algorithms(False)
