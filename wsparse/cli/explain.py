"""`wsparse explain`: each sentence's tree, with the evidence for each arc."""

import argparse
import logging
import sys
from collections.abc import Iterable
from itertools import islice
from typing import Any

from wsparse.cli.options import Commands, add_model_and_text
from wsparse.cli.parse import Parsing, add_correcting_options
from wsparse.reports.terminal import plain, print_table

log = logging.getLogger(__name__)


def add_command(commands: Commands) -> None:
    parser = commands.add_parser("explain", help="show trees with each arc's rule and rivals")
    add_model_and_text(parser)
    parser.add_argument("--uses", metavar="RULE", help="only sentences with an arc of this rule")
    add_correcting_options(parser, "show")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    parsing = Parsing(options)
    from wsparse.reports.explanations import explanation_table

    pairs: Iterable[Any] = parsing.explained()
    if options.uses:
        pairs = (p for p in pairs if any(word.chosen.rule == options.uses for word in p[1]))
    if options.least_certain:
        pairs = parsing.worth_correcting(pairs)
    pair = None
    for pair in islice(pairs, parsing.limit):
        print_table(explanation_table(*pair), sys.stdout)
    if pair is None and options.uses:
        log.warning("no arc comes from a rule named %s", plain(options.uses))
