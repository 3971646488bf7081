"""`wsparse explain`: each sentence's tree, with the evidence for each arc."""

import argparse
import heapq
import logging
import sys
from collections.abc import Iterable
from itertools import islice
from typing import Any

from wsparse.cli.options import Commands, add_model_and_text
from wsparse.cli.parse import explained
from wsparse.errors import require
from wsparse.reports.terminal import plain, print_table

log = logging.getLogger(__name__)


def add_command(commands: Commands) -> None:
    parser = commands.add_parser("explain", help="show trees with each arc's rule and rivals")
    add_model_and_text(parser)
    parser.add_argument("--uses", metavar="RULE", help="only sentences with an arc of this rule")
    parser.add_argument(
        "--least-certain", action="store_true", help="put the least certain sentences first"
    )
    parser.add_argument("--first", type=int, metavar="N", help="show only N sentences")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    require(options.first is None or options.first > 0, "--first must be at least 1")
    from wsparse.api.parser import load_model
    from wsparse.reports.explanations import certainty, explanation_table

    model = load_model(options.run_dir, options.rules, options.device, options.kernels)
    most = min(options.first or sys.maxsize, sys.maxsize)
    pairs: Iterable[Any] = explained(model, options)
    if options.uses:
        pairs = (p for p in pairs if any(word.chosen.rule == options.uses for word in p[1]))
    if options.least_certain:
        pairs = heapq.nsmallest(most, pairs, key=lambda pair: certainty(*pair))
    pair = None
    for pair in islice(pairs, most):
        print_table(explanation_table(*pair), sys.stdout)
    if pair is None:
        log.warning("no arc comes from a rule named %s", plain(options.uses))
