"""Launching Warp kernels on torch's tensors and torch's stream, with no copy and no wait."""

import os
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import torch
import warp as wp
from torch import Tensor

THREADS = 64  # in a block on a GPU: two warps cover the spans of all but the longest sentences
_STDERR = 2


@dataclass(frozen=True)
class Settings:
    """Options for launches, which `configured` changes to try other block sizes and budgets."""

    threads: int | None = None  # in a block; by default `THREADS` on a GPU and one on the CPU
    as_on_gpu: bool = False  # whether the CPU then takes a GPU's number, and so passes barriers
    check_bounds: bool = False  # an index out of bounds then ends the process
    memory_budget: int = 2**29  # bytes of scratch memory for one launch


_settings = ContextVar("warp_settings", default=Settings())  # noqa: B039 (it is frozen)
_counters: list[Counter[str]] = []
# Warp compiles and loads a kernel at its first launch, and on the CPU one static buffer stands in
# for shared memory. So threads take turns, which on a GPU last only until the kernel is queued.
_is_launching = threading.Lock()


def settings() -> Settings:
    return _settings.get()


@contextmanager
def configured(**changes: Any) -> Iterator[None]:
    """Change fields of `Settings` within the block."""
    token = _settings.set(replace(settings(), **changes))
    try:
        yield
    finally:
        _settings.reset(token)


@contextmanager
def counting_launches() -> Iterator[Counter[str]]:
    """Count the launches of each kernel within the block, by name."""
    _counters.append(Counter())
    try:
        yield _counters[-1]
    finally:
        _counters.pop()


def launch(kernel: wp.Kernel, blocks: int, *arguments: Any, threads: int = THREADS) -> None:
    """Run `blocks` blocks of cooperating threads. In the kernel, `wp.tid()` is the block.

    The first tensor among `arguments` names the device. `threads` is the choice for a GPU, but a
    kernel must be right with any number.
    """
    device = _device_of(arguments)
    threads = _threads_on(device, threads)
    _launch(kernel, (blocks, threads), arguments, device, threads)


def launch_each(kernel: wp.Kernel, shape: int | tuple[int, ...], *arguments: Any) -> None:
    """Run an independent thread for each index of `shape`, which `wp.tid()` gives."""
    device = _device_of(arguments)
    _launch(kernel, shape, arguments, device, _threads_on(device, THREADS))


def within_budget(count: int, bytes_each: int) -> Iterator[slice]:
    """Cut `count` sentences into slices whose scratch memory stays within the budget."""
    step = max(1, settings().memory_budget // max(1, bytes_each))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def packed(struct: Any, **fields: Any) -> Any:
    """An instance of a `wp.struct`, whose arrays are views of the tensors among `fields`."""
    start()
    instance = struct()
    for name, value in fields.items():
        setattr(instance, name, _viewed(value))
    return instance


@cache
def start() -> None:
    """Start Warp, without its banner."""
    wp.config.log_level = max(wp.config.log_level, wp.LOG_WARNING)
    if torch.cuda.is_available():
        wp.init()
        return
    with _silenced_stderr():  # its native library would warn that there is no driver
        wp.init()


def driver_version() -> tuple[int, int] | None:
    """The newest version of CUDA that the machine's driver supports, if it has one."""
    start()
    return wp.get_cuda_driver_version()


def unmet_need(device: torch.device) -> str | None:
    """Why this build of Warp cannot use a GPU that torch can, with the remedy; or None."""
    driver, toolkit = driver_version(), wp.get_cuda_toolkit_version()
    other_build = "install the +cu12 wheel of Warp from github.com/NVIDIA/warp/releases"
    if toolkit is None:
        return "this build of Warp has no CUDA"
    if not wp.is_cuda_available():
        found = "no driver" if driver is None else "a driver for CUDA {}.{}".format(*driver)
        need = f"Warp needs an NVIDIA driver for CUDA {toolkit[0]}"
        series = " (R580 or newer)" * (toolkit[0] == 13)
        return f"{need}{series}, and finds {found}: update the driver, or {other_build}"
    major, minor = torch.cuda.get_device_capability(device)
    if 10 * major + minor < (oldest := min(wp.get_cuda_supported_archs())):
        return f"Warp needs a GPU of sm_{oldest} or newer, not sm_{major}{minor}: {other_build}"
    return None


@contextmanager
def _silenced_stderr() -> Iterator[None]:
    original = os.dup(_STDERR)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDERR)
            yield
    finally:
        os.dup2(original, _STDERR)
        os.close(original)


def prepare(module: wp.Module) -> None:
    """Give a module our options for compiling. Warp compiles it when it is first launched."""
    start()
    options = {
        "enable_backward": False,
        "default_grid_stride": False,
        "cpu_compiler_flags": "-march=native",  # Warp's eager inlining is slow to compile
        "mode": "debug" if settings().check_bounds else "release",
    }
    if any(module.options[name] != value for name, value in options.items()):
        wp.set_module_options(options, module)


def _launch(
    kernel: wp.Kernel, shape: Any, arguments: tuple[Any, ...], device: torch.device, threads: int
) -> None:
    with _is_launching:
        prepare(kernel.module)
        for counter in _counters:
            counter[kernel.func.__name__] += 1
        inputs = [_viewed(argument) for argument in arguments]
        if device.type == "cuda":
            stream = _warp_stream(torch.cuda.current_stream(device))
            wp.launch(kernel, shape, inputs, stream=stream, block_dim=threads)
            return
        before, wp.config.enable_cpu_blocks = wp.config.enable_cpu_blocks, True
        try:
            wp.launch(kernel, shape, inputs, device="cpu", block_dim=threads)
        finally:
            wp.config.enable_cpu_blocks = before


def _viewed(value: Any) -> Any:
    return wp.from_torch(value, requires_grad=False) if isinstance(value, Tensor) else value


def _device_of(arguments: tuple[Any, ...]) -> torch.device:
    first, *others = (argument.device for argument in arguments if isinstance(argument, Tensor))
    if any(other != first for other in others):  # a GPU would read a wild address
        raise ValueError("a kernel's tensors must be on one device")
    return first


def _threads_on(device: torch.device, on_a_gpu: int) -> int:
    return settings().threads or (on_a_gpu if device.type == "cuda" or settings().as_on_gpu else 1)


@cache
def _warp_stream(stream: torch.cuda.Stream) -> wp.Stream:
    return wp.stream_from_torch(stream)
