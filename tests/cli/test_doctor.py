import pytest

from tests.backends import WARP
from tests.common import CPU
from wsparse.cli.main import main
from wsparse.kernels.eisner import cpu as eisner_cpu
from wsparse.training.kernel_check import PROBLEMS, fault_of


def test_every_back_end_agrees_on_every_algorithm(capsys):
    with WARP[1].running():  # the other tests compile the kernels with these settings too
        assert main(["doctor", "--sentences", "2"]) == 0
    out = capsys.readouterr().out
    assert all(text in out for text in (*PROBLEMS, "numba on cpu", "warp on", "By default"))


def give_up(scores, lengths):
    raise RuntimeError("out of memory\nand more")


@pytest.mark.parametrize(
    ("best_tree", "fault"),
    [
        (lambda scores, lengths: scores.argmax(1), "differs from the reference"),
        (give_up, "raised RuntimeError: out of memory"),
    ],
)
def test_a_faulty_kernel_is_named(best_tree, fault, monkeypatch, capsys):
    monkeypatch.setattr(eisner_cpu, "best_tree", best_tree)
    assert main(["doctor", "--kernels", "numba", "--sentences", "2"]) == 1
    out, err = capsys.readouterr()
    assert out.count("FAILED") == 1 and "torch on cpu" not in out
    assert err.endswith(f"error: numba on cpu: eisner {fault}\n")


@pytest.mark.slow
def test_the_cuda_kernels_agree_with_a_gpus_block_sizes(monkeypatch):
    from wsparse.kernels.cuda.launching import wp

    sizes, launch = set(), wp.launch

    def noting(*arguments, block_dim, **options):
        sizes.add(block_dim)
        launch(*arguments, block_dim=block_dim, **options)

    monkeypatch.setattr(wp, "launch", noting)
    assert [fault_of(name, "warp", CPU) for name in PROBLEMS] == [None] * len(PROBLEMS)
    assert sizes == {64, 256}
