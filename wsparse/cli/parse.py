"""`wsparse parse`: give trees to new text."""

import argparse
from collections.abc import Iterator
from typing import Any

from wsparse.cli.options import Commands, add_model_and_text, reading_options
from wsparse.corpus.formats.reading import collector_paused, iter_sentences
from wsparse.corpus.formats.writing import write_trees
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.splitting import in_parts
from wsparse.errors import InputError, require

_WORDS_AT_ONCE = 400_000


def add_command(commands: Commands) -> None:
    parser = commands.add_parser("parse", help="parse text with a trained model")
    add_model_and_text(parser)
    parser.add_argument(
        "-o", "--output", default="-", metavar="OUT", help="instead of standard output"
    )
    parser.add_argument(
        "--confidence", action="store_true", help="write Rule and Confidence into MISC"
    )
    parser.add_argument(
        "--least-certain", action="store_true", help="put the least certain sentences first"
    )
    parser.set_defaults(run=run)


def text_in_parts(options: argparse.Namespace) -> Iterator[list[Sentence]]:
    sentences = iter_sentences(options.file, trees=False, **reading_options(options))
    for part in in_parts(sentences, _WORDS_AT_ONCE):
        if not part:
            raise InputError("there is no sentence here", options.file)
        yield part


def explained(model: Any, options: argparse.Namespace) -> Iterator[tuple[Sentence, list[Any]]]:
    from wsparse.reports.explanations import explain

    require(hasattr(model, "analyse"), f"a {model.name} model has no arcs to give confidences for")
    for part in text_in_parts(options):
        analysis = model.analyse(part)
        yield from zip(analysis.sentences, explain(analysis), strict=True)


def run(options: argparse.Namespace) -> None:
    with collector_paused():
        from wsparse.api.parser import load_model
        from wsparse.reports.explanations import annotated, certainty

        model = load_model(options.run_dir, options.rules, options.device, options.kernels)
        if options.confidence or options.least_certain:
            pairs: Any = explained(model, options)
            if options.least_certain:
                pairs = sorted(pairs, key=lambda pair: certainty(*pair))
            trees = (annotated(*pair) if options.confidence else pair[0] for pair in pairs)
        else:
            trees = (tree for part in text_in_parts(options) for tree in model.parse(part))
        write_trees(trees, options.output)
