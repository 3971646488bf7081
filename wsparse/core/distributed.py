"""Splitting one corpus over the processes of `torchrun`. A single process gets it all."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import TypeVar

import torch.distributed as distributed
from torch import Tensor

Item = TypeVar("Item")


_alone = ContextVar("alone", default=False)


@contextmanager
def alone() -> Iterator[None]:
    """Act as a single process within this context, for work that the others do not join."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


def _is_distributed() -> bool:
    return not _alone.get() and distributed.is_available() and distributed.is_initialized()


def rank() -> int:
    return distributed.get_rank() if _is_distributed() else 0


def world_size() -> int:
    return distributed.get_world_size() if _is_distributed() else 1


def own_share(items: Iterable[Item]) -> Iterator[Item]:
    """Return this process's share of the items, taken round-robin."""
    return islice(items, rank(), None, world_size())


def summed(tensor: Tensor) -> Tensor:
    """Add up `tensor` over all processes, in place."""
    if _is_distributed():
        distributed.all_reduce(tensor)
    return tensor
