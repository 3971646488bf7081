"""The things that a user may supply, and the scores that wsparse and UDPipe 1 reach from each."""

import argparse
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import wsparse
from benchmarks.set_aside import from_conllu, print_rows, words_of
from wsparse.api.parser import load_extras, load_model
from wsparse.corpus.evidence import tag_confidences
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.formats.missing_tags import with_tags
from wsparse.corpus.sentence import Sentence
from wsparse.evaluation.calibration import calibration_error
from wsparse.parser.prior.pretraining.guessing import commonest_words, without_glosses
from wsparse.parser.prior.pretraining.taggers import ENCODER
from wsparse.reports.evidence import judged_arcs
from wsparse.training.tasks.inputs import drawn

MEASURES = ("upos", "uas", "las")


class Supplied(NamedTuple):
    """What comes with the words of a text. They are always split rightly."""

    tags: bool = False
    listed: int = 0
    trees: int = 0
    glosses: bool = False
    encoder: str | None = None


SETTINGS = {
    "list-100": Supplied(listed=100),
    "list-300": Supplied(listed=300),
    "trees-10": Supplied(trees=10),
    "trees-100": Supplied(trees=100),
    "glosses": Supplied(glosses=True),
    "encoder": Supplied(encoder=ENCODER),
    "encoder-trees-100": Supplied(trees=100, encoder=ENCODER),
    "tags": Supplied(tags=True),
    "tags-trees-10": Supplied(tags=True, trees=10),
    "tags-trees-100": Supplied(tags=True, trees=100),
}


class Language(NamedTuple):
    """The text to train on, its part that is scored, and the pool that trees are drawn from."""

    text: list[Sentence]
    scored: list[Sentence]
    pool: list[Sentence]


def as_input(trees: Sequence[Sentence], supplied: Supplied) -> list[Sentence]:
    text = [tree.without_tree() for tree in trees] if supplied.tags else words_of(trees)
    return text if supplied.glosses else list(map(without_glosses, text))


def trained(
    language: Language, supplied: Supplied, weights: str | None
) -> tuple[Any, list[Sentence]]:
    """The model, and the scored sentences as it gets them from the tagger."""
    trees = list(map(without_glosses, drawn(language.pool, supplied.trees, 0)))
    options = {"labeled": trees or None, "encoder": supplied.encoder, "prior_weights": weights}
    with tempfile.TemporaryDirectory() as folder:
        if supplied.listed:
            entries = commonest_words(language.text, supplied.listed).entries
            options["lexicon"] = Path(folder, "words.tsv")
            lines = (f"{word}\t{' '.join(tags)}\n" for word, tags in entries.items())
            options["lexicon"].write_text("".join(lines), encoding="utf-8")
        wsparse.train(as_input(language.text, supplied), **options).save(folder)
        model, annotator = load_model(folder), load_extras(folder).annotator
    text = as_input(language.scored, supplied)
    return model, list(with_tags(iter(text), annotator)) if annotator else text


def ours(language: Language, supplied: Supplied, weights: str | None) -> list[float]:
    """The `MEASURES`, and the calibration errors of the heads and of the tags."""
    model, text = trained(language, supplied, weights)
    analysis, gold = model.analyse(text), language.scored
    arcs = judged_arcs(analysis, gold)
    tags = [
        (1.0 if confidence is None else confidence, tag == truth)
        for own, tree in zip(analysis.sentences, gold, strict=True)
        for confidence, tag, truth in zip(tag_confidences(own), own.upos, tree.upos, strict=True)
    ]
    judged = ([(arc.confidence, arc.right_head) for arc in arcs], tags)
    errors = (100 * calibration_error(*np.array(each, float).T) for each in judged)
    return [*_scores(gold, analysis.sentences), *errors]


def udpipes(language: Language, supplied: Supplied) -> list[float]:
    """The `MEASURES` of a tagger and a parser with default options."""
    from benchmarks import udpipe

    # UDPipe needs no multiword tokens, and refuses some comments.
    trees = [replace(x, other_lines=()) for x in drawn(language.pool, supplied.trees, 0)]
    text = (replace(x, other_lines=()) for x in as_input(language.scored, supplied))
    conllu = "".join(map(format_conllu, text))
    if not supplied.tags:
        conllu = udpipe.tag_conllu(udpipe.trained_model(trees, tagger=udpipe.DEFAULT), conllu)
    parsed = from_conllu(udpipe.parse_conllu(udpipe.trained_model(trees), conllu))
    return _scores(language.scored, parsed)


def _scores(gold: Sequence[Sentence], parsed: Sequence[Sentence]) -> list[float]:
    found = wsparse.evaluate(gold, parsed)
    return [found[measure] for measure in MEASURES]


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    parser.add_argument("--no-peer", action="store_true", help="leave out UDPipe, which is slow")


def print_tables(
    settings: Mapping[str, Supplied],
    with_peer: bool,
    languages_for: Callable[[Supplied], Sequence[str]],
    read: Callable[[str], Language],
    weights: str | None,
) -> None:
    """A table for each setting, with a row for each language that has what it needs."""
    for name, supplied in settings.items():
        has_peer = with_peer and supplied.trees and not supplied.encoder
        columns = [*map(str.upper, MEASURES), "calibration error", "that of tags"]
        columns += [f"UDPipe's {measure.upper()}" for measure in MEASURES if has_peer]

        def measure(code: str, supplied: Supplied = supplied, has_peer=has_peer) -> list[float]:
            language = read(code)
            peer = udpipes(language, supplied) if has_peer else []
            return [*ours(language, supplied, weights), *peer]

        if codes := languages_for(supplied):
            print(f"\n{name}\n")
            print_rows(columns, codes, measure)
