"""Calibrating the prior's confidence for one language.

No single temperature fits all languages. So a run predicts its own from signs of how hard the text
is, by a regression that `benchmarks/fit_confidence.py` fits on languages new to the network. With
enough trees, it then checks that temperature on some that it holds out.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple, Self

import numpy as np

from wsparse.core.beliefs import ArcBeliefs
from wsparse.core.given_arcs import GivenArcs
from wsparse.core.protocol import Monitor
from wsparse.corpus.arrays import PerWord
from wsparse.corpus.evidence import GLOSSED, LIST_SIZE, evidence_of
from wsparse.corpus.sentence import UNKNOWN_HEAD, Sentence, is_punctuation_tag
from wsparse.corpus.splitting import spread_sample
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.model import Prior

# The log of each temperature is these weights times `Signs.inputs`.
OF_HEADS = (1.909, -0.255, -0.517, -0.027, 0.309, -0.213, 0.13)
OF_TAGS = (1.659, -0.129, -0.381, -0.274, -0.045, -0.403, 0.041)
_TEMPERATURES = (1.2, 3.5)  # the range of the best ones in that fit, which no odd text may leave
_FEW_HEADS = 150  # those of ten trees
# A fifth of the user's trees is held out, if that has so many heads. A score on fewer is noise.
_FOLDS, _LEAST_SCORED, _MOST_SCORED = 5, 200, 2_500
_HALF_TRUSTED = 400  # a score on so many heads is as good as the regression
_TRIED = np.geomspace(*_TEMPERATURES, 6)


class Signs(NamedTuple):
    """What shows how well the prior parses a text, before it has been trained on anything."""

    confidence: float  # in its likeliest heads
    agreement: float  # the universal rules' belief in those heads
    length: float  # of the sentence of an average word
    known_heads: int  # in the user's trees
    by_glosses: bool  # whether the tags rest on glosses, with no word list

    @classmethod
    def of(
        cls, prior: Prior, text: TokenTable, rules: ArcBeliefs, trees: Sequence[Sentence]
    ) -> Self:
        """`rules` are the beliefs of the sampler in the arcs of `text`."""
        heads, confidence = prior.likeliest_heads(text)
        is_shared = rules.head == heads[rules.word]
        shared = np.bincount(rules.word, rules.probability * is_shared, len(text))
        rows = np.stack([confidence, shared, text.lengths[text.sentence_of]])[:, _is_word(text)]
        sure, agreed, length = (rows.sum(1) / max(1, rows.shape[1])).tolist()
        evidence = evidence_of(text.sentences)
        by_glosses = (
            evidence[:, GLOSSED].mean(dtype=float) > 0.5 and not evidence[:, LIST_SIZE].any()
        )
        known = int(_known_heads(TokenTable(trees))[1].sum())
        return cls(sure, agreed, length, known, bool(by_glosses))

    def inputs(self) -> Annotated[np.ndarray, "input"]:
        of_text = (np.log(max(1, self.length)), self.confidence, self.agreement)
        amount = np.log1p(min(self.known_heads, _MOST_SCORED) / _FEW_HEADS)
        return np.array([1.0, *of_text, self.by_glosses and not amount, amount > 0, amount])

    def temperature(self, weights: Sequence[float]) -> float:
        return round(float(np.exp(self.inputs() @ weights).clip(*_TEMPERATURES)), 2)


def calibrated(prior: Prior, signs: Signs) -> Prior:
    """The trained prior, with the temperatures that the signs call for."""
    heads, tags = signs.temperature(OF_HEADS), signs.temperature(OF_TAGS)
    calibration = replace(prior.calibration, arc_temperature=heads, tag_temperature=tags)
    return replace(prior, calibration=calibration)


def refitted(prior: Prior, untuned: Prior, trees: Sequence[Sentence], seed: int) -> Prior:
    """Move the temperature of heads towards the one that is best on held-out trees.

    `prior` has learnt from all the trees, so a copy of `untuned` learns again without some of them.
    """
    table = TokenTable(spread_sample(trees[::_FOLDS], _MOST_SCORED))
    truth, is_scored = _known_heads(table)
    held_out = {tree.forms for tree in table.sentences}
    others = [tree for tree in trees if tree.forms not in held_out]
    if is_scored.sum() < _LEAST_SCORED or not others:
        return prior
    trial, gaps = untuned.fine_tuned(others, Monitor(), seed, prior.vectors), []
    for temperature in _TRIED:
        heads, confidence = _at(trial, temperature).likeliest_heads(table)
        gaps.append(((heads == truth) - confidence)[is_scored].mean())
    logs = np.interp(0, gaps, np.log(_TRIED)), np.log(prior.calibration.arc_temperature)
    return _at(prior, np.exp(np.average(logs, weights=(is_scored.sum(), _HALF_TRUSTED))))


def _at(prior: Prior, temperature: float) -> Prior:
    calibration = replace(prior.calibration, arc_temperature=round(float(temperature), 2))
    return replace(prior, calibration=calibration)


def _known_heads(trees: TokenTable) -> tuple[PerWord, PerWord]:
    """The heads, and which of them are known and count in scores."""
    heads = GivenArcs.of(trees.sentences).heads
    return heads, _is_word(trees) & (heads != UNKNOWN_HEAD)


def _is_word(table: TokenTable) -> PerWord:
    return ~table.tags.where(is_punctuation_tag)
