"""The tables of `wsparse doctor`."""

import logging
import platform
import time
from importlib.metadata import version

import torch

from wsparse.kernels.dispatch import INSTALL_WARP, backend_on, has_warp, using
from wsparse.tables import Cell, Table
from wsparse.training.devices import choose_device
from wsparse.training.kernel_check import PROBLEMS, fault_of

_CPU = torch.device("cpu")
_TIMED_CALLS = 3

log = logging.getLogger(__name__)


def machine() -> Table:
    rows = [("cpu", f"{platform.machine()}, {torch.get_num_threads()} thread(s)")]
    for gpu in _gpus():
        about = torch.cuda.get_device_properties(gpu)
        memory = f"{about.total_memory / 2**30:.0f} GB"
        rows.append((str(gpu), f"{about.name}, sm_{about.major}{about.minor}, {memory}"))
    rows += [] if _gpus() else [("cuda", "torch finds no GPU")]
    rows += [("torch", torch.__version__), ("numba", version("numba"))]
    rows.append(("warp", version("warp-lang") if has_warp() else f"missing: {INSTALL_WARP}"))
    with using("auto"):
        device = choose_device("auto")
        choice = f"By default, wsparse runs with device={device} kernels={backend_on(device)}."
    return Table("This machine", ("part", "found"), rows, choice)


def checks(kernels: str, sentences: int) -> tuple[Table, list[str]]:
    """Check and time each algorithm on the chosen back ends. Return the table and the failures."""
    choose_device("cpu", kernels)  # a back end that was asked for must be installed
    choices = [("torch", _CPU), ("numba", _CPU)]
    choices += [("warp", device) for device in _gpus() or [_CPU] if has_warp()]
    choices += [("torch", gpu) for gpu in _gpus()]
    columns: dict[str, list[Cell]] = {"algorithm": list(PROBLEMS)}
    faults = []
    for backend, device in choices:
        if kernels not in ("auto", backend):
            continue
        name = f"{backend} on {device}"
        log.info("checking %s; kernels are compiled the first time", name)
        column = columns[name] = []
        for algorithm in PROBLEMS:
            if fault := fault_of(algorithm, backend, device):
                faults.append(f"{name}: {fault}")
            column.append(
                "FAILED" if fault else _milliseconds(algorithm, backend, device, sentences)
            )
    note = "" if faults else "Each agrees with the reference, which is torch on the CPU."
    rows = list(zip(*columns.values(), strict=True))
    return Table(f"Milliseconds for {sentences} sentences", list(columns), rows, note), faults


def _gpus() -> list[torch.device]:
    count = torch.cuda.device_count() if torch.cuda.is_available() else 0
    return [torch.device("cuda", number) for number in range(count)]


def _milliseconds(algorithm: str, backend: str, device: torch.device, sentences: int) -> float:
    seconds = []
    with using(backend):
        call = PROBLEMS[algorithm](device, sentences)
        for _ in range(_TIMED_CALLS):
            start = time.perf_counter()
            call()
            if device.type == "cuda":
                torch.cuda.synchronize(device)
            seconds.append(time.perf_counter() - start)
    return 1000 * min(seconds)
