"""`wsparse data`: download the public corpora."""

import argparse
import sys

from wsparse.cli.options import Commands


def add_command(commands: Commands) -> None:
    parser = commands.add_parser("data", help="download a language's corpora")
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    fetching = actions.add_parser(
        "fetch", help="download into $WSPARSE_DATA, else the user's cache"
    )
    fetching.add_argument("lang", metavar="LANG", help="cs, en, fr, hi, te, ur, wsj, or all")
    fetching.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from wsparse.corpus import catalog

    for corpus in catalog.corpora_of(options.lang):
        print(
            f"{corpus.file}\n  licence: {corpus.licence}\n  credit: {corpus.credit}",
            file=sys.stderr,
        )
        print(catalog.fetch(corpus), flush=True)
