"""Whole runs on the CUDA kernels, and what passes between back ends."""

from pathlib import Path

import pytest

import wsparse
from tests.backends import FASTEST_WARP
from tests.training.test_survival import stopped
from wsparse.corpus.catalog import sample_path
from wsparse.kernels.cuda.launching import counting_launches

pytestmark = pytest.mark.parametrize("backend", [FASTEST_WARP], indirect=True, ids=str)
ON_WARP = ["kernels=warp", "device=cpu"]
ON_NUMBA = ["kernels=numba"]


@pytest.mark.parametrize(("first", "then"), [(ON_WARP, ON_NUMBA), (ON_NUMBA, ON_WARP)])
def test_a_checkpoint_resumes_on_another_back_end(backend, first, then, train, monkeypatch, capsys):
    options = ["lang=en", "model.student=false"]
    stopped(monkeypatch, [*options, *first])
    with counting_launches() as launches:
        train("broken", *options, *then)
    assert "resuming" in capsys.readouterr().err
    assert bool(launches["gibbs_resample"]) == (then is ON_WARP)
    train("whole", *options, *ON_NUMBA)
    broken, whole = (Path(name, "parsed.conllu").read_text() for name in ("broken", "whole"))
    assert broken == whole


def test_a_model_trained_on_warp_parses_alike_on_numba(backend, train):
    with counting_launches() as launches:
        train("run", "lang=en", *ON_WARP)
    assert launches["gibbs_resample"] and launches["eisner_sums"]
    text = wsparse.read(sample_path("en.conllu"))
    parsers = (wsparse.load("run", device="cpu", kernels=name) for name in ("warp", "numba"))
    on_warp, on_numba = ([tree.heads for tree in parser.parse(text)] for parser in parsers)
    assert on_warp == on_numba
