"""Scoring a run, and writing its model, parses, metrics and report."""

import hashlib
import json
import tempfile
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from wsparse.corpus.formats.writing import write_trees
from wsparse.errors import WsparseError
from wsparse.evaluation.significance import bootstrap, interval
from wsparse.evaluation.summary import group_table, score_table
from wsparse.files import write_atomically
from wsparse.kernels.dispatch import backend_on
from wsparse.reports.charts import line_chart
from wsparse.reports.html import Drawing, Report, write_report
from wsparse.tables import Table
from wsparse.tagging.annotator import ModelExtras
from wsparse.training.checkpoints import identity
from wsparse.training.config import RunConfig, flattened
from wsparse.training.tasks.base import Task

METRICS_VERSION = DETAILS_VERSION = 1

# Their scores by a hash of all that they depend on, so that a sweep's jobs work them out once.
_known_baselines: dict[str, dict[str, dict[str, float]]] = {}


@dataclass(frozen=True)
class Outcome:
    """The result of a run: its model, its metrics, and the tables and notices for the user."""

    model: Any
    metrics: dict[str, Any] = field(default_factory=dict)
    summary: Sequence[Table] = ()
    notices: Sequence[str] = ()
    # Returns a hash that is equal for runs that write the same results, or "" if it is unknown.
    fingerprint: Callable[[], str] = str
    extras: ModelExtras = field(default_factory=ModelExtras)
    counts: Mapping[str, Sequence[tuple[int, int]]] = field(default_factory=dict)  # `Task.counts`


def save_model(model: Any, extras: ModelExtras, folder: Path) -> None:
    """Save the model in the run's folder; or, if that disk is full, try the temporary folder."""
    try:
        extras.save_with(model, folder / "model")
    except WsparseError as error:
        rescued = ""
        with suppress(WsparseError, OSError):
            elsewhere = Path(tempfile.mkdtemp(prefix="wsparse-"))
            extras.save_with(model, elsewhere / "model")
            rescued = f"; the model is in {elsewhere} instead"
        raise WsparseError(f"{error}{rescued}") from error


def scored(
    config: RunConfig,
    task: Task,
    model: Any,
    trees: Sequence[Any],
    seconds: float,
    device: torch.device,
) -> Outcome:
    """Collect the run's metrics, scoring the model and its baselines if there are gold trees."""
    metrics: dict[str, Any] = {
        "version": METRICS_VERSION,
        "lang": config.lang.name,
        "model": config.model_name,  # as it was asked for
        "parser": model.name,  # what ran
        "seed": config.seed,
        "sample": task.is_sample,
        "labeled_trees": len(task.data.labeled),
        "seconds": round(seconds, 2),
        "device": str(device),
        "kernels": backend_on(device),
    }
    summary, counts = [], {}
    if task.gold:
        scores, further = task.scores(model, trees), task.further_scores(model, trees)
        baselines = _baseline_scores(config, task, model)
        counts = {name: own for name, own in task.counts(model, trees).items() if name in scores}
        runs = [np.array([own]) for own in counts.values()]
        intervals = dict(zip(counts, map(interval, bootstrap(runs)), strict=True)) if runs else {}
        metrics |= {**scores, **further, "intervals": intervals, "baselines": baselines}
        summary.append(score_table(_without_given_tags({model.name: scores, **baselines})))
        summary += [group_table(title, group) for title, group in further.items()]
    return Outcome(model, metrics, summary, task.notices, extras=task.extras, counts=counts)


def _baseline_scores(config: RunConfig, task: Task, model: Any) -> dict[str, dict[str, float]]:
    """Score the model's baselines, unless an earlier job of this process had the very same."""
    key, target = "", task.data.target
    if hasattr(model, "options_of_baselines") and (options := model.options_of_baselines(target)):
        inputs = identity(replace(config, model=options), task), task.gold_digest
        hardware = str(model.device), backend_on(model.device)
        key = hashlib.sha256(
            json.dumps([inputs, len(task.data.labeled), hardware]).encode()
        ).hexdigest()
    if key in _known_baselines:
        return deepcopy(_known_baselines[key])
    scores = {name: task.mean_scores(model, runs) for name, runs in model.baselines(target).items()}
    if key:
        _known_baselines[key] = deepcopy(scores)
    return scores


def _without_given_tags(systems: Mapping[str, Mapping[str, float]]) -> dict[str, dict[str, float]]:
    """Drop tagging accuracies of 100%, which mean that the tags came with the text."""
    return {
        system: {key: x for key, x in scores.items() if key not in ("upos", "xpos") or x < 100}
        for system, scores in systems.items()
    }


def write(
    task: Task,
    outcome: Outcome,
    trees: Sequence[Any],
    history: Sequence[Mapping[str, Any]],
    plain: Mapping[str, Any],
    folder: Path,
) -> Report:
    """Write the parses, the metrics and the report, and return the report."""
    write_trees(trees, folder / f"parsed{task.suffix}")
    if task.own_text:
        write_trees(outcome.model.parse(task.own_text), folder / f"parsed_text{task.suffix}")
    task.write_extras(outcome.model, folder)
    write_atomically(folder / "metrics.json", json.dumps(outcome.metrics, indent=2) + "\n")
    details = {
        "version": DETAILS_VERSION,
        "gold": task.gold_digest,
        "counts": outcome.counts,
        "log_posterior": [[x["step"], x["log_posterior"]] for x in history if "log_posterior" in x],
    }
    write_atomically(folder / "details.json", json.dumps(details, separators=(",", ":")) + "\n")
    report = _report(task, outcome, trees, history, plain)
    write_report(folder / "report.html", report)
    return report


def _report(
    task: Task,
    outcome: Outcome,
    trees: Sequence[Any],
    history: Sequence[Mapping[str, Any]],
    plain: Mapping[str, Any],
) -> Report:
    curves = defaultdict(list)
    for row in history:
        for name in (name for name in row if name not in ("stage", "step")):
            curves[row["stage"], name].append((row["step"], row[name]))
    details = task.details(outcome.model, trees)
    return replace(
        details,
        title="wsparse: {parser} on {lang}".format_map(outcome.metrics),
        notices=task.notices,
        summary=outcome.summary,
        charts=[
            Drawing(name.replace("_", " "), line_chart({"": points}, stage))
            for (stage, name), points in curves.items()
            if len(points) > 1 or len(history) == 1
        ],
        tables=[table for table in (*details.tables, *outcome.model.tables()) if table.rows],
        settings=flattened(plain),
    )
