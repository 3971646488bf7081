"""The student: a linear parser that learns from the sampler's beliefs, and then from trees if any.

It sees more of a word's context than the sampler does, and can attach words that no rule reaches.
The sampler's beliefs are added to its scores, so it departs from them only on evidence.
"""

from collections.abc import Callable, Sequence

import numpy as np
import torch

from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.models.base import Monitor
from wsparse.models.beliefs import ArcBeliefs
from wsparse.models.linear.choices import certain_beliefs
from wsparse.models.linear.parser import LinearParser
from wsparse.models.linear.templates import ARC, GUIDED_ARC, GUIDED_LABEL, LABEL
from wsparse.models.linear.training import Lesson, Schedule, train, untrained_parser

_MOST_WORDS = 60_000  # from more text the student learns the rules' faults too
_ON_TEXT = Schedule(epochs=1, arc_rate=0.015, label_rate=0.1)
_ON_TREES = Schedule(epochs=5, arc_rate=0.04, label_rate=0.15)
_KEPT_FROM_TEXT = 0.5  # the share of its weights with which the student goes on to the trees
_ALONE = {"trust": 0.4, "label_trust": 2.0, "least_odds": 0.01}
_WITH_TREES = {"trust": 0.3, "label_trust": 0.7, "least_odds": 0.004}


def train_student(
    sampled: Callable[[TokenTable], ArcBeliefs],
    text: Sequence[Sentence],
    trees: Sequence[Sentence],
    monitor: Monitor,
    seed: int,
    device: torch.device,
) -> LinearParser | None:
    """`sampled` gives the sampler's beliefs. With neither text nor trees there is no student."""
    on_text = on_trees = None
    if text:
        table = TokenTable(_spread_sample(text))
        beliefs = sampled(table)
        on_text = Lesson(table, beliefs, beliefs) if len(beliefs.word) else None
    if trees:
        table = TokenTable(trees)
        on_trees = Lesson(table, certain_beliefs(trees), sampled(table))
    best_lesson = on_trees or on_text
    if best_lesson is None:
        return None
    student = untrained_parser(
        best_lesson,
        device,
        arc_templates=ARC,
        label_templates=LABEL,
        least_odds=_ALONE["least_odds"],
    )
    if on_text:
        train(student, on_text, _ON_TEXT, monitor, "student", seed)
    if not on_trees:
        return student.redesigned(**_ALONE)
    student = student.redesigned(
        arc_templates=ARC + GUIDED_ARC, label_templates=LABEL + GUIDED_LABEL, **_WITH_TREES
    )
    for weights in student.weights.values():
        weights *= _KEPT_FROM_TEXT
    train(student, on_trees, _ON_TREES, monitor, "trees", seed)
    return student


def _spread_sample(text: Sequence[Sentence]) -> list[Sentence]:
    """Evenly spaced sentences, with about `_MOST_WORDS` words at most."""
    count = min(len(text), 1 + len(text) * _MOST_WORDS // sum(map(len, text)))
    return [text[number] for number in np.arange(count) * len(text) // count]
