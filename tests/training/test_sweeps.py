import json
import signal
from pathlib import Path

import pytest

from tests.training.commands import MODELS, QUICK
from wsparse.cli.main import main
from wsparse.cli.train.sweeps import done_mark, sweep_report

SWEEP = ["train", "-m", *QUICK, *MODELS["mst_em"], "hydra.sweep.dir=grid"]


@pytest.mark.parametrize(
    ("layout", "last"),
    [
        ("hydra.sweep.subdir=${lang.name}/deep/${hydra.job.num}", "hi/deep/1"),
        ("hydra.output_subdir=null", "1"),
        ("hydra.sweep.subdir=shared", "shared"),
    ],
)
def test_every_job_is_counted_in_any_layout_of_folders(layout, last):
    with pytest.raises(SystemExit, match="1 of 2 jobs failed"):
        main([*SWEEP, layout, "rules=missing.rules,chunks_anncorra"])
    failed, done = json.loads(Path("grid/sweep.json").read_text())
    assert (failed["overrides"]["rules"], failed["metrics"]) == ("missing.rules", None)
    assert done["job"] == last and done["metrics"]["uas"] > 0
    assert not Path("grid/.jobs").exists()


def test_a_done_mark_covers_the_subfolders_of_a_model(tmp_path):
    weights = tmp_path / "model/tagger/weights"
    weights.parent.mkdir(parents=True)
    weights.write_text("a")
    marks = [done_mark("inputs", tmp_path)]
    weights.write_text("b")
    marks.append(done_mark("inputs", tmp_path))
    weights.rename(weights.with_name("other"))
    marks += [done_mark("inputs", tmp_path)] * 2
    assert len(set(marks)) == 3


def test_sigterm_stops_a_launcher_however_it_was_chosen(monkeypatch, capsys):
    monkeypatch.setattr("hydra.main", lambda *_, **__: signal.raise_signal(signal.SIGTERM))
    earlier = signal.getsignal(signal.SIGTERM)
    assert main(SWEEP) == 128 + signal.SIGTERM
    assert "To go on" in capsys.readouterr().err
    assert signal.getsignal(signal.SIGTERM) == earlier


def test_the_table_names_the_parser_where_it_is_not_the_model_that_was_asked_for():
    def columns(parser):
        metrics = {"model": "gibbs", "parser": parser, "uas": 1.0}
        return sweep_report("grid", [("0", {}, metrics)]).summary[0].columns

    assert "parser" in columns("transfer") and "parser" not in columns("gibbs")
