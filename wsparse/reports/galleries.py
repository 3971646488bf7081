"""The trees that a report shows: some from all through the text, and none too long to read."""

from collections.abc import Sequence
from pathlib import Path

from wsparse.core.beliefs import Analysis
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.svg import arcs_svg, phrase_svg
from wsparse.evaluation.attachment import compare_arcs
from wsparse.evaluation.brackets import wrong_nodes
from wsparse.reports.explanations import Explanation, certainty, describe, explain
from wsparse.reports.html import Drawing

ARCS_NOTE = (
    "Point at a word or an arc for its rule, probability and runners-up. Against gold trees, a "
    "wrong head is red, with the right one in green below, and a wrong label is amber."
)
_SHOWN, _READABLE = 24, range(4, 26)


def _evenly_spaced(lengths: Sequence[int], most: int) -> list[int]:
    """The numbers of up to `most` sentences from all through the text, of readable length."""
    numbers = list(range(len(lengths)))
    if len(numbers) > most:
        numbers = [number for number in numbers if lengths[number] in _READABLE] or numbers
    count = min(most, len(numbers))
    return [numbers[step * len(numbers) // count] for step in range(count)]


def arc_gallery(analysis: Analysis, gold: Sequence[Sentence] | None) -> list[Drawing]:
    numbers = _evenly_spaced(list(map(len, analysis.sentences)), _SHOWN)
    return [
        _arc_drawing(analysis.sentences[number], explanations, gold[number] if gold else None)
        for number, explanations in zip(numbers, explain(analysis, numbers), strict=True)
    ]


def _arc_drawing(tree: Sentence, explanations: list[Explanation], gold: Sentence | None) -> Drawing:
    notes = [
        "\nor ".join(describe(tree, arc) for arc in (each.chosen, *each.runners_up))
        for each in explanations
    ]
    caption = f"{_location(tree)} · certainty {certainty(tree, explanations):.2f}"
    wrong_heads, wrong_labels = {}, set()
    if gold:
        compared = compare_arcs([gold], [tree])
        for word in compared.word[~compared.right_head].tolist():
            wrong_heads[word] = (gold.heads[word], gold.labels[word])
        is_mislabelled = compared.right_head & ~compared.right_arc & (compared.gold_label != BLANK)
        for word in compared.word[is_mislabelled].tolist():
            wrong_labels.add(word)
            notes[word] += f"\ngold label: {gold.labels[word]}"
        caption += f" · {len(compared) - len(wrong_heads)} of {len(compared)} heads right"
    columns = (tree.forms, tree.tags, tree.heads, tree.labels)
    return Drawing(caption, arcs_svg(*columns, wrong_heads, wrong_labels, notes))


def phrase_gallery(trees: Sequence[Phrase], gold: Sequence[Phrase] | None) -> list[Drawing]:
    drawings = []
    for number in _evenly_spaced([len(tree.words()) for tree in trees], _SHOWN // 2):
        tree = trees[number]
        wrong = wrong_nodes(gold[number], tree) if gold else set()
        caption = _location(tree) + (f" · wrong phrases, in red: {len(wrong)}" if gold else "")
        drawings.append(Drawing(caption, phrase_svg(tree, wrong)))
    return drawings


def _location(tree: Sentence | Phrase) -> str:
    return f"{Path(tree.source).name}:{tree.line}" if tree.source else "sentence"
