"""Why each arc is there: its rule, its probability, and its rivals."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.evaluation.attachment import judge, percent
from wsparse.models.beliefs import Analysis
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


def explain(analysis: Analysis) -> Iterator[list[Explanation]]:
    """For each sentence, an explanation a word."""
    beliefs, word = analysis.beliefs, 0
    rules = (*beliefs.rules, NO_RULE_NAME)
    first_rows = np.searchsorted(beliefs.word, np.arange(sum(map(len, analysis.sentences)) + 1))
    columns = (beliefs.head, beliefs.label, beliefs.rule, beliefs.probability)
    for sentence in analysis.sentences:
        explanations = []
        for head, label in zip(sentence.heads, sentence.labels, strict=True):
            rows = (column[first_rows[word] : first_rows[word + 1]].tolist() for column in columns)
            by_head = defaultdict(list)
            for to, under, rule, probability in zip(*rows, strict=True):
                by_head[to].append(Reading(to, beliefs.labels[under], rules[rule], probability))
            own = by_head.pop(head, [Reading(head, label, NO_RULE_NAME, 0.0)])
            rivals = sorted(map(_merged, by_head.values()), key=lambda rival: -rival.probability)
            rivals = [rival for rival in rivals[:_RIVALS] if rival.probability >= _LEAST_RIVAL]
            explanations.append(Explanation(_merged(own, label)._replace(label=label), rivals))
            word += 1
        yield explanations


def _merged(readings: list[Reading], label: str = "") -> Reading:
    best = max(readings, key=lambda reading: (reading.label == label, reading.probability))
    return best._replace(probability=min(1.0, sum(reading.probability for reading in readings)))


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
    rows = []
    for word, (art, (chosen, rivals)) in enumerate(
        zip(branches(sentence.heads), explanations, strict=True)
    ):
        others = "; ".join(describe(sentence, rival) for rival in rivals)
        placed = not chosen.probability and sentence.is_punctuation[word]
        evidence = ("", "") if placed else (chosen.rule, f"{chosen.probability:.2f}")
        tree = f"{art} {sentence.forms[word]}"
        rows.append(
            (word + 1, tree, sentence.tags[word], chosen.head, chosen.label, *evidence, others)
        )
    title = f"{sentence.source}:{sentence.line}: {' '.join(sentence.forms)}"
    return Table(title, ("", "word", "tag", "head", "label", "rule", "p", "runners-up"), rows)


def describe(sentence: Sentence, reading: Reading) -> str:
    head = f" of {reading.head} {sentence.forms[reading.head - 1]}" if reading.head else ""
    return f"{reading.label}{head} ({reading.rule}, {reading.probability:.2f})"


def rule_use(analysis: Analysis, gold: Sequence[Sentence] | None) -> Table:
    used: Counter[str] = Counter()
    right: Counter[str] = Counter()
    for number, explanations in enumerate(explain(analysis)):
        sentence = analysis.sentences[number]
        for verdict in judge(gold[number] if gold else sentence, sentence):
            rule = explanations[verdict.word].chosen.rule
            used[rule] += 1
            right[rule] += verdict.right_head
    names = sorted({*analysis.beliefs.rules, *used}, key=lambda name: (-used[name], name))
    rows = [(n, used[n], percent(right[n], used[n]) if gold and used[n] else None) for n in names]
    note = f"Arcs that no rule gave are under `{NO_RULE_NAME}`."
    return Table("Rule use", ("rule", "arcs", "right head (%)"), rows, note)
