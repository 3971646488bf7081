"""The entry point: it picks a subcommand, and turns errors into one line."""

import argparse
import atexit
import gc
import io
import logging
import os
import signal
import sys
from contextlib import AbstractContextManager, nullcontext
from importlib.metadata import version

from wsparse.cli import annotate, data, doctor, evaluate, explain, parse, rules, serve
from wsparse.errors import Interrupted, WsparseError
from wsparse.messages import show_messages
from wsparse.reports.terminal import plain

_SIGNAL_EXIT = 128
_STDOUT = 1

log = logging.getLogger(__name__)


def _parser() -> argparse.ArgumentParser:
    description = "A syntactic parser from your text, with tags, a word list, rules or a few trees."
    parser = argparse.ArgumentParser(prog="wsparse", description=description)
    parser.add_argument("--version", action="version", version=f"wsparse {version('wsparse')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    commands.add_parser("train", help="train a parser: wsparse train lang=cs model=gibbs")
    for module in (annotate, parse, evaluate, explain, serve, rules, data, doctor):
        module.add_command(commands)
    return parser


def _chosen_kernels(options: argparse.Namespace) -> AbstractContextManager[None]:
    if getattr(options, "kernels", "auto") == "auto":
        return nullcontext()
    from wsparse.kernels.dispatch import using  # it brings in torch

    return using(options.kernels)


def _dispatch(arguments: list[str]) -> None:
    if arguments[:1] == ["train"]:  # Hydra reads its own command line
        from wsparse.cli.train.app import launch

        launch(arguments[1:])
    else:
        options = _parser().parse_args(arguments)
        with _chosen_kernels(options):
            options.run(options)
    sys.stdout.flush()


def main(arguments: list[str] | None = None) -> int:
    show_messages()
    atexit.register(gc.freeze)  # or Python spends a second collecting torch's objects as it exits
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _dispatch(sys.argv[1:] if arguments is None else arguments)
    except WsparseError as error:
        log.error("%s", plain(str(error)))
        return 1
    except Interrupted as stop:
        return _SIGNAL_EXIT + stop.signal_number
    except KeyboardInterrupt:
        log.warning("stopped")
        return _SIGNAL_EXIT + signal.SIGINT
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            place = f"{error.filename}: " if error.filename else ""
            log.error("%s", plain(f"{place}{error.strerror or error}"))
        # What is left in the buffer could not be written either, and would raise again at exit.
        if error.filename is None and sys.stdout is sys.__stdout__:
            os.dup2(os.open(os.devnull, os.O_WRONLY), _STDOUT)
        return 1
    return 0
