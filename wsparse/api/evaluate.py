"""`wsparse.evaluate`: scoring dependency or phrase-structure trees. It needs no torch."""

import logging
from typing import Any

from wsparse.corpus.formats.reading import read_trees
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError
from wsparse.evaluation.alignment import in_gold_order
from wsparse.evaluation.attachment import attachment_scores, sud_label
from wsparse.evaluation.brackets import bracket_scores
from wsparse.evaluation.resplit import is_resplit, resplit_scores
from wsparse.evaluation.tags import tag_scores
from wsparse.training.tasks.inputs import as_treebank, is_source

log = logging.getLogger(__name__)


def evaluate(
    gold: Any, predicted: Any, *, keep_punctuation: bool = False, labels: str = "base"
) -> dict[str, float]:
    """Score trees, given as paths or lists: UAS and LAS, or labelled brackets, in percent.

    Args:
        gold: The reference trees: a path, paths, or trees.
        predicted: The trees to score, over the same text. If their order differs, sentences
            are matched by `sent_id`.
        keep_punctuation: Score the heads of punctuation too, as `udeval` does.
        labels: How much of a label counts. Of `comp:aux@tense`, `base` compares `comp`, as is
            usual for Universal Dependencies; `sud` compares `comp:aux`; and `whole` all of it.

    Returns:
        For dependency trees `uas`, `las` and `words`, also with `_10` and `_15` for sentences of
        up to that length, and `upos` for the tags. If the text is split into other words or
        sentences, the scores are F1, not by length, and include `word_f` and `sentence_f`. For
        bracketed trees `precision`, `recall`, `f` and `sentences`.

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
    truth, guess = as_treebank(truth), as_treebank(guess)
    if is_resplit(truth, guess):
        scores = resplit_scores(truth, guess, keep_punctuation, labels)
        log.warning("the text is split otherwise than in the gold trees, so the scores are F1")
    else:
        guess = list(in_gold_order(truth, guess))
        scores = attachment_scores(truth, guess, keep_punctuation=keep_punctuation, labels=labels)
        scores |= tag_scores(truth, guess)
    if labels == "base" and (label := sud_label(truth)):
        log.warning(
            "%r looks like a label of SUD, but LAS compares labels only up to the colon: "
            "give --labels sud, or --labels whole to count what follows @ too",
            label,
        )
    return scores


def _trees(given: Any) -> list[Any]:
    if is_source(given):
        return read_trees(given)
    return [given] if isinstance(given, Sentence | Phrase) else list(given)
