"""The closing table and plot of a Hydra sweep."""

import hashlib
import json
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf

from wsparse.files import write_atomically
from wsparse.reports.charts import line_chart
from wsparse.reports.html import Drawing, Report, write_report
from wsparse.reports.terminal import print_table
from wsparse.tables import Table
from wsparse.training.config import WandbConfig
from wsparse.training.tracking import Tracker

DONE_FILE = ".done"  # in a finished job's folder, until all jobs are
_SCORES = ("uas", "las", "inter_chunk", "f_40", "seconds")

Job = tuple[str, dict[str, str], dict[str, Any] | None]  # name, overrides, metrics unless it failed


class SweepSummary(Callback):
    def on_multirun_end(self, config: DictConfig, **_: Any) -> None:
        folder = Path(config.hydra.sweep.dir)
        jobs = _jobs(folder)
        report = sweep_report(folder.name, jobs)
        print_table(report.summary[0], sys.stdout)
        write_report(folder / "report.html", report)
        rows = [
            {"job": job, "overrides": given, "metrics": metrics} for job, given, metrics in jobs
        ]
        write_atomically(folder / "sweep.json", json.dumps(rows, indent=2) + "\n")
        wandb = WandbConfig(**{**config.wandb, "group": config.wandb.group or folder.name})
        with Tracker(wandb, {"sweep": folder.name}, folder / "summary") as tracker:
            tracker.publish({}, report)
        if failed := sum(metrics is None for _, _, metrics in jobs):
            sys.exit(f"wsparse: error: {failed} of {len(jobs)} jobs failed")
        for mark in folder.glob(f"*/{DONE_FILE}"):
            mark.unlink()


def done_mark(fingerprint: str, folder: Path) -> bytes:
    """It holds while both a job's inputs and the results in its folder stay the same."""
    digest = hashlib.sha256(fingerprint.encode())
    for pattern in ("metrics.json", "model/*", "parsed*"):
        for file in sorted(folder.glob(pattern)):
            digest.update(file.read_bytes())
    return digest.hexdigest().encode()


def _jobs(folder: Path) -> list[Job]:
    """Those of this sweep: Hydra has written their files since its own. Others are left over."""
    jobs, own = [], folder / "multirun.yaml"
    began = own.stat().st_mtime_ns if own.exists() else 0
    for file in folder.glob("*/.hydra/overrides.yaml"):
        if file.stat().st_mtime_ns < began:
            continue
        job, result = file.parent.parent, file.parent.parent / "metrics.json"
        overrides = dict(str(item).partition("=")[::2] for item in OmegaConf.load(file))
        jobs.append(
            (job.name, overrides, json.loads(result.read_text()) if result.exists() else None)
        )
    return sorted(jobs, key=lambda job: (len(job[0]), job[0]))


def sweep_report(name: str, jobs: list[Job]) -> Report:
    keys = dict.fromkeys(key for _, overrides, _ in jobs for key in overrides)
    varied = [key for key in keys if len({overrides.get(key) for _, overrides, _ in jobs}) > 1]
    scores = [score for score in _SCORES if any(score in (metrics or {}) for _, _, metrics in jobs)]
    rows = [
        (
            job,
            *map(overrides.get, varied),
            *map((metrics or {}).get, scores),
            "done" if metrics else "failed",
        )
        for job, overrides, metrics in jobs
    ]
    charts = []
    for key in varied if scores else ():
        ticks = list(dict.fromkeys(overrides[key] for _, overrides, _ in jobs if key in overrides))
        series = defaultdict(list)
        for _, overrides, metrics in jobs:
            if metrics and scores[0] in metrics and key in overrides:
                line = " ".join(
                    f"{other}={overrides.get(other)}" for other in varied if other != key
                )
                series[line].append((ticks.index(overrides[key]), metrics[scores[0]]))
        if series:
            charts.append(Drawing(scores[0], line_chart(series, key, ticks)))
    table = Table("Jobs", ("job", *varied, *scores, "status"), rows)
    return Report(f"wsparse: {name}", summary=[table], charts=charts)
