"""`wsparse parse`: give trees to new text."""

import argparse
import logging
import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from wsparse.cli.options import Commands, add_model_and_text, reading_options
from wsparse.corpus.formats.reading import collector_paused, iter_sentences
from wsparse.corpus.formats.sources import name_of
from wsparse.corpus.formats.writing import write_trees
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.splitting import in_parts
from wsparse.errors import InputError, require

Explained = tuple[Sentence, list[Any]]

_WORDS_AT_ONCE = 400_000

log = logging.getLogger(__name__)


def add_command(commands: Commands) -> None:
    parser = commands.add_parser("parse", help="parse text with a trained model")
    add_model_and_text(parser)
    parser.add_argument(
        "-o", "--output", default="-", metavar="OUT", help="instead of standard output"
    )
    parser.add_argument(
        "--confidence", action="store_true", help="write Rule and Confidence into MISC"
    )
    add_correcting_options(parser, "write")
    parser.set_defaults(run=run)


def add_correcting_options(parser: argparse.ArgumentParser, verb: str) -> None:
    parser.add_argument(
        "--keep", action="store_true", help="keep the input's heads and labels, and add the rest"
    )
    parser.add_argument(
        "--least-certain",
        action="store_true",
        help="put first the sentences most worth correcting; skip those that the model learnt from",
    )
    parser.add_argument("--first", type=int, metavar="N", help=f"{verb} only N sentences")


class Parsing:
    """A saved model at work on the text that a command names."""

    def __init__(self, options: argparse.Namespace) -> None:
        require(options.first is None or options.first > 0, "--first must be at least 1")
        from wsparse.api.parser import load_companions, load_model

        self.options, self.most = options, options.first and min(options.first, sys.maxsize)
        self.model = load_model(options.run_dir, options.rules, options.device, options.kernels)
        self.companions = load_companions(options.run_dir, options.device, options.kernels)

    def trees(self) -> Iterator[Any]:
        for part in self._parts():
            yield from (
                self._analysis(part).sentences if self.options.keep else self.model.parse(part)
            )

    def explained(self) -> Iterator[Explained]:
        from wsparse.reports.explanations import explain

        model = self.model
        require(
            hasattr(model, "analyse"), f"a {model.name} model has no arcs to give confidences for"
        )
        for analysis in map(self._analysis, self._parts()):
            yield from zip(analysis.sentences, explain(analysis), strict=True)

    def worth_correcting(self, pairs: Iterable[Explained]) -> list[Explained]:
        """With `--keep`, a half-done tree is wanted again, though the model has learnt from it."""
        from wsparse.reports.correcting import most_worth_correcting

        pairs = list(pairs)
        is_done = [not self.options.keep and self.companions.has_tree_for(s) for s, _ in pairs]
        if any(is_done):
            log.info("skipping %d sentences that are among the model's trees", sum(is_done))
        return list(islice(most_worth_correcting(pairs, is_done), self.most))

    def _analysis(self, sentences: list[Sentence]) -> Any:
        from wsparse.api.parser import completed

        return (
            completed(self.model, sentences) if self.options.keep else self.model.analyse(sentences)
        )

    def _parts(self) -> Iterator[list[Sentence]]:
        options, reading = self.options, reading_options(self.options)
        reading["tagger"] = reading["tagger"] or self.companions.annotator
        sentences = iter_sentences(options.file, trees=options.keep, **reading)
        for part in in_parts(sentences, _WORDS_AT_ONCE):
            if not part:
                raise InputError("there is no sentence here", name_of(options.file))
            yield part


def run(options: argparse.Namespace) -> None:
    with collector_paused():
        parsing = Parsing(options)
        from wsparse.reports.explanations import annotated

        if options.confidence or options.least_certain:
            pairs: Iterable[Explained] = parsing.explained()
            if options.least_certain:
                pairs = parsing.worth_correcting(pairs)
            trees: Iterator[Any] = (annotated(*p) if options.confidence else p[0] for p in pairs)
        else:
            trees = parsing.trees()
        write_trees(islice(trees, parsing.most), options.output)
