import json
import signal
from pathlib import Path

import pytest

import wsparse
from tests.training.commands import MODELS, QUICK
from wsparse.cli.main import main
from wsparse.cli.train.sweeps import done_mark
from wsparse.corpus.catalog import sample_path
from wsparse.models.gibbs.model import GibbsParser
from wsparse.training import results
from wsparse.training.tasks.dependency import DependencyTask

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


def test_jobs_share_their_baselines_only_where_those_are_the_same(monkeypatch):
    def baselines(**options):
        return wsparse.train(trees, gold=trees, lang="en", **options).metrics["baselines"]

    trees, calls, compute = wsparse.read(sample_path("en.conllu")), [], GibbsParser.baselines
    monkeypatch.setattr(GibbsParser, "baselines", lambda *x: calls.append(1) or compute(*x))
    monkeypatch.setattr(results, "_known_baselines", {})
    other = {"alpha": 30.0, "frame_alpha": 0.001, "iterations": 3}
    first, shared = baselines(iterations=8), baselines(**other)
    assert len(calls) == 1
    for options in ({"seed": 1}, {"crossing_penalty": 0.0}, *[{"decode": "last_sample"}] * 2):
        baselines(iterations=3, **options)
    assert len(calls) == 5
    results._known_baselines.clear()
    assert baselines(**other) == shared == first


def test_a_sweep_over_seeds_reports_intervals_and_chains(capsys):
    sweep = ["lang=en", "model=gibbs", "model.student=false", "model.iterations=8", "seed=0,1"]
    assert main(["train", "-m", *QUICK, *sweep, "model.alpha=0.1,1", "hydra.sweep.dir=grid"]) == 0
    assert "uas interval" in capsys.readouterr().out
    report = Path("grid/report.html").read_text()
    assert "against the best" in report and "log posterior model.alpha=1" in report
    metrics, details = (
        json.loads(Path(f"grid/0/{x}.json").read_text()) for x in ("metrics", "details")
    )
    for score, counts in details["counts"].items():
        right, whole = map(sum, zip(*counts, strict=True))
        low, high = metrics["intervals"][score]
        assert low < metrics[score] == pytest.approx(100 * right / whole) and metrics[score] < high
    assert details["counts"].keys() == {"uas", "las"} and len(details["log_posterior"]) == 8


def test_jobs_read_a_text_once_until_it_may_differ(monkeypatch):
    def sweep(*swept):
        assert main(["train", "-m", *QUICK, *given, *swept, "hydra.sweep.dir=grid"]) == 0
        return [row["metrics"] for row in json.loads(Path("grid/sweep.json").read_text())]

    trees, calls, read = wsparse.read(sample_path("en.conllu")), [], DependencyTask.__init__
    monkeypatch.setattr(DependencyTask, "__init__", lambda *x: calls.append(1) or read(*x))
    given = ["lang=en", "model.iterations=3", "data.text=own.conllu", "data.gold=own.conllu"]
    wsparse.write(trees[:12], "own.conllu")
    shared = sweep("model.alpha=0.1,9", "seed=0,1")
    assert len(calls) == 1
    alone = wsparse.train("own.conllu", gold="own.conllu", lang="en", iterations=3, alpha=9, seed=1)
    assert shared[-1] | {"seconds": 0} == alone.metrics | {"seconds": 0}

    wsparse.write(trees[:5], "own.conllu")
    assert sweep("model.alpha=0.1", "seed=0")[0]["words"] < shared[0]["words"]
    calls.clear()
    sweep("data.max_length=8,30", "data.labeled=own.conllu", "data.labeled_count=2", "seed=0,1")
    assert len(calls) == 4


def test_a_wrong_path_is_named_before_any_job_starts(capsys):
    with pytest.raises(SystemExit, match="1 of 2 jobs failed"):
        main([*SWEEP, "rules=chunks_anncorra,missing.rules"])
    first = capsys.readouterr().err.splitlines()[0]
    assert "missing.rules" in first and first.endswith("the jobs that need it will fail")
