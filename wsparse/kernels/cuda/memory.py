"""Room for a block to work in: shared memory where its sentence fits, and global memory if not."""

from collections.abc import Iterator

import torch
import warp as wp
from torch import Tensor

from wsparse.kernels.cuda.launching import settings

# On the CPU blocks run one after another, so a static buffer does what shared memory does.
_SHARED = """
#if defined(__CUDA_ARCH__)
    __shared__ __align__(16) char shared_{name}[{size}];
#else
    alignas(16) static char shared_{name}[{size}];
#endif
    return (wp::uint64)shared_{name};
"""


def shared_bytes(name: str, size: int) -> wp.Function:
    """A device function that gives the address of `size` bytes of shared memory, not cleared."""

    @wp.func_native(_SHARED.format(name=name, size=size))
    def address() -> wp.uint64: ...

    return address


class Workspace:
    """A flat array for each block, of which `capacity` cells fit in shared memory.

    The host passes `overflow(...)` to the kernel, and there `take(overflow, block, cells)` gives
    the array. It is not cleared. A kernel's workspaces must stay below 48 kB together.
    """

    def __init__(self, name: str, dtype: torch.dtype, capacity: int) -> None:
        self.dtype, self.capacity = dtype, capacity
        address, cell = shared_bytes(name, capacity * dtype.itemsize), wp.dtype_from_torch(dtype)

        @wp.func
        def take(overflow: wp.array2d[cell], block: int, cells: int):  # type: ignore[no-untyped-def]
            start = address()
            if cells > capacity:
                assert cells <= overflow.shape[1]
                start = overflow[block].ptr
            return wp.array(ptr=start, shape=(cells,), dtype=cell)

        self.take = take

    def overflow(self, blocks: int, cells: int, device: torch.device) -> Tensor:
        """Global memory for `blocks` blocks that each take up to `cells` cells."""
        cells = cells if cells > self.capacity else 0
        return torch.empty(blocks, cells, dtype=self.dtype, device=device)

    def overflow_bytes(self, cells: int) -> int:
        """What `overflow` costs for each block."""
        return cells * self.dtype.itemsize if cells > self.capacity else 0


def within_budget(count: int, bytes_each: int) -> Iterator[slice]:
    """Cut `count` sentences into runs whose scratch memory stays within the budget."""
    step = max(1, settings().memory_budget // max(1, bytes_each))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))
