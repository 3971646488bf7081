"""The Hydra application behind `python train.py` and `wsparse train`."""

import argparse
import logging
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import hydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ValueType
from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException

from wsparse.cli.train.jobs import Failed, check_paths, job, plain_values
from wsparse.cli.train.quoting import literal, with_paths_quoted
from wsparse.errors import ConfigError, Interrupted, WsparseError
from wsparse.models.registry import MODELS
from wsparse.reports import terminal
from wsparse.resources import CONF_FOLDER
from wsparse.training.config import RunConfig, under_torchrun

_SWEEP_FLAGS = {"-m", "--multirun"}
_SWEEP_MODE = "hydra.mode=MULTIRUN"
_OPEN_SWEEPS = {ValueType.GLOB_CHOICE_SWEEP, ValueType.INTERVAL_SWEEP}
_GROUPS = {"lang", "model", "experiment"}
_LAUNCHERS = ("joblib", "ray", "submitit")

log = logging.getLogger(__name__)


def launch(arguments: list[str]) -> None:
    """Run Hydra's command line on `arguments`."""
    flags = [argument for argument in arguments if argument.startswith("-")]
    sweeping = any(each in _SWEEP_FLAGS or each.endswith(_SWEEP_MODE) for each in arguments)
    arguments = [with_paths_quoted(each, sweeping) for each in arguments]
    earlier = sys.argv
    os.environ["HYDRA_FULL_ERROR"] = "1"  # so that errors reach us, to be printed as one line
    try:
        if _SWEEP_FLAGS.issuperset(flags):
            overrides = [argument for argument in arguments if argument not in flags]
            trials = [RunConfig.from_plain(composed(each)) for each in jobs_to_check(overrides)]
            _check_paths_of(trials, sweeping)
            _warn_of_default_language(overrides)
            arguments = flags + overrides  # argparse wants the overrides in one piece
        with _rank_overrides() as extra, _stopping_launchers(sweeping), _string_help_patch():
            sys.argv = ["wsparse train", *arguments, *extra]
            hydra.main(str(CONF_FOLDER), "config", version_base="1.3")(job)()
    except Failed as failure:
        raise failure.args[0] from None
    except (HydraException, OmegaConfBaseException) as error:
        raise ConfigError(_one_line(error)) from error
    finally:
        sys.argv = earlier


@contextmanager
def _rank_overrides() -> Iterator[list[str]]:
    """Yield overrides that send Hydra's output to a temporary folder on torchrun ranks above 0."""
    if not under_torchrun() or os.environ["RANK"] == "0":
        yield []
        return
    with TemporaryDirectory() as scratch:
        yield [
            *(f"hydra.{kind}.dir={literal(scratch)}" for kind in ("run", "sweep")),
            "~hydra.callbacks.summary",
        ]


@contextmanager
def _stopping_launchers(sweeping: bool) -> Iterator[None]:
    """Let SIGTERM end a launcher's workers as Ctrl-C does, and report a lost job in one line.

    Any config file may name a launcher, so this does not ask whether there is one.
    """

    def stop(number: int, frame: object) -> None:
        raise KeyboardInterrupt(number)

    advice = "To go on, run the same command with this sweep's hydra.sweep.dir"
    # A process of torchrun may be waiting for another, where no handler could run.
    has_handler = not under_torchrun() and threading.current_thread() is threading.main_thread()
    earlier = signal.signal(signal.SIGTERM, stop) if has_handler else None
    try:
        yield
    except Interrupted:  # a job has saved, and said how to go on
        raise
    except KeyboardInterrupt as interrupt:
        if sweeping:
            log.warning("%s", advice)
        if interrupt.args == (signal.SIGTERM,):
            raise Interrupted(signal.SIGTERM, Path()) from None
        raise
    except Exception as error:
        if type(error).__module__.partition(".")[0] not in _LAUNCHERS:
            raise
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise WsparseError(f"the launcher lost a job: {cause}. {advice}") from error
    finally:
        if has_handler:
            signal.signal(signal.SIGTERM, earlier)


@contextmanager
def _string_help_patch() -> Iterator[None]:
    """Make argparse convert help to `str`: Python 3.14 refuses Hydra 1.3's lazy help objects."""
    add_argument = argparse.ArgumentParser.add_argument

    def with_text(parser: argparse.ArgumentParser, *names: str, **settings: Any) -> argparse.Action:
        if settings.get("help") is not None:
            settings["help"] = str(settings["help"])
        return add_argument(parser, *names, **settings)

    argparse.ArgumentParser.add_argument = with_text  # type: ignore[assignment]
    try:
        yield
    finally:
        argparse.ArgumentParser.add_argument = add_argument  # type: ignore[method-assign]


def _check_paths_of(trials: list[RunConfig], sweeping: bool) -> None:
    """Report a wrong path at once. A sweep goes on, as other jobs or machines may not meet it."""
    try:
        for config in trials:
            check_paths(config)
    except WsparseError as error:
        if not sweeping:
            raise
        log.warning("%s; the jobs that need it will fail", terminal.plain(str(error)))


def _warn_of_default_language(overrides: list[str]) -> None:
    given = dict(override.lstrip("+").partition("=")[::2] for override in overrides)
    kind = MODELS.get(given.get("model", ""))
    own_trees = "data.labeled" in given and kind and not kind.default_rules
    if (
        "data.text" in given
        and not own_trees
        and given.keys().isdisjoint({"lang", "experiment", "rules"})
    ):
        log.warning("with no lang=, data.text is taken for Czech; lang=universal fits any language")


def jobs_to_check(overrides: list[str]) -> list[list[str]]:
    """Return a few of a sweep's jobs that cover every group combination and every key's values."""
    groups: list[list[str]] = []
    keys: list[list[str]] = []
    for each in OverridesParser.create().parse_overrides(overrides):
        if each.value_type in _OPEN_SWEEPS:
            return []  # only the sweeper knows their values, so each job checks its own
        if each.is_hydra_override() and each.key_or_group != "hydra.searchpath":
            continue
        choices = [str(each.input_line)]
        if each.is_discrete_sweep():
            choices = [f"{each.get_key_element()}={one}" for one in each.sweep_string_iterator()]
        (groups if each.key_or_group in _GROUPS else keys).append(choices)
    pairings = list(product(*groups))
    count = max([len(pairings), *map(len, keys)])
    return [
        [*pairings[index % len(pairings)], *(choices[index % len(choices)] for choices in keys)]
        for index in range(count)
    ]


def composed(overrides: list[str]) -> dict[str, Any]:
    """Compose the Hydra config for these overrides, and return it as plain values."""
    with hydra.initialize_config_dir(str(CONF_FOLDER), version_base="1.3"):
        return plain_values(hydra.compose("config", overrides))


def _one_line(error: Exception) -> str:
    text = str(error) or str(error.__cause__)
    if text.startswith("Could not override") and "To append" in text:
        key = text.split("'")[1]
        return f"there is no key {key}; `wsparse train --help` lists them"
    if "missing EQUAL" in text and (override := re.search(r"parsing override '(.*)'", text)):
        return f"{override[1]} has no key: settings are written as in data.text=my.txt"
    text = text.partition("Config search path")[0].partition("See https://")[0]
    return " ".join(text.split())
