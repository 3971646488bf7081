"""`wsparse data`: download the public corpora."""

import argparse
import sys

from wsparse.cli.options import Commands
from wsparse.corpus import catalog
from wsparse.reports.terminal import print_table
from wsparse.tables import Table

_LANGUAGES = (
    "cs, en, fr, hi, te, ur, wsj; prior, the treebanks of the cross-lingual prior; exam, ten "
    "languages that it has never met; or all"
)


def add_command(commands: Commands) -> None:
    parser = commands.add_parser("data", help="download a language's corpora")
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    fetching = actions.add_parser("fetch", help="download into $WSPARSE_DATA, else the cache")
    fetching.add_argument("lang", metavar="LANG", help=_LANGUAGES)
    fetching.set_defaults(run=fetch)
    listing = actions.add_parser("list", help="show the corpora, and which of them are at hand")
    listing.add_argument("lang", metavar="LANG", nargs="?", default="all", help=_LANGUAGES)
    listing.set_defaults(run=show)


def fetch(options: argparse.Namespace) -> None:
    for corpus in catalog.corpora_of(options.lang):
        terms = f"{corpus.file}\n  licence: {corpus.licence}\n  credit: {corpus.credit}"
        print(terms, file=sys.stderr)
        print(catalog.fetch(corpus), flush=True)


def show(options: argparse.Namespace) -> None:
    rows = [
        (corpus.file, "yes" if catalog.find_corpus(corpus.file) else "no", corpus.licence)
        for corpus in catalog.corpora_of(options.lang)
    ]
    note = f"Corpora are looked for in {catalog.data_folder()}"
    print_table(Table("Corpora", ("file", "at hand", "licence"), rows, note), sys.stdout)
