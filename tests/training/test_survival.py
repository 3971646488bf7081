"""Runs that are stopped, killed or short of disk."""

import errno
import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
import torch

import wsparse
from tests.common import STORED
from tests.training.commands import MODELS, QUICK, TRAIN, products
from wsparse.cli.main import main
from wsparse.corpus.catalog import sample_path
from wsparse.errors import InputError
from wsparse.parser.prior import weights
from wsparse.training import checkpoints, results
from wsparse.training.checkpoints import Checkpoint
from wsparse.training.config import flattened
from wsparse.training.monitoring import RunMonitor


def stopped(monkeypatch, overrides, number=signal.SIGTERM, place=(RunMonitor, "log")):
    """The exit code of a run that gets a signal when it first reaches `place`."""
    original = getattr(*place)

    def signalled(*arguments):
        signal.raise_signal(number)
        return original(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(*place, signalled)
        return main(["train", *QUICK, *overrides, "hydra.run.dir=broken"])


@pytest.mark.parametrize("model", MODELS)
def test_sigterm_saves_and_the_run_resumes_exactly(model, train, monkeypatch, capsys):
    assert stopped(monkeypatch, MODELS[model]) == 128 + signal.SIGTERM
    assert "hydra.run.dir=" in capsys.readouterr().err
    train("broken", *MODELS[model])
    assert "resuming" in capsys.readouterr().err
    train("whole", *MODELS[model])
    assert products("broken") == products("whole")


def test_ctrl_c_after_training_loses_none_of_it(train, monkeypatch):
    assert stopped(monkeypatch, [], signal.SIGINT, (results, "save_model")) == 128 + signal.SIGINT
    train("whole")
    monkeypatch.setattr(RunMonitor, "log", lambda *_: pytest.fail("a step ran again"))
    train("broken")
    assert products("broken") == products("whole")


def test_a_killed_run_resumes_to_the_output_of_an_unbroken_one(train, capsys):
    overrides = ["model.iterations=60", "model.start_temperature=2"]
    train("whole", *overrides)
    command = [*TRAIN, *QUICK, *overrides, "checkpoint_seconds=0", "hydra.run.dir=broken"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not Path("broken/checkpoint-0.bin").exists():
            time.sleep(0.005)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    train("broken", *overrides)
    assert "resuming" in capsys.readouterr().err
    assert products("broken") == products("whole")


def test_a_checkpoint_of_another_run_or_a_damaged_one_is_refused(monkeypatch, refusal):
    stopped(monkeypatch, [])
    again = ["train", *QUICK, "hydra.run.dir=broken"]
    assert "another model.alpha" in refusal(*again, "model.alpha=3")
    assert "another text" in refusal(*again, "data.max_length=4")
    path = Path("broken/checkpoint-0.bin")
    path.write_bytes(path.read_bytes()[:-100])
    assert "damaged" in refusal(*again)


@pytest.mark.parametrize("version", [1, 2])
def test_a_checkpoint_of_each_version_opens(version):
    path = STORED / f"checkpoint-v{version}.bin"
    checkpoint = Checkpoint.read(path, {"seed": 0, "a later key": 1})
    assert checkpoint.steps_done == {"sweeps": 2}
    assert torch.equal(checkpoint.states["sweeps"]["heads"], torch.tensor([2, 0, 2]))
    with pytest.raises(InputError, match="another seed"):
        Checkpoint.read(path, {"seed": 1})


def test_a_run_begun_with_the_first_weights_goes_on_with_them(tmp_path, monkeypatch):
    text = wsparse.read(sample_path("en.conllu"))
    options = {"text": text, "labeled": text[:3], "output": tmp_path / "run"}
    expected = wsparse.train(text, labeled=text[:3], prior_weights="weights-1")._model.prior
    with monkeypatch.context() as patch:  # as the release that wrote version 1, stopped at its end
        patch.setattr(checkpoints, "FORMAT_VERSION", 1)
        patch.setattr(weights, "SHIPPED_WEIGHTS", weights.weights_file("weights-1"))
        patch.setattr(Path, "unlink", lambda *_, **__: None)
        patch.setattr(RunMonitor, "_between_steps", lambda x: x.checkpoint.write(x.path))
        wsparse.train(**options)
    resumed = wsparse.train(**options)._model.prior
    assert torch.equal(resumed.network.reader.weight, expected.network.reader.weight)


def test_a_run_stopped_under_version_1_resumes(train, capsys):
    shutil.copytree(STORED / "stopped_run-v1", "old")
    settings = ["lang=universal", "data.text=old/text.conllu", "rules=old/main.rules"]
    settings += ["data.gold=old/text.conllu", "model.frame_length=1", "model.student=false"]
    metrics = train("old", *settings)
    assert "resuming from" in capsys.readouterr().err
    finished = json.loads((STORED / "metrics-v1.json").read_text())
    assert flattened(finished).keys() <= flattened(metrics).keys()
    assert metrics["uas"] == finished["uas"]


def test_a_sweep_goes_on_without_repeating_its_finished_jobs(capsys):
    sweep = ["train", "-m", *QUICK, "model.student=false", "hydra.sweep.dir=grid"]
    sweep += ["rules=same.rules,edited.rules,late.rules,./same.rules"]
    for name in ("same", "edited"):
        Path(f"{name}.rules").write_text('include "starter"')
    with pytest.raises(SystemExit, match="1 of 4 jobs failed"):
        main(sweep)
    for name in ("edited", "late"):
        Path(f"{name}.rules").write_text('include "cs"')
    Path("grid/3/parsed.conllu").unlink()
    capsys.readouterr()
    assert main(sweep) == 0
    assert re.findall(r"job (\d) is done already", capsys.readouterr().err) == ["0"]
    jobs = json.loads(Path("grid/sweep.json").read_text())
    same, edited, late = (job["metrics"]["uas"] for job in jobs[:3])
    assert same < edited == late
    assert main([*sweep[:-1], "rules=same.rules"]) == 0
    assert "done already" not in capsys.readouterr().err
    assert len(json.loads(Path("grid/sweep.json").read_text())) == 1


def test_a_full_disk_does_not_cost_the_model(tmp_path, monkeypatch, capsys):
    flush = os.fsync

    def full_in_the_run_folder(descriptor):
        own = os.fstat(descriptor)
        if any(os.path.samestat(own, path.stat()) for path in Path("run").rglob("*")):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        flush(descriptor)

    monkeypatch.setattr(os, "fsync", full_in_the_run_folder)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert main(["train", *QUICK, "checkpoint_seconds=0", "hydra.run.dir=run"]) == 1
    [refuge] = tmp_path.glob("wsparse-*")
    messages = capsys.readouterr().err
    assert "training goes on" in messages
    assert f"No space left on device; the model is in {refuge}" in messages
    assert wsparse.load(refuge).parse([("spí", "VERB")]).heads == (0,)
    assert not list(Path("run").rglob("*.partial"))
