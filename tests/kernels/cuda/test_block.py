import pytest
import torch
import warp as wp

from wsparse.kernels.cuda.block import Workspace, barrier, block_argmax, block_scan, block_sum, lane
from wsparse.kernels.cuda.launching import configured, counting_launches, launch, within_budget

ROOM = Workspace("room", torch.float32, 16)


@wp.kernel
def summarise(
    values: wp.array2d[float],
    lengths: wp.array[wp.int64],
    overflow: wp.array2d[float],
    running: wp.array2d[float],
    summary: wp.array2d[wp.float64],
):
    row = wp.tid()
    length = wp.int32(lengths[row])
    backwards = ROOM.take(overflow, row, length)
    for index in range(lane(), length, wp.block_dim()):
        backwards[length - 1 - index] = values[row, index]
    barrier()
    carried, own = wp.float32(0.0), wp.float64(0.0)
    best, place = wp.float32(-wp.inf), wp.int32(0)
    for first in range(0, length, wp.block_dim()):
        index, value = first + lane(), wp.float32(0.0)
        if index < length:
            value = backwards[index]
            if value > best:
                best, place = value, index
        before, total = block_scan(value)
        if index < length:
            running[row, index] = carried + before + value
        carried += total
        own += wp.float64(value)
    _best, winner = block_argmax(best, place)
    summary[row, 0] = block_sum(own)
    summary[row, 1] = wp.float64(winner)


def test_blocks_scan_and_reduce_in_shared_and_in_global_memory(warp_backend):
    torch.manual_seed(0)
    device, lengths = warp_backend.device, [1, 16, 17, 100]
    values = torch.randint(-9, 9, (4, 100)).float().to(device)
    running, summary = torch.zeros_like(values), values.new_zeros(4, 2, dtype=torch.float64)
    with counting_launches() as launches:
        on_device = torch.tensor(lengths, device=device)
        launch(summarise, 4, values, on_device, ROOM.overflow(4, 100, device), running, summary)
    assert launches == {"summarise": 1}
    for row, length in enumerate(lengths):
        backwards = values[row, :length].flip(0)
        assert torch.equal(running[row, :length], backwards.cumsum(0))
        assert summary[row].tolist() == [backwards.sum(), backwards.argmax()]


@pytest.mark.parametrize(("bytes_each", "sizes"), [(0, [5]), (40, [2, 2, 1]), (999, [1] * 5)])
def test_runs_keep_to_the_budget(bytes_each, sizes):
    with configured(memory_budget=100):
        assert [run.stop - run.start for run in within_budget(5, bytes_each)] == sizes
