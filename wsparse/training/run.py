"""One training run, from its settings to its folder."""

import hashlib
import json
import logging
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import torch

from wsparse.corpus.writing import format_tree, write_trees
from wsparse.evaluation.summary import score_table
from wsparse.files import write_atomically
from wsparse.models import shards
from wsparse.models.registry import model_type
from wsparse.reports.charts import line_chart
from wsparse.reports.html import Drawing, Report, write_report
from wsparse.tables import Table
from wsparse.training.checkpoints import Checkpoint
from wsparse.training.config import RunConfig, flattened
from wsparse.training.dependency_task import DependencyTask
from wsparse.training.devices import choose_device, process_group
from wsparse.training.monitoring import RunMonitor
from wsparse.training.phrase_task import PhraseTask
from wsparse.training.task import Task
from wsparse.training.tracking import Tracker

METRICS_VERSION = 1

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    model: Any
    metrics: dict[str, Any]
    summary: list[Table]
    notices: list[str]


def run(
    config: RunConfig, folder: Path | None, plain: Mapping[str, Any], progress: bool = True
) -> Outcome:
    """Train, score and, given a folder, write. Under `torchrun` the first process does the last two.

    A checkpoint in `folder` is resumed. `plain` is the config as W&B and the report show it.
    """
    device = choose_device(config.device)
    with process_group(device):
        leads = shards.rank() == 0
        task = PhraseTask(config) if config.model_name == "lexical_em" else DependencyTask(config)
        for notice in task.notices if leads else ():
            log.warning("%s", notice)
        model = model_type(config.model_name)(config.model, seed=config.seed, device=device)
        checkpoint, path = _checkpoint(config, task, folder)

        def score(trees: Sequence[Any]) -> dict[str, float]:
            return {k: v for k, v in task.scores(model, trees).items() if k in task.headline}

        tracker, failed = Tracker(config.wandb, plain, folder if leads else None), True
        try:
            watching = score if task.gold and folder and leads else None
            monitor = RunMonitor(
                checkpoint,
                path,
                config.checkpoint_seconds,
                watching,
                tracker.track,
                progress and leads,
            )
            start = time.perf_counter()
            trees = model.fit(task.data, monitor)
            facts = {"seconds": round(time.perf_counter() - start, 2), "device": str(device)}
            outcome = Outcome(model, {}, [], [])
            if leads:
                outcome = _conclude(config, task, model, trees, facts, folder, monitor)
            if leads and folder:
                report = _report(config, task, outcome, trees, checkpoint.history, plain)
                write_report(folder / "report.html", report)
                tracker.publish(outcome.metrics, report)
            shards.summed(torch.zeros(1))  # no process drops its checkpoint before all is written
            if path:
                path.unlink(missing_ok=True)
            failed = False
            return outcome
        finally:
            tracker.close(failed)


def _checkpoint(
    config: RunConfig, task: Task, folder: Path | None
) -> tuple[Checkpoint, Path | None]:
    if folder is None:
        return Checkpoint({}), None
    digest = hashlib.sha256()
    for part in (task.data.text, task.data.target, task.data.labeled):
        for tree in part:
            digest.update(format_tree(tree).encode())
    identity = {
        "model": config.model_name,
        **flattened(asdict(config.model), "model."),
        "seed": config.seed,
        "text": digest.hexdigest(),
        "rule file": task.data.rules and task.data.rules.to_stored(),
        "number of processes": shards.world_size(),
    }
    path = folder / f"checkpoint-{shards.rank()}.bin"
    checkpoint = Checkpoint.read(path, identity)
    done = torch.zeros(shards.world_size())
    done[shards.rank()] = sum(checkpoint.steps_done.values())
    if len(shards.summed(done).unique()) > 1:
        log.warning("the processes' checkpoints are of different steps, so training starts again")
        return Checkpoint(identity), path
    if checkpoint.steps_done:
        log.info("resuming from %s", path)
    return checkpoint, path


def _conclude(
    config: RunConfig,
    task: Task,
    model: Any,
    trees: list[Any],
    facts: dict[str, Any],
    folder: Path | None,
    monitor: RunMonitor,
) -> Outcome:
    if folder:
        try:
            model.save(folder / "model")
            write_trees(trees, folder / f"parsed{task.suffix}")
            if task.own_text:
                write_trees(model.parse(task.own_text), folder / f"parsed_text{task.suffix}")
            task.write_extras(model, folder)
        except BaseException:
            monitor.save()
            raise
    metrics: dict[str, Any] = {
        "version": METRICS_VERSION,
        "lang": config.lang.name,
        "model": config.model_name,
        "seed": config.seed,
        "sample": task.is_sample,
        "labeled_trees": len(task.data.labeled),
        **facts,
    }
    summary = []
    if task.gold:
        scores, further = task.scores(model, trees), task.further_scores(model, trees)
        runs = model.baselines(task.data.target)
        baselines = {name: task.mean_scores(model, each) for name, each in runs.items()}
        metrics |= {**scores, **further, "baselines": baselines}
        summary.append(score_table({config.model_name: scores, **baselines}))
        for title, group in further.items():
            rows = [(name.replace("_", " "), value) for name, value in group.items()]
            summary.append(Table(title.capitalize().replace("_", " "), ("", "value"), rows))
    if folder:
        write_atomically(folder / "metrics.json", json.dumps(metrics, indent=2) + "\n")
    return Outcome(model, metrics, summary, task.notices)


def _report(
    config: RunConfig,
    task: Task,
    outcome: Outcome,
    trees: list[Any],
    history: list[dict[str, Any]],
    plain: Mapping[str, Any],
) -> Report:
    curves = defaultdict(list)
    for row in history:
        for name in (name for name in row if name not in ("stage", "step")):
            curves[row["stage"], name].append((row["step"], row[name]))
    details = task.details(outcome.model, trees)
    return replace(
        details,
        title=f"wsparse: {config.model_name} on {config.lang.name}",
        notices=task.notices,
        summary=outcome.summary,
        charts=[
            Drawing(name.replace("_", " "), line_chart({"": points}, stage))
            for (stage, name), points in curves.items()
        ],
        tables=[table for table in (*details.tables, *outcome.model.tables()) if table.rows],
        settings=flattened(plain),
    )
