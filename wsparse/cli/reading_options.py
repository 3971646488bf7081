"""The options of every subcommand that reads a corpus."""

import argparse
from typing import Any

from wsparse.corpus.detection import FORMATS


def add_reading_options(parser: argparse.ArgumentParser, *, tagger: bool = True) -> None:
    group = parser.add_argument_group("input")
    group.add_argument(
        "--format",
        choices=("auto", *FORMATS),
        default="auto",
        metavar="NAME",
        help=f"one of {', '.join(FORMATS)} (default: detected)",
    )
    group.add_argument(
        "--encoding", metavar="NAME", help="such as cp1250 (default: UTF-8 or UTF-16)"
    )
    if tagger:
        group.add_argument("--tagger", metavar="MODEL", help="a UDPipe model, for untagged text")


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """Keyword arguments for `read_sentences`."""
    return {name: getattr(args, name) for name in ("format", "encoding", "tagger") if name in args}
