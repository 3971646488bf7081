"""What the threads of a block do together. Every thread must reach each of these calls.

Sums are taken in a fixed order and without atomics, so that a run can be repeated bit for bit.
The reductions are barriers too, and they give every thread the result.
"""

from typing import Any

import warp as wp

from wsparse.kernels.cuda.memory import shared_bytes

# A reduction has two levels: within each team of neighbouring threads, and then over the teams.
# Each level has its own buffer, so that one reduction can follow another with no third barrier.
_TEAM = 8
MOST_THREADS = 256
_NOBODY = 2**31 - 1
_of_threads = shared_bytes("threads", 8 * MOST_THREADS)
_of_teams = shared_bytes("teams", 8 * MOST_THREADS // _TEAM)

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
def _teams() -> int:
    return (wp.block_dim() + _TEAM - 1) // _TEAM


@wp.func
def block_scan(value: Any):  # type: ignore[no-untyped-def]
    """The sum of `value` over the threads before this one, and the sum over all."""
    threads = wp.array(ptr=_of_threads(), shape=(MOST_THREADS,), dtype=type(value))
    teams = wp.array(ptr=_of_teams(), shape=(_teams(),), dtype=type(value))
    me = lane()
    threads[me] = value
    barrier()
    in_team = type(value)(0)
    for other in range(me - me % _TEAM, me):
        in_team += threads[other]
    if me % _TEAM == _TEAM - 1 or me == wp.block_dim() - 1:
        teams[me // _TEAM] = in_team + value
    barrier()
    before, total = type(value)(0), type(value)(0)
    for team in range(_teams()):
        if team == me // _TEAM:
            before = total + in_team
        total += teams[team]
    return before, total


@wp.func
def block_sum(value: Any):  # type: ignore[no-untyped-def]
    _before, total = block_scan(value)
    return total


@wp.func
def block_max(value: Any):  # type: ignore[no-untyped-def]
    threads = wp.array(ptr=_of_threads(), shape=(MOST_THREADS,), dtype=type(value))
    teams = wp.array(ptr=_of_teams(), shape=(_teams(),), dtype=type(value))
    me, best = lane(), value
    threads[me] = value
    barrier()
    if me % _TEAM == 0:
        for other in range(me + 1, wp.min(me + _TEAM, wp.block_dim())):
            best = wp.max(best, threads[other])
        teams[me // _TEAM] = best
    barrier()
    for team in range(_teams()):
        best = wp.max(best, teams[team])
    return best


@wp.func
def block_min(value: Any):  # type: ignore[no-untyped-def]
    return -block_max(-value)


@wp.func
def block_argmax(value: Any, index: int):  # type: ignore[no-untyped-def]
    """The highest `value`, and the lowest `index` among the threads that hold it."""
    best = block_max(value)
    return best, block_min(wp.where(value == best, index, _NOBODY))
