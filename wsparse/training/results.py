"""What a run leaves behind: its model, trees, metrics and report."""

import json
import tempfile
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from wsparse.corpus.formats.writing import write_trees
from wsparse.errors import WsparseError
from wsparse.evaluation.summary import group_table, score_table
from wsparse.files import write_atomically
from wsparse.reports.charts import line_chart
from wsparse.reports.html import Drawing, Report
from wsparse.tables import Table
from wsparse.tagging.companions import Companions
from wsparse.training.config import RunConfig, flattened
from wsparse.training.tasks.base import Task

METRICS_VERSION = 1


@dataclass(frozen=True)
class Outcome:
    model: Any
    metrics: dict[str, Any] = field(default_factory=dict)
    summary: Sequence[Table] = ()
    notices: Sequence[str] = ()
    # It gives the same for runs that write the same results, and an empty string if unknown.
    fingerprint: Callable[[], str] = str
    companions: Companions = field(default_factory=Companions)


def save_model(model: Any, companions: Companions, folder: Path) -> None:
    """If the run's disk is full, the temporary folder may be on one that is not."""
    try:
        companions.save_with(model, folder / "model")
    except WsparseError as error:
        rescued = ""
        with suppress(WsparseError, OSError):
            refuge = Path(tempfile.mkdtemp(prefix="wsparse-"))
            companions.save_with(model, refuge / "model")
            rescued = f"; the model is in {refuge} instead"
        raise WsparseError(f"{error}{rescued}") from error


def write_parses(task: Task, model: Any, trees: Sequence[Any], folder: Path) -> None:
    write_trees(trees, folder / f"parsed{task.suffix}")
    if task.own_text:
        write_trees(model.parse(task.own_text), folder / f"parsed_text{task.suffix}")
    task.write_extras(model, folder)


def scored(
    config: RunConfig, task: Task, model: Any, trees: Sequence[Any], facts: Mapping[str, Any]
) -> Outcome:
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
        summary.append(score_table(_without_given_tags({config.model_name: scores, **baselines})))
        summary += [group_table(title, group) for title, group in further.items()]
    return Outcome(model, metrics, summary, task.notices, companions=task.companions)


def _without_given_tags(systems: Mapping[str, Mapping[str, float]]) -> dict[str, dict[str, float]]:
    """A text that came with the gold tags has them all right, which is no result."""
    return {
        system: {key: x for key, x in scores.items() if key not in ("upos", "xpos") or x < 100}
        for system, scores in systems.items()
    }


def write_metrics(outcome: Outcome, folder: Path) -> None:
    write_atomically(folder / "metrics.json", json.dumps(outcome.metrics, indent=2) + "\n")


def run_report(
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
        title="wsparse: {model} on {lang}".format_map(outcome.metrics),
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
