from dataclasses import replace

import numpy as np
import pytest

from benchmarks.confidence import auroc, figures
from tests.reports.pages import analysis, gold, sentence
from wsparse.reports.evidence import JudgedArc, evidence_tables
from wsparse.reports.explanations import annotated, certainty, explain, explanation_table


def unsure():
    return analysis().sentences[1], list(explain(analysis()))[1]


def test_a_head_gathers_the_probability_of_all_its_labels_and_rules():
    chosen, [rival] = unsure()[1][2]
    assert chosen == (2, "amod", "near", pytest.approx(0.6))
    assert rival == (1, "advmod", "far", pytest.approx(0.4))


def test_faint_rivals_are_left_out():
    assert unsure()[1][0] == ((0, "root", "main", 0.99), [])


def test_some_sentences_are_explained_as_they_are_among_all():
    assert list(explain(analysis(), [1, 0])) == list(explain(analysis()))[::-1]


def test_certainty_is_the_mean_over_words_that_are_not_punctuation():
    tree, explanations = unsure()
    assert certainty(tree, explanations) == pytest.approx((0.99 + 0.8 + 0.6) / 3)
    assert certainty(sentence("!/PUNCT", (0,), "root"), explanations[-1:]) == 1


def test_annotations_replace_earlier_ones_and_keep_the_rest_of_misc():
    tree, explanations = unsure()
    tree = replace(tree, misc=("Rule=old|Gloss=feed|Confidence=0.10", "_", "_", "Rule=old"))
    assert annotated(tree, explanations).misc == (
        "Gloss=feed|Rule=main|Confidence=0.99",
        "Rule=none|Confidence=0.80",
        "Rule=near|Confidence=0.60",
        "_",
    )


def test_the_table_has_a_row_a_word():
    table = explanation_table(*unsure())
    assert table.title == "texts/own.conllu:7: Feed hens outside !"
    assert table.rows[2][3:] == (2, "amod", "near", "0.60", "advmod of 1 Feed (far, 0.40)")
    assert table.rows[3][3:] == (1, "punct", "", "", "")


def test_arcs_are_counted_by_confidence_and_by_rule():
    by_confidence, by_rule = evidence_tables(analysis(), gold())
    assert [(name, arcs, right) for name, arcs, _, right in by_confidence.rows] == [
        ("0.50-0.70", 1, 0),
        ("0.70-0.90", 1, 100),
        ("0.99-1.00", 3, 100),
    ]
    rows = {name: rest for name, *rest in by_rule.rows}
    assert rows["main"] == [2, pytest.approx(99.5), 100]
    assert rows["near"] == [1, pytest.approx(60), 0]
    assert rows["x"] == [0, None, None]


def test_without_gold_trees_no_accuracy_is_claimed():
    assert {row[-1] for table in evidence_tables(analysis(), None) for row in table.rows} == {None}


def test_auroc_is_the_share_of_pairs_in_order():
    random = np.random.default_rng(0)
    confidence, right = random.integers(5, size=40), random.random(40) < 0.7
    pairs = [(a > b) + (a == b) / 2 for a in confidence[right] for b in confidence[~right]]
    assert auroc(confidence, right) == pytest.approx(np.mean(pairs))


def test_the_benchmark_gives_full_marks_to_confidence_that_finds_every_error():
    arcs = [JudgedArc(n // 2, "any", n / 10, n >= 2) for n in range(10)]
    assert figures(arcs) == pytest.approx([80, 45, 100, 100, 0, 100])
