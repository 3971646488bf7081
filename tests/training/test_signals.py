"""Slurm's preemption, as submitit passes it on: SIGTERM, and then SIGUSR2."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import torch

from tests.training.commands import MODELS, QUICK, TRAIN
from wsparse.training import signals
from wsparse.training.checkpoints import Checkpoint
from wsparse.training.monitoring import RunMonitor

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGUSR2")
REQUEUED = 144


@pytest.fixture
def monitor(tmp_path):
    """In a process whose handlers stand in for submitit's."""

    def handle(number, frame):
        if number == signal.SIGUSR2:
            sys.exit(REQUEUED)

    handle.__module__ = "submitit.core.job_environment"
    earlier = {each: signal.signal(each, handle) for each in (signal.SIGTERM, signal.SIGUSR2)}
    yield RunMonitor(Checkpoint({}), tmp_path / "saved", 3600, None, lambda _: None, False)
    for number, handler in earlier.items():
        assert signal.signal(number, handler) is handle


def saved_steps(monitor):
    return Checkpoint.read(monitor.path, {}).steps_done["EM"]


def test_sigterm_saves_and_the_next_signal_requeues(monitor):
    with pytest.raises(SystemExit, match=str(REQUEUED)), monitor.saving_on_signals():
        for step in monitor.steps("EM", 9, {"counts": torch.zeros(1)}):
            if step == 1:
                signal.raise_signal(signal.SIGTERM)
            if step == 4:
                assert saved_steps(monitor) == 2
                signal.raise_signal(signal.SIGUSR2)
    assert saved_steps(monitor) == 5


def test_a_long_step_does_not_keep_a_job_from_requeueing(monitor, monkeypatch):
    monkeypatch.setattr(signals, "REQUEUE_GRACE_SECONDS", 0.01)
    with pytest.raises(SystemExit, match=str(REQUEUED)), monitor.saving_on_signals():
        for _ in monitor.steps("EM", 1, {}):
            signal.raise_signal(signal.SIGUSR2)
            for _ in range(3000):
                time.sleep(0.01)
    assert not monitor.path.exists()


@pytest.mark.slow
def test_a_preempted_job_of_submitit_is_requeued_and_resumes():
    pytest.importorskip("hydra_plugins.hydra_submitit_launcher")
    Path("own/experiment").mkdir(parents=True)
    preset = "# @package _global_\ndefaults:\n  - override /hydra/launcher: submitit_local\n"
    Path("own/experiment/queued.yaml").write_text(preset)
    overrides = [*QUICK, *MODELS["lexical_em"], "model.iterations=30", "checkpoint_seconds=0"]
    overrides += ["experiment=queued", "hydra.sweep.dir=grid", "--config-dir=own"]
    with subprocess.Popen([*TRAIN, "-m", *overrides]) as sweep:
        while sweep.poll() is None and not Path("grid/0/checkpoint-0.bin").exists():
            time.sleep(0.005)
        [job] = Path("grid/.submitit").glob("[0-9]*")  # it is named after its controller's process
        worker = int(subprocess.check_output(["pgrep", "-P", job.name]))
        for number in (signal.SIGTERM, signal.SIGUSR2):
            os.kill(worker, number)
    assert sweep.returncode == 0
    assert "resuming from" in next(job.glob("*log.err")).read_text()
    assert json.loads(Path("grid/sweep.json").read_text())[0]["metrics"]
