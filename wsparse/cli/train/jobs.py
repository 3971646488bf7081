"""One job of the Hydra application, alone or in a sweep. A launcher may run it elsewhere."""

import logging
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from wsparse.cli.train.sweeps import DONE_FILE, done_mark, job_name, record_job, sweep_id
from wsparse.corpus.formats.sources import check_exists
from wsparse.errors import Interrupted, WsparseError
from wsparse.files import write_atomically
from wsparse.memory import collector_paused
from wsparse.messages import show_messages
from wsparse.reports import terminal
from wsparse.rules.syntax.sources import rule_file
from wsparse.training.config import RunConfig, under_torchrun

log = logging.getLogger(__name__)


class Failed(BaseException):
    """Wraps an error so that Hydra does not catch it and print lines of its own."""


def plain_values(config: DictConfig) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


def job(settings: DictConfig) -> None:
    """Run one training job. This is the function that Hydra calls."""
    show_messages()  # a launcher may have started a new process
    hydra_config = HydraConfig.get()
    folder = Path(hydra_config.runtime.output_dir)
    # Relative paths are resolved from the folder where the command was typed.
    with chdir(hydra_config.runtime.cwd) if hydra_config.job.chdir else nullcontext():
        if hydra_config.mode == RunMode.MULTIRUN:
            _job_of_sweep(settings, folder, Path(hydra_config.sweep.dir).absolute())
            return
        try:
            plain = plain_values(settings)
            check_paths(config := RunConfig.from_plain(plain))
            with _resume_hint("hydra.run.dir"):
                _train(config, folder, plain)
        except Exception as error:
            raise Failed(error) from None


def _job_of_sweep(settings: DictConfig, folder: Path, sweep: Path) -> None:
    """Run one job of a sweep. An error is logged, not raised, so that the other jobs go on."""
    record_job(succeeded=False)
    try:
        plain = plain_values(settings)
        config = RunConfig.from_plain(plain)
        group = config.wandb.group or sweep.name
        config = replace(config, wandb=replace(config.wandb, group=group))
        with _resume_hint("hydra.sweep.dir", sweep):
            _train_unless_done(config, folder, plain)
    except Exception as error:
        is_bug = not isinstance(error, WsparseError)
        log.error(
            "job %s: %s", job_name(folder, sweep), terminal.plain(str(error)), exc_info=is_bug
        )
    else:
        record_job(succeeded=True)


@contextmanager
def _resume_hint(key: str, folder: Path | None = None) -> Iterator[None]:
    try:
        yield
    except Interrupted as stop:
        resume = shlex.quote(f"{key}={folder or stop.folder}")
        log.warning("stopped and saved. To go on, run the same command with %s", resume)
        raise


def _train_unless_done(config: RunConfig, folder: Path, plain: dict[str, Any]) -> None:
    """Train, unless an earlier attempt at the sweep finished this job with the same inputs."""
    with collector_paused():
        from wsparse.training.run import fingerprint_of

    with suppress(OSError, WsparseError):  # training will meet the same error, and record it
        mark = (folder / DONE_FILE).read_bytes()
        may_skip = not under_torchrun()  # there, the other processes would go on alone
        if may_skip and mark == done_mark(fingerprint_of(config, plain, sweep_id()), folder):
            log.info("job %s is done already", folder.name)
            return
    for name in (DONE_FILE, "metrics.json"):
        (folder / name).unlink(missing_ok=True)
    compute_fingerprint = _train(config, folder, plain)
    if fingerprint := compute_fingerprint():
        write_atomically(folder / DONE_FILE, done_mark(fingerprint, folder))


def _train(config: RunConfig, folder: Path, plain: dict[str, Any]) -> Callable[[], str]:
    """Train and print the summary. Return the run's `Outcome.fingerprint` function."""
    with collector_paused():  # this brings in torch, so it waits until the config is checked
        from wsparse.training.run import run

    outcome = run(config, folder, plain, sweep=sweep_id())
    if outcome.metrics:
        for table in outcome.summary:
            terminal.print_table(table, sys.stdout)
        sys.stdout.flush()
        for notice in outcome.notices:
            log.warning("%s", notice)
        log.info("wrote %s", folder)
    return outcome.fingerprint


def check_paths(config: RunConfig) -> None:
    """Refuse a wrong path before torch is imported."""
    data = config.data
    for given in filter(None, (data.gold, data.text, data.labeled, data.lexicon)):
        check_exists(given)
    for name in config.rules if isinstance(config.rules, list) else [config.rules]:
        if isinstance(name, str):
            rule_file(name)
