"""`wsparse eval`: score predicted trees against gold ones."""

import argparse
import json
import sys
from pathlib import Path

from wsparse.cli.options import Commands, add_reading_options, reading_options
from wsparse.evaluation.attachment import LABEL_PARTS
from wsparse.evaluation.summary import score_table
from wsparse.reports.terminal import print_table


def add_command(commands: Commands) -> None:
    parser = commands.add_parser("eval", help="score predicted trees against gold ones")
    parser.add_argument("gold", metavar="GOLD")
    parser.add_argument("predicted", metavar="PREDICTED")
    parser.add_argument(
        "--keep-punctuation", action="store_true", help="score it too, as udeval does"
    )
    parser.add_argument(
        "--labels",
        choices=LABEL_PARTS,
        default="base",
        help="how much of a label counts: up to the colon (base, the default), up to @, or all",
    )
    parser.add_argument("--json", action="store_true", help="print the scores as JSON")
    add_reading_options(parser, tagger=False)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from wsparse.api.evaluate import evaluate
    from wsparse.corpus.formats.reading import read_trees

    # The options describe the user's gold file. What wsparse wrote needs none.
    gold = read_trees(options.gold, **reading_options(options))
    predicted = read_trees(options.predicted)
    scores = evaluate(
        gold, predicted, keep_punctuation=options.keep_punctuation, labels=options.labels
    )
    if options.json:
        print(json.dumps(scores, indent=2))
    else:
        print_table(score_table({Path(options.predicted).name: scores}), sys.stdout)
