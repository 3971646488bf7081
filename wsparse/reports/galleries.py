"""The trees that a report shows: some from all through the text, and none too long to read."""

from collections.abc import Sequence
from pathlib import Path

from wsparse.corpus.drawing import arcs_svg, phrase_svg
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.evaluation.attachment import judge
from wsparse.evaluation.brackets import wrong_nodes
from wsparse.models.beliefs import Analysis
from wsparse.reports.explanations import describe, explain
from wsparse.reports.html import Drawing

ARCS_NOTE = (
    "Point at an arc for its rule and probability. Against gold trees, a wrong head is red, with "
    "the right one in green below, and a wrong label is amber."
)
_SHOWN, _READABLE = 24, range(4, 26)


def chosen(sentences: Sequence[Sentence]) -> list[int]:
    readable = [number for number, sentence in enumerate(sentences) if len(sentence) in _READABLE]
    numbers = readable if len(sentences) > _SHOWN and readable else list(range(len(sentences)))
    return numbers[:: max(1, len(numbers) // _SHOWN)][:_SHOWN]


def arc_gallery(analysis: Analysis, gold: Sequence[Sentence] | None) -> list[Drawing]:
    shown, drawings = set(chosen(analysis.sentences)), []
    for number, explanations in enumerate(explain(analysis)):
        if number not in shown:
            continue
        tree = analysis.sentences[number]
        truth = gold[number] if gold else tree
        verdicts = judge(truth, tree)
        svg = arcs_svg(
            *(tree.forms, tree.tags, tree.heads, tree.labels),
            wrong_heads={v.word: truth.heads[v.word] for v in verdicts if not v.right_head},
            wrong_labels={v.word for v in verdicts if v.gold_label not in (v.label, BLANK)},
            notes=[describe(tree, each.chosen) for each in explanations],
        )
        drawings.append(Drawing(_place(tree), svg))
    return drawings


def phrase_gallery(trees: Sequence[Phrase], gold: Sequence[Phrase] | None) -> list[Drawing]:
    sentences, drawings = [tree.sentence() for tree in trees], []
    for number in chosen(sentences)[: _SHOWN // 2]:
        wrong = wrong_nodes(gold[number], trees[number]) if gold else set()
        drawings.append(Drawing(_place(sentences[number]), phrase_svg(trees[number], wrong)))
    return drawings


def _place(sentence: Sentence) -> str:
    return f"{Path(sentence.source).name}:{sentence.line}"
