"""One training run, as its stages: read, split and tag, choose the model, fit, score, write."""

import hashlib
import json
import logging
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import torch

from wsparse.core import distributed
from wsparse.kernels.dispatch import using
from wsparse.models.registry import choose_model
from wsparse.resources import code_digest
from wsparse.training import results
from wsparse.training.checkpoints import as_begun, identity, open_checkpoint
from wsparse.training.config import RunConfig
from wsparse.training.devices import choose_device, first_process_value, process_group
from wsparse.training.monitoring import RunMonitor
from wsparse.training.results import Outcome
from wsparse.training.tasks.base import Task, digest_of, settings_of_task
from wsparse.training.tasks.constituency import ConstituencyTask
from wsparse.training.tasks.dependency import DependencyTask
from wsparse.training.tracking import Tracker

# The next job of a sweep most often has the same text. One is kept, as each may be large.
_latest_task: dict[str, tuple[Task, float]] = {}

log = logging.getLogger(__name__)


def run(
    config: RunConfig,
    folder: Path | None,
    plain: Mapping[str, Any],
    progress: bool = True,
    sweep: str = "",
) -> Outcome:
    """Train, score and, given a folder, write. Under `torchrun` only the first process scores.

    A checkpoint in `folder` is resumed. `plain` is the config as W&B and the report show it.
    Runs that name the same `sweep` may share the text that one of them has read and tagged.
    """
    device = choose_device(config.device, config.kernels)
    with using(config.kernels), process_group(device):
        folder = Path(first_process_value(str(folder))) if folder else None
        with Tracker(config.wandb, plain, folder if distributed.rank() == 0 else None) as tracker:
            return _run_stages(config, device, folder, plain, tracker, progress, sweep)


def _run_stages(
    config: RunConfig,
    device: torch.device,
    folder: Path | None,
    plain: Mapping[str, Any],
    tracker: Tracker,
    progress: bool,
    sweep: str,
) -> Outcome:
    is_main, config = distributed.rank() == 0, as_begun(config, folder)

    # 1. Read. 2. Split and tag.
    task, seconds = _prepared(config, device, progress and is_main, sweep)
    for notice in task.notices if is_main else ():
        log.warning("%s", notice)

    # 3. Choose the model. The checkpoint affects the choice, so that a run resumes as it began.
    checkpoint, path = open_checkpoint(config, task, folder)
    begun = checkpoint.steps_done
    model = choose_model(config.model_name, config.model, task.data, begun, config.seed, device)

    preview = partial(task.headline_scores, model) if task.gold and folder and is_main else None
    monitor = RunMonitor(
        checkpoint, path, config.checkpoint_seconds, preview, tracker.track, progress and is_main
    )
    outcome = Outcome(model, extras=task.extras)
    with monitor.saving_on_signals():
        # 4. Fit. The model is saved at once, so that no later fault can lose it.
        start = time.perf_counter()
        trees = model.fit(task.data, monitor)
        seconds += time.perf_counter() - start
        if is_main and folder:
            results.save_model(model, task.extras, folder)

        # 5. Score.
        if is_main:
            outcome = results.scored(config, task, model, trees, seconds, device)

        # 6. Write.
        if is_main and folder:
            report = results.write(task, outcome, trees, checkpoint.history, plain, folder)
            tracker.publish(outcome.metrics, report)
            fingerprint = partial(_fingerprint, task, checkpoint.run, plain)
            outcome = replace(outcome, fingerprint=fingerprint)
        distributed.summed(torch.zeros(1))  # no process drops its checkpoint before all is written
    if path:
        path.unlink(missing_ok=True)
    return outcome


def _prepared(
    config: RunConfig, device: torch.device, progress: bool, sweep: str
) -> tuple[Task, float]:
    """The run's data, and the seconds that it took to split and tag them."""
    key = repr((sweep, device, config.kernels, settings_of_task(config))) if sweep else ""
    if key in _latest_task:
        return _latest_task[key]
    _latest_task.clear()
    task = ConstituencyTask(config) if config.kind.gives_phrases else DependencyTask(config)
    start = time.perf_counter()
    task.split_and_tag(device, progress)
    prepared = task, time.perf_counter() - start
    if key:
        _latest_task[key] = prepared
    return prepared


def fingerprint_of(config: RunConfig, plain: Mapping[str, Any], sweep: str) -> str:
    """Compute the `Outcome.fingerprint` that a run would have, without training its parser."""
    task, _ = _prepared(config, choose_device(config.device, config.kernels), False, sweep)
    return _fingerprint(task, identity(config, task), plain)


def _fingerprint(task: Task, trained: Mapping[str, Any], plain: Mapping[str, Any]) -> str:
    if task.data.rules and task.data.rules.functions:  # an edit to code would go unnoticed
        return ""
    inputs = (code_digest(), plain, trained, task.gold_digest, digest_of(task.own_text))
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()
