"""Logging a run to Weights & Biases. If W&B fails, the run goes on without it."""

import logging
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from wsparse.memory import collector_paused
from wsparse.reports.html import Report, render
from wsparse.tables import Table
from wsparse.training.config import WandbConfig, flattened

log = logging.getLogger(__name__)


class Tracker:
    """Logs one run to W&B. With no folder, or in the mode `disabled`, it does nothing."""

    def __init__(self, config: WandbConfig, plain: Mapping[str, Any], folder: Path | None) -> None:
        self._run: Any = None
        self._stages: set[str] = set()
        self._environment: dict[str, str] = {}
        if config.mode == "disabled" or folder is None:
            return
        os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
        if config.mode == "offline":  # tables wait there for `wandb sync`; by default, in the home
            self._environment["WANDB_DATA_DIR"] = str(folder.absolute() / "wandb")
        with self._guarded(), collector_paused():
            import wandb

            folder.mkdir(parents=True, exist_ok=True)
            quiet = {"silent": config.mode == "offline", "console": "off", "disable_git": True}
            # The system monitor would probe the machine, and cloud metadata hosts with it.
            private = {
                "x_disable_stats": True,
                "x_disable_meta": True,
                "x_disable_machine_info": True,
            }
            self._run = wandb.init(
                project=config.project,
                entity=config.entity,
                group=config.group,
                name=folder.name if config.group is None else f"{config.group}/{folder.name}",
                config=dict(plain),
                dir=folder,
                reinit="create_new",
                settings=wandb.Settings.model_validate({"mode": config.mode, **quiet, **private}),
            )

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            cause = " ".join(str(error).split())
            log.warning("W&B failed, so this run goes on without it: %s", cause)
            self._run = None

    def track(self, row: Mapping[str, Any]) -> None:
        """Log one step. Each stage has its curves under its own name, against its own steps."""
        if self._run is not None:
            with self._guarded():
                stage = row["stage"]
                if stage not in self._stages:
                    self._stages.add(stage)
                    self._run.define_metric(f"{stage}/*", step_metric=f"{stage}/step")
                self._run.log({f"{stage}/{key}": row[key] for key in row if key != "stage"})

    def publish(self, metrics: Mapping[str, Any], report: Report) -> None:
        if self._run is not None:
            with self._guarded(), _environment(self._environment):
                import wandb

                tables = (*report.summary, *report.tables)
                media = {
                    f"tables/{t.title}": wandb.Table(list(t.columns), _uniform(t)) for t in tables
                }
                page = Report(report.title, charts=report.charts, trees=report.trees)
                self._run.log(media | {"trees": wandb.Html(render(page), inject=False)})
                self._run.summary.update(flattened(metrics))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if self._run is not None:
            with self._guarded():
                self._run.finish(exit_code=int(error_type is not None))


@contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    earlier = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(earlier)


def _uniform(table: Table) -> list[list[Any]]:
    """Return the table's rows with one type in each column, as W&B requires."""
    is_text = [
        any(isinstance(cell, str) for cell in column) for column in zip(*table.rows, strict=True)
    ]
    return [
        [
            str(cell) if text and cell is not None else cell
            for cell, text in zip(row, is_text, strict=True)
        ]
        for row in table.rows
    ]
