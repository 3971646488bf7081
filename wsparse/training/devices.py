"""Choosing a device, and joining the other processes under `torchrun`."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

import torch
import torch.distributed as distributed

from wsparse.errors import require


def choose_device(name: str) -> torch.device:
    require(
        bool(re.fullmatch(r"auto|cpu|cuda(:\d+)?", name)),
        f"device is auto, cpu or cuda; not {name}",
    )
    if name == "cpu" or (name == "auto" and not torch.cuda.is_available()):
        return torch.device("cpu")
    require(
        torch.cuda.is_available(), f"device={name}, but torch finds no CUDA device: use device=cpu"
    )
    index = int(name.partition(":")[2] or os.environ.get("LOCAL_RANK", 0))
    require(index < torch.cuda.device_count(), f"there is no CUDA device number {index}")
    return torch.device("cuda", index)


@contextmanager
def process_group(device: torch.device) -> Iterator[None]:
    if "TORCHELASTIC_RUN_ID" not in os.environ or distributed.is_initialized():
        yield
        return
    if device.type == "cuda":
        torch.cuda.set_device(device)
    distributed.init_process_group("cpu:gloo,cuda:nccl" if device.type == "cuda" else "gloo")
    try:
        yield
    finally:
        distributed.destroy_process_group()
