"""Sweeps, and what Weights & Biases is told."""

import json
from pathlib import Path

import pytest
import wandb
import yaml
from wandb.sdk.launch.sweeps.utils import create_sweep_command_args

from tests.training.commands import MODELS, QUICK
from tests.training.wandb_record import read_run
from wsparse.cli.main import main
from wsparse.corpus.catalog import sample_path
from wsparse.resources import CONF_FOLDER
from wsparse.rules import ruleset
from wsparse.rules.matching.arcs import Inventory


@pytest.fixture(autouse=True)
def fresh_wandb():
    """W&B reads the environment once, and completes its files when its service stops."""
    wandb.teardown()
    yield
    wandb.teardown()


def recorded(folder):
    wandb.teardown()
    return read_run(Path(folder))


def test_a_run_records_config_curves_scores_and_tables(train):
    metrics = train("run", "wandb.mode=offline", "model.alpha=0.5", "model.iterations=20")
    run = recorded("run")
    assert run.exit_code == 0
    assert (run.config["model"]["alpha"], run.config["lang"]["name"]) == (0.5, "cs")
    sweeps = [row for row in run.history if "sweeps/step" in row]
    assert [row["sweeps/step"] for row in sweeps] == list(range(1, 21))
    assert all(0 < row["sweeps/acceptance"] <= 1 for row in sweeps)
    assert len({row["sweeps/log_posterior"] for row in sweeps}) > 1
    assert [row["sweeps/step"] for row in sweeps if "sweeps/uas" in row] == [1, 5, 10, 15, 20]
    assert run.summary["uas"] == pytest.approx(metrics["uas"])
    assert {"tables/Accuracy", "trees"} <= {key.partition(".")[0] for key in run.history[-1]}


def test_an_offline_run_keeps_its_tables_in_its_own_folder(train):
    train("run", *MODELS["mst_em"], "wandb.mode=offline")
    wandb.teardown()
    assert list(Path("run/wandb/artifacts/staging").iterdir())
    assert not list(Path("cache").glob("artifacts/staging/*"))


def test_a_sweep_groups_its_jobs_and_outlives_one_that_fails(capsys):
    swept = ["model.alpha=0.1,1", "rules=missing.rules,cs", "model.iterations=2"]
    with pytest.raises(SystemExit, match="2 of 4 jobs failed"):
        main(["train", "-m", *swept, "model.student=false", "hydra.sweep.dir=grid"])
    runs = [recorded(f"grid/{job}") for job in range(4)]
    assert [run.exit_code for run in runs] == [1, 0, 1, 0]
    assert [run.config["model"]["alpha"] for run in runs] == [0.1, 0.1, 1, 1]
    assert {run.group for run in [*runs, recorded("grid/summary")]} == {"grid"}
    table = capsys.readouterr().out.partition("Jobs\n")[2].splitlines()
    assert table[0].split()[:4] == ["job", "model.alpha", "rules", "uas"]
    assert [line.split()[-1] for line in table[2:6]] == ["failed", "done"] * 2
    assert "<svg" in Path("grid/report.html").read_text()
    jobs = json.loads(Path("grid/sweep.json").read_text())
    assert jobs[3]["metrics"]["uas"] == pytest.approx(runs[3].summary["uas"])


def test_the_jobs_of_a_sweep_match_the_rules_once(monkeypatch):
    matched, match = [], Inventory.candidates
    monkeypatch.setattr(ruleset, "_LEAST_CACHED_WORDS", 0)
    monkeypatch.setattr(Inventory, "candidates", lambda *given: matched.append(1) or match(*given))
    text = f"data.text={sample_path('cs.conllu')}"
    assert main(["train", "-m", *QUICK, text, "model.student=false", "model.alpha=0.1,1"]) == 0
    assert len(matched) == 1


def test_the_command_of_the_wandb_sweep_file(monkeypatch):
    sweep = yaml.safe_load((CONF_FOLDER / "wandb_sweep.yaml").read_text())
    chosen = {
        key: {"value": given.get("value") or given["values"][0]}
        for key, given in sweep["parameters"].items()
    }
    macros = create_sweep_command_args({"args": chosen})
    assert sweep["command"][:3] == ["${env}", "${interpreter}", "${program}"]
    arguments = [each for part in sweep["command"][3:] for each in macros.get(part[2:-1], [part])]
    arguments[arguments.index("wandb.mode=online")] = "wandb.mode=offline"
    # An agent passes these on.
    Path("chosen.yaml").write_text(yaml.safe_dump({"wandb_version": 1, **chosen}))
    monkeypatch.setenv("WANDB_SWEEP_PARAM_PATH", "chosen.yaml")
    monkeypatch.setenv("WANDB_SWEEP_ID", "abc")
    assert main(["train", *arguments]) == 0
    [run] = map(recorded, Path("outputs").iterdir())
    assert run.sweep == "abc"
    assert run.config["model"]["alpha"] == chosen["model.alpha"]["value"]
    assert sweep["metric"]["name"] in run.summary


@pytest.mark.parametrize("place", [(wandb, "init"), (wandb.Run, "log")], ids=["start", "midway"])
def test_a_wandb_failure_costs_only_the_tracking(place, train, monkeypatch, capsys):
    def fail(*_, **__):
        raise wandb.errors.CommError("the service\nis gone")

    monkeypatch.setattr(*place, fail)
    assert "uas" in train("run", "wandb.mode=offline")
    assert capsys.readouterr().err.count("goes on without it: the service is gone") == 1


@pytest.mark.slow
def test_the_dashboard_shows_only_what_runs_record(train):
    pytest.importorskip("wandb_workspaces")
    from wsparse.training.dashboard import dashboard

    for model, overrides in MODELS.items():
        train(model, *overrides, "wandb.mode=offline")
    logged = {key for model in MODELS for row in recorded(model).history for key in row}
    panels = [panel for part in dashboard("team", "wsparse").sections for panel in part.panels]
    curves = [panel for panel in panels if type(panel).__name__ == "LinePlot"]
    assert curves and all({panel.x, *panel.y} <= logged for panel in curves)
