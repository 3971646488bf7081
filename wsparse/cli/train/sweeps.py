"""A Hydra sweep's record of its jobs, and the writing of its closing report."""

import hashlib
import json
import os
import shutil
import sys
from pathlib import Path
from typing import Any, cast
from uuid import uuid4

from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf, read_write

from wsparse.cli.train.quoting import literal
from wsparse.errors import WsparseError
from wsparse.files import write_atomically
from wsparse.reports.html import write_report
from wsparse.reports.sweeps import Job, sweep_report
from wsparse.reports.terminal import print_table
from wsparse.training.config import WandbConfig
from wsparse.training.tracking import Tracker

DONE_FILE = ".done"  # in a finished job's folder, until all jobs are
_RECORDS = ".jobs"  # in the sweep's folder while it runs: a file for each job that has begun
_SWEEP_VARIABLE, _ID_VARIABLE = "WSPARSE_SWEEP_FOLDER", "WSPARSE_SWEEP_ID"


class SweepSummary(Callback):
    """Hydra's callback that ends a sweep with its table and report.

    Jobs leave records in the sweep's folder, as the user may lay out their own folders in any way.
    """

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        folder = Path(config.hydra.sweep.dir).absolute()
        shutil.rmtree(folder / _RECORDS, ignore_errors=True)
        # Every launcher composes its jobs' configs with these overrides.
        overrides = config.hydra.overrides.hydra
        with read_write(overrides):
            overrides.append(f"++hydra.job.env_set.{_SWEEP_VARIABLE}={literal(str(folder))}")
            overrides.append(f"++hydra.job.env_set.{_ID_VARIABLE}={literal(uuid4().hex)}")

    def on_multirun_end(self, config: DictConfig, **_: Any) -> None:
        folder = Path(config.hydra.sweep.dir).absolute()
        files = sorted((folder / _RECORDS).glob("*.json"), key=lambda file: int(file.stem))
        rows = [json.loads(file.read_bytes()) for file in files]
        shutil.rmtree(folder / _RECORDS, ignore_errors=True)
        try:
            _publish(config, folder, rows)
        except WsparseError as error:  # Hydra would make a mere warning of it
            sys.exit(f"wsparse: error: {error}")
        if failed := sum(row["metrics"] is None for row in rows):
            sys.exit(f"wsparse: error: {failed} of {len(rows)} jobs failed")
        for row in rows:
            (folder / row["job"] / DONE_FILE).unlink(missing_ok=True)


def _publish(config: DictConfig, folder: Path, rows: list[dict[str, Any]]) -> None:
    jobs = [Job(row["job"], row["overrides"], row["metrics"], row.pop("details")) for row in rows]
    report = sweep_report(folder.name, jobs)
    for table in report.summary:
        print_table(table, sys.stdout)
    write_report(folder / "report.html", report)
    write_atomically(folder / "sweep.json", json.dumps(rows, indent=2) + "\n")
    wandb = WandbConfig(**{**config.wandb, "group": config.wandb.group or folder.name})
    with Tracker(wandb, {"sweep": folder.name}, folder / "summary") as tracker:
        tracker.publish({}, report)


def sweep_id() -> str:
    """A name for the current job's sweep, which is new each time it is started; or else ""."""
    return os.environ.get(_ID_VARIABLE, "")


def record_job(succeeded: bool) -> None:
    """Write the current job's overrides and metrics to a file for the sweep's summary."""
    if _SWEEP_VARIABLE not in os.environ:  # as in all but the first process under torchrun
        return
    hydra_config, sweep = HydraConfig.get(), Path(os.environ[_SWEEP_VARIABLE])
    folder = Path(hydra_config.runtime.output_dir)
    given = cast(list[str], OmegaConf.to_container(hydra_config.overrides.task))
    record = {
        "job": job_name(folder, sweep),
        "overrides": dict(override.partition("=")[::2] for override in given),
        "metrics": json.loads((folder / "metrics.json").read_bytes()) if succeeded else None,
        "details": json.loads((folder / "details.json").read_bytes()) if succeeded else None,
    }
    write_atomically(sweep / _RECORDS / f"{hydra_config.job.num}.json", json.dumps(record))


def job_name(folder: Path, sweep: Path) -> str:
    """Return the job's folder, relative to the sweep's if it is inside it."""
    start = os.path.normpath(sweep)
    return (folder.relative_to(start) if folder.is_relative_to(start) else folder).as_posix()


def done_mark(fingerprint: str, folder: Path) -> bytes:
    """Hash a finished job's inputs and results, so that a resumed sweep can skip the job."""
    digest = hashlib.sha256(fingerprint.encode())
    for pattern in ("metrics.json", "details.json", "model/**/*", "parsed*"):
        for file in sorted(filter(Path.is_file, folder.glob(pattern))):
            digest.update(os.fsencode(file.relative_to(folder)))
            with file.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest().encode()
