"""Why each arc is there: its rule, its probability, and its rivals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from wsparse.core.beliefs import Analysis
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.reports.terminal import branches
from wsparse.tables import Table

NO_RULE_NAME = "none"
_MISC_KEYS = ("Rule=", "Confidence=")
_RIVALS, _LEAST_RIVAL = 3, 0.02


class Reading(NamedTuple):
    head: int
    label: str
    rule: str
    probability: float  # of the head, under any label


class Explanation(NamedTuple):
    chosen: Reading
    rivals: list[Reading]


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
        offers: list[dict[int, list[Reading]]] = [{} for _ in sentence.forms]
        values = (column[rows].tolist() for column in columns)
        for word, head, label, rule, probability in zip(*values, strict=True):
            reading = Reading(head, beliefs.labels[label], rules[rule], probability)
            offers[word - first_words[number]].setdefault(head, []).append(reading)
        yield list(map(_explanation, sentence.heads, sentence.labels, offers))


def _explanation(head: int, label: str, by_head: dict[int, list[Reading]]) -> Explanation:
    own = by_head.pop(head, None) or [Reading(head, label, NO_RULE_NAME, 0.0)]
    rivals = [
        rival for rival in map(_merged, by_head.values()) if rival.probability >= _LEAST_RIVAL
    ]
    rivals.sort(key=lambda rival: -rival.probability)
    return Explanation(_merged(own, label), rivals[:_RIVALS])


def _merged(readings: list[Reading], label: str = "") -> Reading:
    """The readings of one head as one: under `label`, or else under their likeliest."""
    if len(readings) == 1 and readings[0].probability <= 1 and label in ("", readings[0].label):
        return readings[0]
    totals: dict[str, float] = defaultdict(float)
    for reading in readings:
        totals[reading.label] += reading.probability
    label = label or max(totals, key=totals.__getitem__)
    best = max(readings, key=lambda r: (r.rule != NO_RULE_NAME, r.label == label, r.probability))
    return Reading(best.head, label, best.rule, min(1.0, sum(totals.values())))


def certainty(sentence: Sentence, explanations: list[Explanation]) -> float:
    """The mean probability of the heads, punctuation aside: the expected share of right ones."""
    words = zip(explanations, sentence.is_punctuation, strict=True)
    probabilities = [each.chosen.probability for each, skipped in words if not skipped]
    return sum(probabilities) / len(probabilities) if probabilities else 1.0


def annotated(sentence: Sentence, explanations: list[Explanation]) -> Sentence:
    """With `Rule` and `Confidence` in MISC, in place of earlier ones."""
    misc = []
    for old, (chosen, _), skipped in zip(
        sentence.misc, explanations, sentence.is_punctuation, strict=True
    ):
        items = [
            item for item in old.split("|") if item != BLANK and not item.startswith(_MISC_KEYS)
        ]
        if chosen.probability or not skipped:
            items += [f"Rule={chosen.rule}", f"Confidence={chosen.probability:.2f}"]
        misc.append("|".join(items) or BLANK)
    return replace(sentence, misc=tuple(misc))


def explanation_table(sentence: Sentence, explanations: list[Explanation]) -> Table:
    rows, is_punctuation, tags = [], sentence.is_punctuation, sentence.tags
    for word, (art, (chosen, rivals)) in enumerate(
        zip(branches(sentence.heads), explanations, strict=True)
    ):
        others = "; ".join(describe(sentence, rival) for rival in rivals)
        placed = not chosen.probability and is_punctuation[word]
        evidence = ("", "") if placed else (chosen.rule, f"{chosen.probability:.2f}")
        tree = f"{art} {sentence.forms[word]}"
        rows.append((word + 1, tree, tags[word], chosen.head, chosen.label, *evidence, others))
    title = f"{sentence.source}:{sentence.line}: {' '.join(sentence.forms)}"
    columns = ("", "word", "tag", "head", "label", "rule", "p", "runners-up")
    return Table(title, columns, rows, f"certainty {certainty(sentence, explanations):.2f}")


def describe(sentence: Sentence, reading: Reading) -> str:
    head = f" of {reading.head} {sentence.forms[reading.head - 1]}" if reading.head else ""
    return f"{reading.label}{head} ({reading.rule}, {reading.probability:.2f})"
