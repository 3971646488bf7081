"""Why each arc is there: its rule, its probability, and its runners-up."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from wsparse.core.beliefs import Analysis
from wsparse.corpus.evidence import tag_confidences
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.reports.terminal import branches
from wsparse.tables import Table

NO_RULE_NAME = "none"
_MISC_KEYS = ("Rule=", "Confidence=", "TagConfidence=")
_RUNNERS_UP, _LEAST_RUNNER_UP = 3, 0.02


class ScoredArc(NamedTuple):
    """One way to attach a word, with the rule that gave it."""

    head: int
    label: str
    rule: str
    probability: float  # of the head, under any label


class Explanation(NamedTuple):
    """A word's arc in the tree, and the likeliest arcs from other heads."""

    chosen: ScoredArc
    runners_up: list[ScoredArc]


def explain(
    analysis: Analysis, numbers: Iterable[int] | None = None
) -> Iterator[list[Explanation]]:
    """An explanation a word, for each sentence or for those with these `numbers`."""
    beliefs, sentences = analysis.beliefs, analysis.sentences
    rules = (*beliefs.rules, NO_RULE_NAME)  # so that NO_RULE, -1, indexes its name
    first_words = [0, *accumulate(map(len, sentences))]
    first_rows = np.searchsorted(beliefs.word, first_words)
    columns = (beliefs.word, beliefs.head, beliefs.label, beliefs.rule, beliefs.probability)
    for number in range(len(sentences)) if numbers is None else numbers:
        sentence, rows = sentences[number], slice(*first_rows[number : number + 2])
        offers: list[dict[int, list[ScoredArc]]] = [{} for _ in sentence.forms]
        values = (column[rows].tolist() for column in columns)
        for word, head, label, rule, probability in zip(*values, strict=True):
            arc = ScoredArc(head, beliefs.labels[label], rules[rule], probability)
            offers[word - first_words[number]].setdefault(head, []).append(arc)
        yield list(map(_explanation, sentence.heads, sentence.labels, offers))


def _explanation(head: int, label: str, by_head: dict[int, list[ScoredArc]]) -> Explanation:
    own = by_head.pop(head, None) or [ScoredArc(head, label, NO_RULE_NAME, 0.0)]
    runners_up = [
        other for other in map(_merged, by_head.values()) if other.probability >= _LEAST_RUNNER_UP
    ]
    runners_up.sort(key=lambda other: -other.probability)
    return Explanation(_merged(own, label), runners_up[:_RUNNERS_UP])


def _merged(arcs: list[ScoredArc], label: str = "") -> ScoredArc:
    """Merge the arcs from one head, under `label` or else under their likeliest label."""
    if len(arcs) == 1 and arcs[0].probability <= 1 and label in ("", arcs[0].label):
        return arcs[0]
    totals: dict[str, float] = defaultdict(float)
    for arc in arcs:
        totals[arc.label] += arc.probability
    label = label or max(totals, key=totals.__getitem__)
    best = max(arcs, key=lambda r: (r.rule != NO_RULE_NAME, r.label == label, r.probability))
    return ScoredArc(best.head, label, best.rule, min(1.0, sum(totals.values())))


def certainty(sentence: Sentence, explanations: list[Explanation]) -> float:
    """The mean probability of the heads, punctuation aside: the expected share of right ones."""
    words = zip(explanations, sentence.is_punctuation, strict=True)
    probabilities = [each.chosen.probability for each, skipped in words if not skipped]
    return sum(probabilities) / len(probabilities) if probabilities else 1.0


def annotated(sentence: Sentence, explanations: list[Explanation]) -> Sentence:
    """The sentence with `Rule`, `Confidence` and, for a guessed tag, `TagConfidence` in MISC."""
    misc = []
    for old, (chosen, _), skipped, of_tag in zip(
        sentence.misc, explanations, sentence.is_punctuation, tag_confidences(sentence), strict=True
    ):
        items = [
            item for item in old.split("|") if item != BLANK and not item.startswith(_MISC_KEYS)
        ]
        if chosen.probability or not skipped:
            items += [f"Rule={chosen.rule}", f"Confidence={chosen.probability:.2f}"]
        if of_tag is not None:
            items.append(f"TagConfidence={of_tag:.2f}")
        misc.append("|".join(items) or BLANK)
    return replace(sentence, misc=tuple(misc))


def explanation_table(sentence: Sentence, explanations: list[Explanation]) -> Table:
    """The table of `wsparse explain`: the tree, and each arc's rule and runners-up."""
    rows, is_punctuation, tags = [], sentence.is_punctuation, list(sentence.tags)
    for word, confidence in enumerate(tag_confidences(sentence)):
        tags[word] += "" if confidence is None else f" {confidence:.2f}"
    for word, (art, (chosen, runners_up)) in enumerate(
        zip(branches(sentence.heads), explanations, strict=True)
    ):
        others = "; ".join(describe(sentence, other) for other in runners_up)
        placed = not chosen.probability and is_punctuation[word]
        evidence = ("", "") if placed else (chosen.rule, f"{chosen.probability:.2f}")
        tree = f"{art} {sentence.forms[word]}"
        rows.append((word + 1, tree, tags[word], chosen.head, chosen.label, *evidence, others))
    title = f"{sentence.source}:{sentence.line}: {' '.join(sentence.forms)}"
    columns = ("", "word", "tag", "head", "label", "rule", "p", "runners-up")
    return Table(title, columns, rows, f"certainty {certainty(sentence, explanations):.2f}")


def describe(sentence: Sentence, arc: ScoredArc) -> str:
    """An arc in words, as in `nsubj of 2 bark (subject, 0.93)`."""
    head = f" of {arc.head} {sentence.forms[arc.head - 1]}" if arc.head else ""
    return f"{arc.label}{head} ({arc.rule}, {arc.probability:.2f})"
