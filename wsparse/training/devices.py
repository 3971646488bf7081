"""Choosing a device, and joining the other processes under `torchrun`."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import count

import torch

from wsparse.core import distributed
from wsparse.errors import require
from wsparse.kernels.dispatch import INSTALL_WARP, backend_on, has_warp, using
from wsparse.training.config import check_device, under_torchrun

_CPU = torch.device("cpu")
_groups = count()

log = logging.getLogger(__name__)


def choose_device(name: str, kernels: str = "auto") -> torch.device:
    """Resolve the keys `device` and `kernels`. Only `device=auto` falls back to the CPU."""
    check_device(name, kernels)
    wants_cpu = name == "auto" and (kernels == "numba" or not torch.cuda.is_available())
    device = _CPU if name == "cpu" or wants_cpu else _gpu(name, kernels)
    with using(kernels):
        backend_on(device)  # refuse now what could not run
    return device


def _gpu(name: str, kernels: str) -> torch.device:
    require(
        torch.cuda.is_available(), f"device={name}, but torch finds no CUDA device: use device=cpu"
    )
    if kernels == "auto" and not has_warp():
        if name == "auto":
            log.warning("running on the CPU: to use the GPU, %s", INSTALL_WARP)
            return _CPU
        log.warning("running on the GPU through torch, which is slow: %s", INSTALL_WARP)
    device = torch.device("cuda", _gpu_number(name))
    # Unless this is set before their first use, cuBLAS and cuDNN's LSTM may vary from run to run.
    os.environ.setdefault("CUBLAS_WORKSPACE_CONFIG", ":16:8")
    if kernels == "auto" and has_warp():
        from wsparse.training.kernel_check import gpu_fault  # it brings in every algorithm

        if fault := gpu_fault(device):
            cause = f"the CUDA kernels cannot be used ({fault}); see `wsparse doctor`"
            require(name == "auto", f"{cause}, and use device=cpu or kernels=torch")
            log.warning("running on the CPU: %s", cause)
            return _CPU
    return device


def _gpu_number(name: str) -> int:
    gpus, processes = torch.cuda.device_count(), int(os.environ.get("LOCAL_WORLD_SIZE", "1"))
    require(
        processes <= gpus,
        f"torchrun started {processes} processes on a machine with {gpus} GPU(s), and each needs "
        f"its own: use --nproc-per-node={gpus}, or device=cpu",
    )
    named = name.partition(":")[2]
    require(not named or processes == 1, f"device={name} is one GPU for all: use device=cuda")
    number = int(named or os.environ.get("LOCAL_RANK", "0"))
    require(number < gpus, f"there is no CUDA device number {number}")
    return number


@contextmanager
def process_group(device: torch.device) -> Iterator[None]:
    """Under `torchrun`, join the process group for the duration of this context."""
    require(
        not under_torchrun() or torch.distributed.is_available(),
        "this build of torch has no torch.distributed: run without torchrun",
    )
    if not under_torchrun() or torch.distributed.is_initialized():
        yield
        return
    if device.type == "cuda":
        torch.cuda.set_device(device)
    store, rank, size = _rendezvous()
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
def _rendezvous() -> "tuple[torch.distributed.Store, int, int]":
    return next(torch.distributed.rendezvous("env://"))


def first_process_value(text: str) -> str:
    """Broadcast `text` from rank 0. It is sent as bytes, so that nothing is unpickled."""
    own = torch.tensor(
        list(os.fsencode(text) if distributed.rank() == 0 else b""), dtype=torch.long
    )
    shared = torch.zeros(int(distributed.summed(torch.tensor(len(own)))), dtype=torch.long)
    shared[: len(own)] = own
    return os.fsdecode(bytes(distributed.summed(shared).tolist()))
