"""One training run, from its settings to its folder."""

import hashlib
import json
import logging
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import torch

from wsparse.core import distributed
from wsparse.kernels.dispatch import backend_for, using
from wsparse.models.registry import model_type
from wsparse.reports.html import write_report
from wsparse.resources import code_digest
from wsparse.training import results
from wsparse.training.checkpoints import Checkpoint, digest_of, identity, open_checkpoint
from wsparse.training.config import RunConfig
from wsparse.training.devices import choose_device, first_process_value, process_group
from wsparse.training.monitoring import RunMonitor
from wsparse.training.results import Outcome
from wsparse.training.tasks.base import Task
from wsparse.training.tasks.constituency import ConstituencyTask
from wsparse.training.tasks.dependency import DependencyTask
from wsparse.training.tracking import Tracker

log = logging.getLogger(__name__)


def run(
    config: RunConfig, folder: Path | None, plain: Mapping[str, Any], progress: bool = True
) -> Outcome:
    """Train, score and, given a folder, write. Under `torchrun` only the first process scores.

    A checkpoint in `folder` is resumed. `plain` is the config as W&B and the report show it.
    """
    device = choose_device(config.device, config.kernels)
    with using(config.kernels), process_group(device):
        folder = Path(first_process_value(str(folder))) if folder else None
        with Tracker(config.wandb, plain, folder if distributed.rank() == 0 else None) as tracker:
            return _tracked_run(config, device, folder, plain, tracker, progress)


def fingerprint_of(config: RunConfig, plain: Mapping[str, Any]) -> str:
    """The `Outcome.fingerprint` that a run would have."""
    task = _task(config)
    return _fingerprint(task, identity(config, task.data), plain)


def _fingerprint(task: Task, trained: Mapping[str, Any], plain: Mapping[str, Any]) -> str:
    if task.data.rules and task.data.rules.functions:  # an edit to code would go unnoticed
        return ""
    inputs = (code_digest(), plain, trained, digest_of([*(task.gold or ()), *task.own_text]))
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()


def _task(config: RunConfig) -> Task:
    return ConstituencyTask(config) if config.model_name == "lexical_em" else DependencyTask(config)


def _tracked_run(
    config: RunConfig,
    device: torch.device,
    folder: Path | None,
    plain: Mapping[str, Any],
    tracker: Tracker,
    progress: bool,
) -> Outcome:
    leads = distributed.rank() == 0
    task = _task(config)
    for notice in task.notices if leads else ():
        log.warning("%s", notice)
    model = model_type(config.model_name)(config.model, seed=config.seed, device=device)
    checkpoint, path = (
        open_checkpoint(config, task.data, folder) if folder else (Checkpoint({}), None)
    )

    def score(trees: Sequence[Any]) -> dict[str, float]:
        scores = task.scores(model, trees)
        return {name: scores[name] for name in task.headline if name in scores}

    watching = score if task.gold and folder and leads else None
    monitor = RunMonitor(
        checkpoint, path, config.checkpoint_seconds, watching, tracker.track, progress and leads
    )
    outcome = Outcome(model, companions=task.companions)
    with monitor.saving_on_signals():
        start = time.perf_counter()
        trees = model.fit(task.data, monitor)
        facts = {"seconds": round(time.perf_counter() - start, 2), "device": str(device)}
        facts["kernels"] = backend_for(torch.empty(0, device=device))
        if leads and folder:
            results.save_model(model, task.companions, folder)
            results.write_parses(task, model, trees, folder)
        if leads:
            outcome = results.scored(config, task, model, trees, facts)
        if leads and folder:
            results.write_metrics(outcome, folder)
            report = results.run_report(task, outcome, trees, checkpoint.history, plain)
            write_report(folder / "report.html", report)
            tracker.publish(outcome.metrics, report)
            outcome = replace(
                outcome, fingerprint=partial(_fingerprint, task, checkpoint.run, plain)
            )
        distributed.summed(torch.zeros(1))  # no process drops its checkpoint before all is written
    if path:
        path.unlink(missing_ok=True)
    return outcome
