"""The back ends that tests run on, through the fixtures `backend` and `warp_backend`."""

from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import pytest
import torch

from wsparse.kernels.dispatch import has_warp, using


class Backend(NamedTuple):
    name: str
    device: torch.device = torch.device("cpu")
    threads: int | None = None  # in a block of Warp's
    check_bounds: bool = True  # on the CPU; without them kernels run some 20 times faster

    def __str__(self):
        where = "" if self.device.type == "cpu" else f"-{self.device}"
        return f"{self.name}{self.threads or ''}{where}"

    @contextmanager
    def running(self):
        if self.device.type == "cuda" and not torch.cuda.is_available():
            pytest.skip("needs a CUDA device")
        with ExitStack() as stack:
            if self.name == "warp":
                if not has_warp():
                    pytest.skip("needs Warp")
                from wsparse.kernels.cuda.launching import configured

                checked = self.check_bounds and self.device.type == "cpu"
                stack.enter_context(configured(threads=self.threads, check_bounds=checked))
            stack.enter_context(using(self.name))
            yield self

    def call(self, function, *arguments, **options):
        """Call `function` with its tensors on this device, and bring its result to the CPU."""
        return moved(function(*moved(arguments, self.device), **options), "cpu")


def moved(value, device):
    if isinstance(value, tuple):
        parts = [moved(part, device) for part in value]
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    return value.to(device) if hasattr(value, "to") else value


GPU = [torch.device("cuda", 0)] if torch.cuda.is_available() else []
# Five threads are fewer than most test sentences have words, and they run in reverse order.
WARP = [Backend("warp", threads=threads) for threads in (1, 32, 5)]
WARP += [Backend("warp", device) for device in GPU]
FASTEST_WARP = WARP[-1] if GPU else Backend("warp", check_bounds=False)
ALL = [Backend("numba"), Backend("torch"), *WARP, *(Backend("torch", device) for device in GPU)]
