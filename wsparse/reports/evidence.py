"""Tables of how much each rule is used, and of how far confidence can be trusted."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from wsparse.core.beliefs import Analysis
from wsparse.corpus.sentence import Sentence
from wsparse.evaluation.attachment import compare_arcs
from wsparse.reports.explanations import NO_RULE_NAME, explain
from wsparse.tables import Table

_CONFIDENCE_BOUNDS = (0.0, 0.5, 0.7, 0.9, 0.99, 1.0)


class JudgedArc(NamedTuple):
    """A predicted arc's rule and confidence, and whether its head is right."""

    sentence: int
    rule: str
    confidence: float
    right_head: bool | None  # None without gold trees


def judged_arcs(analysis: Analysis, gold: Sequence[Sentence] | None) -> list[JudgedArc]:
    """The arcs that scores count: all but those of punctuation."""
    trees = analysis.sentences
    compared = compare_arcs(gold[: len(trees)] if gold else trees, trees)
    chosen = [[each.chosen for each in explanations] for explanations in explain(analysis)]
    columns = (x.tolist() for x in (compared.sentence, compared.word, compared.right_head))
    arcs = []
    for number, word, right_head in zip(*columns, strict=True):
        arc = chosen[number][word]
        arcs.append(JudgedArc(number, arc.rule, arc.probability, right_head if gold else None))
    return arcs


def evidence_tables(analysis: Analysis, gold: Sequence[Sentence] | None) -> list[Table]:
    """The arcs' expected and real accuracy, by band of confidence and by rule."""
    arcs = judged_arcs(analysis, gold)
    scope = f"Over {len(analysis.sentences):,} sentences, without punctuation."
    return [_by_confidence(arcs, scope), _by_rule(arcs, analysis.beliefs.rules, scope)]


def _by_rule(arcs: Iterable[JudgedArc], rules: Iterable[str], scope: str) -> Table:
    groups = defaultdict[str, list[JudgedArc]](list, {rule: [] for rule in rules})
    for arc in arcs:
        groups[arc.rule].append(arc)
    commonest = sorted(groups.items(), key=lambda group: (-len(group[1]), group[0]))
    others = "“prior”, for the cross-lingual prior" if "prior" in groups else f"“{NO_RULE_NAME}”"
    note = f"{scope} Arcs that no rule gave are under {others}."
    return _table("Rule use", "rule", commonest, note)


def _by_confidence(arcs: Iterable[JudgedArc], scope: str) -> Table:
    bounds, bands = _CONFIDENCE_BOUNDS, defaultdict(list)
    for arc in arcs:
        bands[bisect_right(bounds[:-1], arc.confidence)].append(arc)
    groups = [(f"{bounds[n - 1]:.2f}-{bounds[n]:.2f}", bands[n]) for n in sorted(bands)]
    return _table("Arcs by confidence", "confidence", groups, scope)


def _table(title: str, key: str, groups: list[tuple[str, list[JudgedArc]]], note: str) -> Table:
    rows = [
        (
            name,
            len(arcs),
            _mean_percent([arc.confidence for arc in arcs]),
            _mean_percent([arc.right_head for arc in arcs if arc.right_head is not None]),
        )
        for name, arcs in groups
    ]
    return Table(title, (key, "arcs", "expected right (%)", "right head (%)"), rows, note)


def _mean_percent(values: Sequence[float]) -> float | None:
    return 100 * fmean(values) if values else None
