"""One job of the Hydra application, alone or in a sweep. A launcher may run it elsewhere."""

import logging
import shlex
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from wsparse.corpus.formats.reading import collector_paused
from wsparse.errors import Interrupted, WsparseError
from wsparse.files import write_atomically
from wsparse.messages import show_messages
from wsparse.reports import terminal
from wsparse.training.config import RunConfig, under_torchrun
from wsparse.training.sweeps import DONE_FILE, done_mark

log = logging.getLogger(__name__)


class Failed(BaseException):
    """Carries an error past Hydra, which would print lines of its own before it."""


def plain_values(config: DictConfig) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


def job(settings: DictConfig) -> None:
    """In a sweep, a job that fails says why and lets the others go on."""
    show_messages()  # a launcher may have started a new process
    hydra_config, plain = HydraConfig.get(), plain_values(settings)
    folder = Path(hydra_config.runtime.output_dir)
    sweep = folder.parent if hydra_config.mode == RunMode.MULTIRUN else None
    try:
        config = RunConfig.from_plain(plain)
        if sweep:
            group = config.wandb.group or sweep.name
            config = replace(config, wandb=replace(config.wandb, group=group))
            _train_unless_done(config, folder, plain)
        else:
            _train(config, folder, plain)
    except Interrupted as stop:
        key, place = ("hydra.sweep.dir", sweep) if sweep else ("hydra.run.dir", stop.folder)
        resume = shlex.quote(f"{key}={place}")
        log.warning("stopped and saved. To go on, run the same command with %s", resume)
        raise
    except Exception as error:
        if not sweep:
            raise Failed(error) from None
        is_bug = not isinstance(error, WsparseError)
        log.error("job %s: %s", folder.name, terminal.plain(str(error)), exc_info=is_bug)


def _train_unless_done(config: RunConfig, folder: Path, plain: dict[str, Any]) -> None:
    """A sweep that was stopped, or in which a job failed, does not repeat its finished jobs."""
    with collector_paused():
        from wsparse.training.run import fingerprint_of

    with suppress(OSError, WsparseError):  # training will meet the same error, and record it
        mark = (folder / DONE_FILE).read_bytes()
        # Under torchrun, the other processes would go on alone.
        if not under_torchrun() and mark == done_mark(fingerprint_of(config, plain), folder):
            log.info("job %s is done already", folder.name)
            return
    for sign_of_success in (DONE_FILE, "metrics.json"):
        (folder / sign_of_success).unlink(missing_ok=True)
    compute_fingerprint = _train(config, folder, plain)
    if fingerprint := compute_fingerprint():
        write_atomically(folder / DONE_FILE, done_mark(fingerprint, folder))


def _train(config: RunConfig, folder: Path, plain: dict[str, Any]) -> Callable[[], str]:
    """Returns the run's `Outcome.fingerprint`."""
    with collector_paused():  # this brings in torch, so it waits until the config is good
        from wsparse.training.run import run

    outcome = run(config, folder, plain)
    if outcome.metrics:
        for table in outcome.summary:
            terminal.print_table(table, sys.stdout)
        sys.stdout.flush()
        for notice in outcome.notices:
            log.warning("%s", notice)
        log.info("wrote %s", folder)
    return outcome.fingerprint
