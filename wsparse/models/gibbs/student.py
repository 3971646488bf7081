"""The student: a linear parser that learns from the sampler's beliefs, and then from trees if any.

It sees more of a word's context than the sampler does, and can attach words that no rule reaches.
The sampler's beliefs are added to its scores, so it departs from them only on evidence.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import torch

from wsparse.corpus.sentence import Sentence, is_punctuation_tag
from wsparse.corpus.tokens import TokenTable
from wsparse.models.base import Monitor
from wsparse.models.beliefs import ArcBeliefs
from wsparse.models.linear.choices import certain_beliefs
from wsparse.models.linear.parser import LinearParser
from wsparse.models.linear.templates import ARC, GUIDED_ARC, GUIDED_LABEL, LABEL
from wsparse.models.linear.training import Lesson, Schedule, train, untrained_parser

_MOST_WORDS = 200_000  # of the text, which bounds time and memory
_ON_TEXT = Schedule(epochs=1, arc_rate=0.015, label_rate=0.1)
_LEAST_ODDS_ALONE, _LEAST_ODDS_WITH_TREES = 0.02, 0.004
_POOR_AND_GOOD = (0.5, 0.85)  # shares of right heads
_PRIOR_WORDS = 50  # a few trees say little, so rules start as if they had got these right at 0.8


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
        best_lesson, device, arc_templates=ARC, label_templates=LABEL, least_odds=_LEAST_ODDS_ALONE
    )
    if on_text:
        train(student, on_text, _ON_TEXT, monitor, "student", seed)
    if not on_trees:
        tags = _attached_tags(best_lesson)
        return student.redesigned(trust=0.6, label_trust=2.0, labelled_tags=tags)

    # The better the rules do on the trees, the nearer the student stays to them.
    graded = partial(np.interp, _share_right(on_trees), _POOR_AND_GOOD)
    student = student.redesigned(
        arc_templates=ARC + GUIDED_ARC,
        label_templates=LABEL + GUIDED_LABEL,
        least_odds=_LEAST_ODDS_WITH_TREES,
        trust=float(graded((0.2, 0.6))),
        label_trust=float(graded((0.8, 1.5))),
    )
    for weights in student.weights.values():
        weights *= graded((0.2, 1.0))
    schedule = Schedule(epochs=5, arc_rate=float(graded((0.06, 0.023))), label_rate=0.15)
    train(student, on_trees, schedule, monitor, "trees", seed)
    return student


def _attached_tags(lesson: Lesson) -> list[str]:
    """The tags of the words that some rule puts under another word."""
    tags, guide = lesson.table.tags, lesson.guide
    assert guide is not None
    return sorted(tags.values[number] for number in np.unique(tags.ids[guide.word[guide.head > 0]]))


def _share_right(lesson: Lesson) -> float:
    """The share of the trees' heads that the guide expects, punctuation aside."""
    guide, is_word = lesson.guide, ~lesson.table.tags.where(is_punctuation_tag)
    assert guide is not None
    right = guide.probability @ (
        (guide.head == lesson.target.head[guide.word]) & is_word[guide.word]
    )
    return float((right + 0.8 * _PRIOR_WORDS) / (is_word.sum() + _PRIOR_WORDS))


def _spread_sample(text: Sequence[Sentence]) -> list[Sentence]:
    """Evenly spaced sentences, with about `_MOST_WORDS` words at most."""
    count = min(len(text), 1 + len(text) * _MOST_WORDS // sum(map(len, text)))
    return [text[number * len(text) // count] for number in range(count)]
