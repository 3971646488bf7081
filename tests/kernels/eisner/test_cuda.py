"""Eisner's CUDA kernels beyond the sizes that enumeration can check."""

import runpy
from pathlib import Path

import pytest
import torch

from tests.backends import FASTEST_WARP, Backend
from wsparse.kernels import eisner
from wsparse.kernels.cuda.launching import configured, counting_launches, launch
from wsparse.kernels.eisner.cuda import chart

# The number of projective trees, from a chart whose arcs all weigh 1.
COUNT_TREES = """
from wsparse.kernels.cuda.scaled import scaled_log

@wp.kernel
def count_trees(room: wp.array[wp.int64], nodes: int, log_count: wp.array[wp.float64]):
    chart = wp.array(ptr=room.ptr, shape=(2, nodes, nodes), dtype=Scaled)
    for cell in range(lane(), nodes * nodes, wp.block_dim()):
        put(chart, INCOMPLETE, cell // nodes, cell % nodes, one())
    fill(chart, nodes - 1)
    if lane() == 0:
        log_count[0] = scaled_log(total_weight(chart, nodes - 1))
"""


def assert_as_numba(backend, lengths, scale, methods):
    torch.manual_seed(0)
    lengths, nodes = torch.tensor(lengths), max(lengths) + 1
    scores = torch.randn(len(lengths), nodes, nodes, dtype=torch.float64) * scale
    scores[torch.rand(scores.shape) < 0.2] = -torch.inf
    for method in methods:
        found = backend.call(method, scores, lengths)
        with Backend("numba").running():
            torch.testing.assert_close(found, method(scores, lengths), atol=2e-5, rtol=0)


@pytest.mark.parametrize("scale", [1, 1e4])
def test_charts_in_shared_and_in_global_memory(warp_backend, scale):
    methods = eisner.log_partition, eisner.marginals, eisner.best_tree
    with configured(memory_budget=100_000), counting_launches() as launches:
        assert_as_numba(warp_backend, [0, 26, 27, 37, 40], scale, methods)
    assert launches == {"eisner_sums": 2 + 5, "eisner_best_tree": 2}


@pytest.mark.parametrize("backend", [FASTEST_WARP], indirect=True, ids=str)
@pytest.mark.slow
def test_300_words_with_extreme_scores(backend):
    assert_as_numba(backend, [300], 1e3, [eisner.marginals, eisner.best_tree])


@pytest.mark.parametrize("backend", [Backend("warp", threads=5)], indirect=True, ids=str)
@pytest.mark.parametrize("barrier", [True, False])
def test_threads_on_the_cpu_need_the_barrier_between_widths(backend, barrier, tmp_path):
    source, between_widths = Path(chart.__file__).read_text(), "(total))\n        barrier()\n"
    assert source.count(between_widths) == 1
    copy = tmp_path / "chart.py"
    copy.write_text(
        (source if barrier else source.replace(between_widths, "(total))\n")) + COUNT_TREES
    )
    kernel = runpy.run_path(str(copy), run_name=f"chart_with_barrier_{barrier}")["count_trees"]
    log_count = torch.zeros(1, dtype=torch.float64)
    launch(kernel, 1, torch.zeros(2 * 8 * 8, dtype=torch.long), 8, log_count)
    assert (log_count.exp().item() == pytest.approx(3876, rel=1e-5)) == barrier
