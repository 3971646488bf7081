"""`wsparse parse`: parse new text with a trained model."""

import argparse
import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from wsparse.cli.options import Commands, add_model_and_text, reading_options
from wsparse.core.model_folder import model_folder
from wsparse.corpus.formats.reading import iter_sentences
from wsparse.corpus.formats.sources import check_exists, name_of
from wsparse.corpus.formats.writing import formatted, write_formatted
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.splitting import WORDS_PER_PART, in_parts, with_even_end
from wsparse.errors import InputError, require
from wsparse.forking import CAN_FORK, map_in_children
from wsparse.memory import collector_paused

Explained = tuple[Sentence, list[Any]]

_WORDS_PER_CHILD = 140_000  # much of the work is done once for each distinct word of a part
_LEAST_WORDS_PER_CHILD = 10_000  # at the text's end; fewer would not repay a fork
_MOST_CORES = 8  # each child takes memory, and one parent reads for them all
_WARM_UP_SENTENCES = 20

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
    """Loads a saved model and parses the input of `wsparse parse` or `wsparse explain`."""

    def __init__(self, options: argparse.Namespace) -> None:
        require(options.first is None or options.first > 0, "--first must be at least 1")
        model_folder(options.run_dir)
        check_exists(options.file)
        from wsparse.api.parser import load_extras, load_model

        self.options, self.limit = options, options.first and min(options.first, sys.maxsize)
        self.model = load_model(options.run_dir, options.rules, options.device, options.kernels)
        self.extras = load_extras(options.run_dir, options.device, options.kernels)

    def output(self) -> Iterator[bytes]:
        """Return the parsed text as chunks of bytes, using child processes for a long text."""
        if self.options.least_certain:
            pairs = self.worth_correcting(self.explained())
            return iter([self._formatted(pairs)])
        if self.limit:
            return map(self._output_for, self._parts(first=self.limit))
        if (cores := self._cores_for_children()) == 1:
            return map(self._output_for, self._parts())
        parts = self._parts(_WORDS_PER_CHILD)
        first = next(parts)
        if sum(map(len, first)) < _WORDS_PER_CHILD:  # it is the whole text
            return map(self._output_for, [first])
        self._warm_up(first[:_WARM_UP_SENTENCES])
        # A child that has finished waits for its turn to be written, so one extra is started.
        evened = with_even_end(chain([first], parts), cores + 1, _LEAST_WORDS_PER_CHILD)
        return map_in_children(self._output_for, evened, cores + 1)

    def _warm_up(self, sentences: list[Sentence]) -> None:
        """Load the kernels before forking. Errors are ignored, as the first part repeats them."""
        logging.disable(logging.WARNING)
        try:
            with suppress(InputError):
                self.model.parse(sentences)
        finally:
            logging.disable(logging.NOTSET)

    def _cores_for_children(self) -> int:
        import torch

        from wsparse.kernels.dispatch import backend_on

        model = self.model
        if (
            CAN_FORK
            and getattr(model, "is_threaded", False)
            and model.device.type == "cpu"  # a forked child cannot use its parent's GPU
            and backend_on(model.device) == "numba"
        ):
            return min(torch.get_num_threads(), _MOST_CORES)
        return 1

    def _output_for(self, part: list[Sentence]) -> bytes:
        if self.options.confidence:
            return self._formatted(self._explained(part))
        return formatted(
            self._analysis(part).sentences if self.options.keep else self.model.parse(part)
        )

    def _formatted(self, pairs: Iterable[Explained]) -> bytes:
        from wsparse.reports.explanations import annotated

        return formatted(annotated(*each) if self.options.confidence else each[0] for each in pairs)

    def explained(self) -> Iterator[Explained]:
        return chain.from_iterable(map(self._explained, self._parts()))

    def _explained(self, part: list[Sentence]) -> Iterator[Explained]:
        from wsparse.reports.explanations import explain

        model = self.model
        require(
            hasattr(model, "analyse"), f"a {model.name} model has no arcs to give confidences for"
        )
        analysis = self._analysis(part)
        return zip(analysis.sentences, explain(analysis), strict=True)

    def worth_correcting(self, pairs: Iterable[Explained]) -> list[Explained]:
        """Rank the sentences for manual correction, skipping those that the model trained on."""
        from wsparse.reports.correcting import most_worth_correcting

        pairs = list(pairs)
        # With `--keep` none is skipped, as a training tree may be only partly annotated.
        is_done = [not self.options.keep and self.extras.has_tree_for(s) for s, _ in pairs]
        if any(is_done):
            log.info("skipping %d sentences that are among the model's trees", sum(is_done))
        return list(islice(most_worth_correcting(pairs, is_done), self.limit))

    def _analysis(self, sentences: list[Sentence]) -> Any:
        from wsparse.api.parser import completed

        return (
            completed(self.model, sentences) if self.options.keep else self.model.analyse(sentences)
        )

    def _parts(self, words: int = 0, first: int | None = None) -> Iterator[list[Sentence]]:
        options, reading = self.options, reading_options(self.options)
        reading["tagger"] = reading["tagger"] or self.extras.annotator
        sentences = iter_sentences(options.file, trees=options.keep, **reading)
        for part in in_parts(islice(sentences, first), words or WORDS_PER_PART):
            if not part:
                raise InputError("there is no sentence here", name_of(options.file))
            yield part


def run(options: argparse.Namespace) -> None:
    with collector_paused():
        write_formatted(Parsing(options).output(), options.output)
