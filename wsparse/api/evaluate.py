"""Scoring either kind of tree. It needs no torch."""

from typing import Any

from wsparse.corpus.formats.reading import read_trees
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError
from wsparse.evaluation.attachment import attachment_scores
from wsparse.evaluation.brackets import bracket_scores
from wsparse.training.tasks.inputs import as_treebank, is_source


def evaluate(gold: Any, predicted: Any, *, keep_punctuation: bool = False) -> dict[str, float]:
    """Score trees, given as paths or lists: UAS and LAS, or labelled brackets, in percent.

    Args:
        gold: The right trees: a path, paths, or trees.
        predicted: The trees to score, over the same words.
        keep_punctuation: Score the heads of punctuation too, as `udeval` does.

    Returns:
        For dependency trees `uas`, `las` and `words`, also with `_10` and `_15` for sentences of
        up to that length. For bracketed trees `precision`, `recall`, `f` and `sentences`.

    Example:
        >>> words = wsparse.Sentence.from_tagged([("Dogs", "NOUN"), ("bark", "VERB")])
        >>> gold = words.with_tree([2, 0], ["nsubj", "root"])
        >>> scores = wsparse.evaluate(gold, words.with_tree([2, 0], ["obj", "root"]))
        >>> scores["uas"], scores["las"]
        (100.0, 50.0)
    """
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
        return read_trees(given)
    return [given] if isinstance(given, Sentence | Phrase) else list(given)
