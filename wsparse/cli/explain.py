"""`wsparse explain`: each sentence's tree, with the evidence for each arc."""

import argparse
import sys

from wsparse.cli.options import Commands, add_model_and_text
from wsparse.cli.parse import explained
from wsparse.reports.terminal import print_table


def add_command(commands: Commands) -> None:
    parser = commands.add_parser("explain", help="show trees with each arc's rule and rivals")
    add_model_and_text(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from wsparse.reports.explanations import explanation_table
    from wsparse.training.parser import load_model

    for pair in explained(load_model(options.run_dir, options.rules, options.device), options):
        print_table(explanation_table(*pair), sys.stdout)
