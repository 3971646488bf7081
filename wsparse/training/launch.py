"""The Hydra application behind `python train.py` and `wsparse train`."""

import logging
import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from wsparse.errors import ConfigError, WsparseError
from wsparse.messages import show_messages
from wsparse.reports.terminal import print_table
from wsparse.resources import CONF_FOLDER
from wsparse.training.config import RunConfig

log = logging.getLogger(__name__)


def plain_values(config: DictConfig) -> dict[str, Any]:
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


def job(composed: DictConfig) -> None:
    """In a sweep, a job that fails says why and lets the others go on."""
    show_messages()
    hydra_config, plain = HydraConfig.get(), plain_values(composed)
    config, folder = RunConfig.from_plain(plain), Path(hydra_config.runtime.output_dir)
    if hydra_config.mode != RunMode.MULTIRUN:
        _train(config, folder, plain)
        return
    group = config.wandb.group or Path(hydra_config.sweep.dir).name
    (folder / "metrics.json").unlink(missing_ok=True)  # the summary takes it as a sign of success
    try:
        _train(replace(config, wandb=replace(config.wandb, group=group)), folder, plain)
    except Exception as error:
        log.error("job %s: %s", folder.name, error, exc_info=not isinstance(error, WsparseError))


def _train(config: RunConfig, folder: Path, plain: dict[str, Any]) -> None:
    from wsparse.training.run import run  # brings in torch, so it waits until the config is good

    outcome = run(config, folder, plain)
    if outcome.metrics:
        for table in outcome.summary:
            print_table(table, sys.stdout)
        for notice in outcome.notices:
            log.warning("%s", notice)
        log.info("wrote %s", folder)


def _check_sweep(overrides: list[str]) -> None:
    """Refuse a bad value before the first job: try each choice of each key."""
    parsed = OverridesParser.create().parse_overrides(overrides)
    choices = [
        [f"{each.get_key_element()}={value}" for value in each.sweep_string_iterator()]
        if each.is_discrete_sweep()
        else [str(each.input_line)]
        for each in parsed
        if not each.is_hydra_override() and not each.is_interval_sweep()
    ]
    with hydra.initialize_config_dir(str(CONF_FOLDER), version_base="1.3"):
        for turn in range(max(map(len, choices), default=1)):
            chosen = [values[turn % len(values)] for values in choices]
            RunConfig.from_plain(plain_values(hydra.compose("config", chosen)))


def launch(arguments: list[str]) -> None:
    """Run Hydra's command line on `arguments`."""
    earlier = sys.argv
    sys.argv = ["wsparse train", *arguments]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that errors reach us, to be printed as one line
    try:
        flags = {argument for argument in arguments if argument.startswith("-")}
        if flags and flags <= {"-m", "--multirun"}:
            _check_sweep([argument for argument in arguments if argument not in flags])
        hydra.main(str(CONF_FOLDER), "config", version_base="1.3")(job)()
    except (HydraException, OmegaConfBaseException) as error:
        raise ConfigError(_one_line(error)) from error
    finally:
        sys.argv = earlier


def _one_line(error: Exception) -> str:
    text = str(error) or str(error.__cause__)
    if text.startswith("Could not override") and "To append" in text:
        return f"there is no key {text.split(chr(39))[1]}; `wsparse train --help` lists them"
    text = text.partition("Config search path")[0].partition("See https://")[0]
    return " ".join(text.split())
