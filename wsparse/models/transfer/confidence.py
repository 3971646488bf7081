"""Calibrating the prior's confidence for one language.

No single temperature fits all languages, so a run estimates how many of its heads are right, and
takes the temperature at which its mean confidence on the text is that share. The estimate is a
regression, which `benchmarks/fit_confidence.py` fits on languages that the network has not met.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple, Self

import numpy as np

from wsparse.core.beliefs import ArcBeliefs
from wsparse.core.given_arcs import GivenArcs
from wsparse.corpus.sentence import UNKNOWN_HEAD, Sentence, is_punctuation_tag
from wsparse.corpus.splitting import spread_sample
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.model import Prior

TEMPERATURES = (0.7, 1.0, 1.4, 2.0, 2.8, 4.0)
MOST_WORDS = 2_500  # of a text or of trees; their means are then within a point or so
# The log odds of a right head, as a weighted sum of `Signs.without_trees` or `Signs.with_trees`.
WITHOUT_TREES = (0.0, 1.0, 0.0, 0.0)
WITH_TREES = (0.0, 1.0, 0.0, 0.0)
_WORDS_LIKE_ESTIMATE = 150  # the score on so many words of trees is as good as the estimate


class Signs(NamedTuple):
    """What shows how well the prior parses a text, before it has been trained on anything."""

    confidence: float  # in its likeliest heads
    agreement: float  # the universal rules' belief in those heads
    length: float  # of the sentence of an average word
    right: int = 0  # the heads of the user's trees that it finds
    scored: int = 0  # and all the heads that these give

    @classmethod
    def of(
        cls, prior: Prior, text: TokenTable, rules: ArcBeliefs, trees: Sequence[Sentence]
    ) -> Self:
        """`rules` are the beliefs of the sampler in the arcs of `text`."""
        is_word = _is_word(text)
        heads, confidence = prior.likeliest_heads(text, [prior.calibration.arc_temperature])
        shared = np.bincount(
            rules.word, rules.probability * (rules.head == heads[0, rules.word]), len(text)
        )
        columns = (confidence[0], shared, text.lengths[text.sentence_of])
        sure, agreed, length = (float(x[is_word].sum() / max(1, is_word.sum())) for x in columns)
        table = TokenTable(spread_sample(trees, MOST_WORDS))
        given = GivenArcs.of(table.sentences).heads
        is_scored = _is_word(table) & (given != UNKNOWN_HEAD)
        is_right = prior.likeliest_heads(table, [prior.calibration.arc_temperature])[0][0] == given
        return cls(sure, agreed, length, int(is_right[is_scored].sum()), int(is_scored.sum()))

    def without_trees(self) -> list[float]:
        return [1.0, _logit(self.confidence), _logit(self.agreement), np.log(max(1, self.length))]

    def with_trees(self, tuned_confidence: float, weights: Sequence[float]) -> list[float]:
        """`weights` are those for `without_trees`, whose estimate the trees then correct."""
        estimate = _sigmoid(np.dot(weights, self.without_trees()))
        right, scored = (
            self.right + _WORDS_LIKE_ESTIMATE * estimate,
            self.scored + _WORDS_LIKE_ESTIMATE,
        )
        return [
            1.0,
            _logit(right / scored),
            _logit(tuned_confidence),
            np.log(scored / _WORDS_LIKE_ESTIMATE),
        ]


def calibrated(prior: Prior, text: TokenTable, signs: Signs) -> Prior:
    """The trained prior, with the temperature at which it is as sure of `text` as it should be."""
    means = mean_confidences(prior, text)
    if signs.scored:
        log_odds = np.dot(WITH_TREES, signs.with_trees(means[3], WITHOUT_TREES))
    else:
        log_odds = np.dot(WITHOUT_TREES, signs.without_trees())
    temperature = temperature_for(_sigmoid(log_odds), means)
    return replace(prior, calibration=replace(prior.calibration, arc_temperature=temperature))


def mean_confidences(prior: Prior, text: TokenTable) -> Annotated[np.ndarray, "temperature"]:
    text = TokenTable(spread_sample(text.sentences, MOST_WORDS))
    is_word = _is_word(text)
    return prior.likeliest_heads(text, TEMPERATURES)[1][:, is_word].sum(1) / max(1, is_word.sum())


def temperature_for(accuracy: float, means: Annotated[np.ndarray, "temperature"]) -> float:
    return round(float(np.exp(np.interp(-accuracy, -means, np.log(TEMPERATURES)))), 2)


def _is_word(table: TokenTable) -> Annotated[np.ndarray, "word"]:
    return ~table.tags.where(is_punctuation_tag)


def _logit(share: float) -> float:
    share = min(max(share, 0.02), 0.98)
    return float(np.log(share / (1 - share)))


def _sigmoid(log_odds: float) -> float:
    return float(1 / (1 + np.exp(-log_odds)))
