"""Reading and scoring either kind of tree. It needs no torch."""

from itertools import count
from pathlib import Path
from typing import Any

from wsparse.corpus.brackets import parse_brackets
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.reading import collector_paused, sentences_in, with_format
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.sources import Source, open_documents
from wsparse.errors import InputError
from wsparse.evaluation.attachment import attachment_scores
from wsparse.evaluation.brackets import bracket_scores
from wsparse.training.inputs import as_treebank, is_source


def read(
    source: Source,
    *,
    format: str = "auto",
    encoding: str | None = None,
    tagger: str | Path | None = None,
) -> list[Any]:
    """The sentences of a file, folder or archive; from bracketed files, phrase-structure trees."""
    trees: list[Any] = []
    numbers = count(1)
    with collector_paused():
        for unknown in open_documents(source, encoding):
            document, kind = with_format(unknown, format)
            if kind == "brackets":
                trees += parse_brackets(document)
            else:
                trees += sentences_in(document, kind, tagger, numbers=numbers)
    if not trees:
        raise InputError("there is no sentence here", str(source))
    return trees


def evaluate(gold: Any, predicted: Any, *, keep_punctuation: bool = False) -> dict[str, float]:
    """Score trees, given as paths or lists: UAS and LAS, or labelled brackets, in percent."""
    truth, guess = _trees(gold), _trees(predicted)
    kinds = {isinstance(tree, Phrase) for tree in (*truth, *guess)}
    if len(kinds) > 1:
        raise InputError("bracketed trees cannot be scored against dependency trees")
    if kinds == {True}:
        return bracket_scores(truth, guess)
    return attachment_scores(
        as_treebank(truth), as_treebank(guess), keep_punctuation=keep_punctuation
    )


def _trees(given: Any) -> list[Any]:
    if is_source(given):
        return read(given)
    return [given] if isinstance(given, Sentence | Phrase) else list(given)
