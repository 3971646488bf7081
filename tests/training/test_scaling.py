"""Several processes: `torchrun`, and Hydra's launchers where their extras are installed."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import wsparse
from tests.training.commands import MODELS, QUICK, ROOT, TRAIN, products


def under_torchrun(*overrides):
    """The folder of a run in two gloo processes on the loopback interface."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    torchrun = ["torch.distributed.run", "--nproc-per-node=2", "--master-addr=127.0.0.1"]
    command = [sys.executable, "-m", *torchrun, f"--master-port={port}", ROOT / "train.py"]
    loopback = {"GLOO_SOCKET_IFNAME": socket.if_indextoname(1)}
    subprocess.run([*command, *QUICK, *overrides], env=os.environ | loopback, check=True)
    [folder] = Path("outputs").iterdir()
    return folder


@pytest.mark.parametrize("model", ["mst_em", "lexical_em"])
@pytest.mark.slow
def test_em_in_two_processes_matches_one(model, train):
    train("one", *MODELS[model])
    [one], [two] = Path("one").glob("parsed.*"), under_torchrun(*MODELS[model]).glob("parsed.*")
    assert wsparse.read(two) == wsparse.read(one)


@pytest.mark.slow
def test_a_sweep_in_two_processes_has_one_folder_and_all_its_jobs():
    folder = under_torchrun(*MODELS["mst_em"], "seed=0,1,2", "-m")
    jobs = json.loads((folder / "sweep.json").read_text())
    assert [job["metrics"]["seed"] for job in jobs] == [0, 1, 2]


@pytest.mark.slow
def test_gibbs_in_two_processes_is_as_accurate_as_in_one(train, real_corpus):
    corpus = real_corpus("fr_rhapsodie-ud-dev.conllu")
    overrides = ["lang=fr", f"data.gold={corpus}", "data.max_length=12", "model.student=false"]
    overrides.append("model.iterations=20")
    one = train("one", *overrides)
    two = json.loads((under_torchrun(*overrides) / "metrics.json").read_text())
    assert two["uas"] == pytest.approx(one["uas"], abs=1)


@pytest.mark.parametrize(
    ("extra", "launcher"),
    [
        ("joblib", ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]),
        ("submitit", ["hydra/launcher=submitit_local"]),
        ("ray", ["hydra/launcher=ray", "+hydra.launcher.ray.init.include_dashboard=false"]),
    ],
)
@pytest.mark.slow
def test_a_launcher_gives_the_results_of_plain_runs(extra, launcher, train):
    pytest.importorskip(f"hydra_plugins.hydra_{extra}_launcher")
    if extra == "ray" and len(socket.if_nameindex()) > 1:
        pytest.skip("Ray probes the network: run this test where there is only loopback")
    sweep = [*TRAIN, "-m", *QUICK, *launcher, "seed=0,1", "hydra.sweep.dir=grid"]
    contained = {"RAY_USAGE_STATS_ENABLED": "0", "HOME": str(Path.cwd())}
    subprocess.run(sweep, env=os.environ | contained, check=True)
    train("plain", "seed=1")
    assert products("grid/1") == products("plain") != products("grid/0")
    assert len(json.loads(Path("grid/sweep.json").read_text())) == 2


def test_a_job_that_a_launcher_loses_is_one_line(refusal, monkeypatch):
    lost = type("UncompletedJobError", (RuntimeError,), {"__module__": "submitit.core.utils"})

    def sweep(*_, **__):
        raise lost("Job 7 has not produced any output\nand a long log")

    monkeypatch.setattr("hydra.main", sweep)
    error = refusal("train", "-m", "seed=0,1")
    assert "lost a job: Job 7 has not produced any output. To go on" in error
