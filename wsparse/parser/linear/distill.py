"""The student: a linear parser that learns from the sampler's beliefs, and then from trees if any.

It sees more of a word's context than the sampler does, and can attach words that no rule reaches.
The sampler's beliefs are added to its scores, so it departs from them only on evidence.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import torch

from wsparse.core.beliefs import ArcBeliefs
from wsparse.core.protocol import Monitor
from wsparse.corpus.sentence import UNKNOWN_HEAD, Sentence, is_punctuation_tag
from wsparse.corpus.splitting import spread_sample
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.linear.crf import LinearParser
from wsparse.parser.linear.templates import ARC, GUIDED_ARC, GUIDED_LABEL, LABEL
from wsparse.parser.linear.training import (
    Schedule,
    TrainingSet,
    objective_for,
    train,
    untrained_parser,
)
from wsparse.parser.targets import certain_beliefs

_MOST_WORDS = 200_000  # of the text, which bounds time and memory

# The rest were tuned on the dev files.
# One gentle pass: a student that fits the sampler closely repeats its mistakes.
_ON_TEXT = Schedule(epochs=1, arc_rate=0.015, label_rate=0.1)
# The sampler's errors are not worth reaching for, but trees can teach unlikely arcs.
_LEAST_ODDS_ALONE, _LEAST_ODDS_WITH_TREES = 0.02, 0.004
# Without trees, the rules are all that is known of labels, so they count for more there.
_TRUST_ALONE, _LABEL_TRUST_ALONE = 0.6, 2.0

# With trees, each pair below runs from rules that do poorly on them to rules that do well.
_ACCURACY_RANGE = (0.5, 0.85)  # shares of right heads
_TRUST, _LABEL_TRUST = (0.2, 0.6), (0.8, 1.5)
_KEPT_FROM_TEXT = (0.2, 1.0)  # what poor rules taught is mostly forgotten
_ARC_RATE_ON_TREES = (0.06, 0.023)  # and there is more for the trees to teach
_EPOCHS_ON_TREES, _LABEL_RATE_ON_TREES = 5, 0.15  # more would learn the few trees by heart
# A few trees say little, so rules start as if they had done fairly well on some words.
_PSEUDO_WORDS, _PSEUDO_ACCURACY = 50, 0.8


def train_student(
    sampled: Callable[[TokenTable], ArcBeliefs],
    text: Sequence[Sentence],
    trees: Sequence[Sentence],
    monitor: Monitor,
    seed: int,
    device: torch.device,
) -> LinearParser | None:
    """Train a parser on the beliefs that `sampled` gives, then on trees. None with neither."""
    on_text = on_trees = None
    if text:
        table = TokenTable(spread_sample(text, _MOST_WORDS))
        beliefs = sampled(table)
        on_text = TrainingSet(table, beliefs, beliefs) if len(beliefs.word) else None
    if trees:
        table = TokenTable(trees)
        on_trees = TrainingSet(table, certain_beliefs(trees), sampled(table))
    best_examples = on_trees or on_text
    if best_examples is None:
        return None
    student = untrained_parser(
        best_examples,
        device,
        arc_templates=ARC,
        label_templates=LABEL,
        least_odds=_LEAST_ODDS_ALONE,
    )
    if on_text:
        train(student, on_text, _ON_TEXT, monitor, "student", seed)
    if not on_trees:
        tags = _attached_tags(best_examples)
        return student.with_design(
            trust=_TRUST_ALONE, label_trust=_LABEL_TRUST_ALONE, labelled_tags=tags
        )

    # The better the rules do on the trees, the nearer the student stays to them.
    by_accuracy = partial(np.interp, _guide_accuracy(on_trees), _ACCURACY_RANGE)
    student = student.with_design(
        arc_templates=ARC + GUIDED_ARC,
        label_templates=LABEL + GUIDED_LABEL,
        least_odds=_LEAST_ODDS_WITH_TREES,
        trust=float(by_accuracy(_TRUST)),
        label_trust=float(by_accuracy(_LABEL_TRUST)),
    )
    for weights in student.weights.values():
        weights *= by_accuracy(_KEPT_FROM_TEXT)
    schedule = Schedule(
        _EPOCHS_ON_TREES, float(by_accuracy(_ARC_RATE_ON_TREES)), _LABEL_RATE_ON_TREES
    )
    train(student, on_trees, schedule, monitor, "trees", seed, objective_for(trees))
    return student


def _attached_tags(examples: TrainingSet) -> list[str]:
    """The tags of the words that some rule puts under another word."""
    tags, guide = examples.table.tags, examples.guide
    assert guide is not None
    return sorted(tags.values[number] for number in np.unique(tags.ids[guide.word[guide.head > 0]]))


def _guide_accuracy(examples: TrainingSet) -> float:
    """The share of the trees' heads that the guide expects, punctuation aside."""
    guide, heads = examples.guide, np.full(len(examples.table), UNKNOWN_HEAD)
    assert guide is not None
    heads[examples.target.word] = examples.target.head
    is_word = ~examples.table.tags.where(is_punctuation_tag) & (heads != UNKNOWN_HEAD)
    right = guide.probability @ ((guide.head == heads[guide.word]) & is_word[guide.word])
    return float((right + _PSEUDO_ACCURACY * _PSEUDO_WORDS) / (is_word.sum() + _PSEUDO_WORDS))
