"""Choosing a device, and joining the other processes under `torchrun`."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import count

import torch

from wsparse.core import distributed
from wsparse.errors import require
from wsparse.training.config import check_device, under_torchrun

_groups = count()


def choose_device(name: str, kernels: str = "auto") -> torch.device:
    check_device(name, kernels)
    if name == "cpu" or (name == "auto" and not torch.cuda.is_available()):
        return torch.device("cpu")
    require(
        torch.cuda.is_available(), f"device={name}, but torch finds no CUDA device: use device=cpu"
    )
    index = int(name.partition(":")[2] or os.environ.get("LOCAL_RANK", "0"))
    require(index < torch.cuda.device_count(), f"there is no CUDA device number {index}")
    return torch.device("cuda", index)


@contextmanager
def process_group(device: torch.device) -> Iterator[None]:
    if not under_torchrun() or torch.distributed.is_initialized():
        yield
        return
    if device.type == "cuda":
        torch.cuda.set_device(device)
    store, rank, size = _meeting()
    torch.distributed.init_process_group(
        "cpu:gloo,cuda:nccl" if device.type == "cuda" else "gloo",
        # Each group has keys of its own: the store still holds the addresses of earlier ones.
        store=torch.distributed.PrefixStore(f"wsparse-{next(_groups)}", store),
        rank=rank,
        world_size=size,
    )
    try:
        yield
    finally:
        torch.distributed.destroy_process_group()


@cache
def _meeting() -> tuple[torch.distributed.Store, int, int]:
    return next(torch.distributed.rendezvous("env://"))


def first_process_value(text: str) -> str:
    """The `text` of the process of rank 0. It travels as bytes, so that nothing is unpickled."""
    own = torch.tensor(
        list(os.fsencode(text) if distributed.rank() == 0 else b""), dtype=torch.long
    )
    shared = torch.zeros(int(distributed.summed(torch.tensor(len(own)))), dtype=torch.long)
    shared[: len(own)] = own
    return os.fsdecode(bytes(distributed.summed(shared).tolist()))
