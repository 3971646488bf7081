"""What the threads of a block share: working memory, a barrier, and reductions.

Every thread must reach each barrier and reduction. A reduction is a barrier too, and gives every
thread the result. Sums are taken in a fixed order and without atomics, so that a run can be
repeated bit for bit.
"""

from typing import Any

import torch
import warp as wp
from torch import Tensor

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
    """A block's scratch array: in shared memory up to `capacity` cells, and else in global memory.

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


# A reduction has two levels: within each group of neighbouring threads, and then over the groups.
# Each level has its own buffer, so that one reduction can follow another with no third barrier.
_GROUP = 8
MOST_THREADS = 256
_NO_INDEX = 2**31 - 1
_of_threads = shared_bytes("threads", 8 * MOST_THREADS)
_of_groups = shared_bytes("groups", 8 * MOST_THREADS // _GROUP)

# The CPU runs a block's threads in turn, which hides a race that the earlier thread should win.
# So it numbers the threads of an odd-sized block backwards, and tests see both orders.
_LANE = """
#if !defined(__CUDA_ARCH__)
    if (WP_TILE_BLOCK_DIM % 2) return WP_TILE_BLOCK_DIM - 1 - WP_TILE_THREAD_IDX;
#endif
    return WP_TILE_THREAD_IDX;
"""


@wp.func_native(_LANE)
def lane() -> int:  # type: ignore[empty-body]
    """This thread's number in its block, below `wp.block_dim()`."""


@wp.func_native("WP_TILE_SYNC();")
def barrier() -> None:
    """Wait for the whole block, and see what it wrote to shared and global memory."""


@wp.func
def _groups() -> int:
    return (wp.block_dim() + _GROUP - 1) // _GROUP


@wp.func
def block_scan(value: Any):  # type: ignore[no-untyped-def]
    """The sum of `value` over the threads before this one, and the sum over all."""
    threads = wp.array(ptr=_of_threads(), shape=(MOST_THREADS,), dtype=type(value))
    groups = wp.array(ptr=_of_groups(), shape=(_groups(),), dtype=type(value))
    me = lane()
    threads[me] = value
    barrier()
    in_group = type(value)(0)
    for other in range(me - me % _GROUP, me):
        in_group += threads[other]
    if me % _GROUP == _GROUP - 1 or me == wp.block_dim() - 1:
        groups[me // _GROUP] = in_group + value
    barrier()
    before, total = type(value)(0), type(value)(0)
    for group in range(_groups()):
        if group == me // _GROUP:
            before = total + in_group
        total += groups[group]
    return before, total


@wp.func
def block_sum(value: Any):  # type: ignore[no-untyped-def]
    _before, total = block_scan(value)
    return total


@wp.func
def block_max(value: Any):  # type: ignore[no-untyped-def]
    threads = wp.array(ptr=_of_threads(), shape=(MOST_THREADS,), dtype=type(value))
    groups = wp.array(ptr=_of_groups(), shape=(_groups(),), dtype=type(value))
    me, best = lane(), value
    threads[me] = value
    barrier()
    if me % _GROUP == 0:
        for other in range(me + 1, wp.min(me + _GROUP, wp.block_dim())):
            best = wp.max(best, threads[other])
        groups[me // _GROUP] = best
    barrier()
    for group in range(_groups()):
        best = wp.max(best, groups[group])
    return best


@wp.func
def block_min(value: Any):  # type: ignore[no-untyped-def]
    return -block_max(-value)


@wp.func
def block_argmax(value: Any, index: int):  # type: ignore[no-untyped-def]
    """The highest `value`, and the lowest `index` among the threads that hold it."""
    best = block_max(value)
    return best, block_min(wp.where(value == best, index, _NO_INDEX))
