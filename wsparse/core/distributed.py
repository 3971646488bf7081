"""Splitting one corpus over the processes of `torchrun`. With one process, all is a no-op."""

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
    """Work as the only process, for what the others take no part in."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


def _joined() -> bool:
    return not _alone.get() and distributed.is_available() and distributed.is_initialized()


def rank() -> int:
    return distributed.get_rank() if _joined() else 0


def world_size() -> int:
    return distributed.get_world_size() if _joined() else 1


def own_share(items: Iterable[Item]) -> Iterator[Item]:
    """The items that this process works on."""
    return islice(items, rank(), None, world_size())


def summed(tensor: Tensor) -> Tensor:
    """Add up `tensor` over all processes, in place."""
    if _joined():
        distributed.all_reduce(tensor)
    return tensor
