import pytest

from tests.backends import WARP
from wsparse.cli.main import main
from wsparse.kernels.eisner import cpu as eisner_cpu
from wsparse.training.kernel_check import PROBLEMS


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
