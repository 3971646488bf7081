import pytest

from wsparse.kernels.cuda.cubins import ARCHITECTURES, kernel_modules, needs_of, threads_of

MOST_SHARED_BYTES = 48 * 1024  # that a block can have on every GPU without asking
# Each module's threads in a block, and its kernels. Matrix-Tree has one in weights and one in logs.
KERNELS = {
    "arc_contexts.cuda": (64, "describe"),
    "arc_pruning.cuda": (64, "prune"),
    "chu_liu_edmonds.cuda": (64, "best_arborescence"),
    "eisner.cuda": (64, "eisner_best_tree eisner_sums"),
    "gibbs.cuda.kernels": (
        64,
        "gibbs_add_counts gibbs_cells gibbs_draw_listed gibbs_log_weights gibbs_resample",
    ),
    "hashed_features.cuda": (64, "gather_rows gather_tiles hash_nodes hash_pairs scatter"),
    "matrix_tree.cuda": (64, "sum_over_trees sum_over_trees"),
    "pcfg.cuda.inside_outside": (256, "inside outside"),
    "pcfg.cuda.viterbi": (256, "best_inside trace_back"),
}


def short_name(module):
    return module.name.removeprefix("wsparse.kernels.")


def test_every_module_is_found_with_the_threads_that_it_is_launched_with():
    found = {short_name(module): threads_of(module) for module in kernel_modules()}
    assert found == {name: threads for name, (threads, _) in KERNELS.items()}


@pytest.mark.slow
@pytest.mark.parametrize("module", kernel_modules(), ids=lambda module: module.name)
@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_every_kernel_compiles_for_real_gpus_with_no_spills(module, architecture):
    needs = list(needs_of(module, architecture))
    assert sorted(each.kernel for each in needs) == KERNELS[short_name(module)][1].split()
    for each in needs:
        assert 0 < each.registers < 255, each
        assert each.local_bytes == 0, each
        assert each.shared_bytes <= MOST_SHARED_BYTES, each
