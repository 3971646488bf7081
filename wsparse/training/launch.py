"""The Hydra application behind `python train.py` and `wsparse train`."""

import logging
import os
import shlex
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from wsparse.corpus.reading import collector_paused
from wsparse.errors import ConfigError, Interrupted, WsparseError
from wsparse.files import write_atomically
from wsparse.messages import show_messages
from wsparse.reports import terminal
from wsparse.resources import CONF_FOLDER
from wsparse.training.config import RunConfig
from wsparse.training.overrides import trials, with_paths_quoted
from wsparse.training.sweeps import DONE_FILE, done_mark

_SWEEP_FLAGS = {"-m", "--multirun"}
# Under torchrun the first process names the run folder, and the others must not make their own.
_NO_FOLDER = ["hydra.run.dir=.", "hydra.output_subdir=null"]

log = logging.getLogger(__name__)


class _Failed(BaseException):
    """Carries an error past Hydra, which would print lines of its own before it."""


def launch(arguments: list[str]) -> None:
    """Run Hydra's command line on `arguments`."""
    flags = [argument for argument in arguments if argument.startswith("-")]
    arguments = [with_paths_quoted(each, bool(_SWEEP_FLAGS & {*flags})) for each in arguments]
    earlier = sys.argv
    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that errors reach us, to be printed as one line
    try:
        if _SWEEP_FLAGS.issuperset(flags):
            overrides = [argument for argument in arguments if argument not in flags]
            for trial in trials(overrides):
                RunConfig.from_plain(composed(trial))
            _warn_of_default_language(overrides)
            arguments = flags + overrides  # argparse wants the overrides in one piece
        follows = "TORCHELASTIC_RUN_ID" in os.environ and os.environ["RANK"] != "0"
        sys.argv = ["wsparse train", *arguments, *(_NO_FOLDER if follows else ())]
        hydra.main(str(CONF_FOLDER), "config", version_base="1.3")(job)()
    except _Failed as failure:
        raise failure.args[0] from None
    except (HydraException, OmegaConfBaseException) as error:
        raise ConfigError(_one_line(error)) from error
    finally:
        sys.argv = earlier


def _warn_of_default_language(overrides: list[str]) -> None:
    given = dict(override.lstrip("+").partition("=")[::2] for override in overrides)
    own_trees = "data.labeled" in given and given.get("model") in ("auto_rules", "lexical_em")
    if (
        "data.text" in given
        and not own_trees
        and given.keys().isdisjoint({"lang", "experiment", "rules"})
    ):
        log.warning("with no lang=, data.text is taken for Czech; lang=universal fits any language")


def composed(overrides: list[str]) -> dict[str, Any]:
    with hydra.initialize_config_dir(str(CONF_FOLDER), version_base="1.3"):
        return _plain_values(hydra.compose("config", overrides))


def _plain_values(config: DictConfig) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


def job(settings: DictConfig) -> None:
    """In a sweep, a job that fails says why and lets the others go on."""
    show_messages()  # a launcher may have started a new process
    hydra_config, plain = HydraConfig.get(), _plain_values(settings)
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
            raise _Failed(error) from None
        is_bug = not isinstance(error, WsparseError)
        log.error("job %s: %s", folder.name, terminal.plain(str(error)), exc_info=is_bug)


def _train_unless_done(config: RunConfig, folder: Path, plain: dict[str, Any]) -> None:
    """A sweep that was stopped, or in which a job failed, does not repeat its finished jobs."""
    with collector_paused():
        from wsparse.training.run import fingerprint_of

    with suppress(OSError, WsparseError):  # training will meet the same error, and record it
        if (folder / DONE_FILE).read_bytes() == done_mark(fingerprint_of(config, plain), folder):
            log.info("job %s is done already", folder.name)
            return
    for sign_of_success in (DONE_FILE, "metrics.json"):
        (folder / sign_of_success).unlink(missing_ok=True)
    if fingerprint := _train(config, folder, plain):
        write_atomically(folder / DONE_FILE, done_mark(fingerprint, folder))


def _train(config: RunConfig, folder: Path, plain: dict[str, Any]) -> str:
    """Returns the run's fingerprint."""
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


def _one_line(error: Exception) -> str:
    text = str(error) or str(error.__cause__)
    if text.startswith("Could not override") and "To append" in text:
        key = text.split("'")[1]
        return f"there is no key {key}; `wsparse train --help` lists them"
    text = text.partition("Config search path")[0].partition("See https://")[0]
    return " ".join(text.split())
