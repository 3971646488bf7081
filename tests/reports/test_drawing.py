from itertools import combinations
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.corpus.texts import trees
from tests.reports.pages import HOSTILE, sentence, texts
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.svg import arc_levels
from wsparse.reports.charts import line_chart, round_steps


@given(trees())
def test_arcs_that_overlap_run_at_different_heights(tree):
    levels = arc_levels(tree.heads)
    spans = {w: set(range(*sorted((h, w + 1)))) for w, h in enumerate(tree.heads) if h}
    for one, other in combinations(spans, 2):
        if spans[one] & spans[other]:
            assert levels[one] != levels[other]
        if spans[one] < spans[other]:
            assert levels[one] < levels[other]


@pytest.mark.parametrize(
    ("first", "second", "from_left"),
    [("owls", "hoot", True), ("उल्लू", "बोला", True), ("الو", "بولا", False)],
)
def test_words_run_in_the_direction_of_their_script(first, second, from_left):
    arcs = sentence(f"{first}/NOUN {second}/VERB", (2, 0), "nsubj root")
    phrase = Phrase("S", (Phrase("N", word=first), Phrase("V", word=second)))
    for tree in (arcs, phrase):
        drawn = texts(tree._repr_html_())
        assert (int(drawn[first]["x"]) < int(drawn[second]["x"])) == from_left


def test_markup_in_a_word_tag_or_label_stays_text():
    arcs = Sentence.from_tagged([(HOSTILE, HOSTILE)]).with_tree((0,), (HOSTILE,))
    phrase = Phrase(HOSTILE, (Phrase(HOSTILE, word=HOSTILE),))
    assert set(texts(arcs._repr_html_())) == set(texts(phrase._repr_html_())) == {HOSTILE}


@pytest.mark.parametrize("words", [[], [("owls", "NOUN")]])
def test_a_sentence_without_a_tree_has_words_and_no_arcs(words):
    svg = Sentence.from_tagged(words)._repr_html_()
    assert list(texts(svg)) == [text for word in words for text in word] and "<path" not in svg


def test_a_phrase_stands_above_and_between_its_children():
    subject = Phrase("NP", (Phrase("JJ", word="old"), Phrase("NNS", word="owls")))
    drawn = texts(Phrase("S", (subject, Phrase("VBP", word="hoot")))._repr_html_())
    assert sorted(("S", "NP", "JJ", "NNS", "VBP"), key=lambda n: int(drawn[n]["x"])) in (
        ["JJ", "NP", "NNS", "S", "VBP"],
        ["JJ", "NP", "S", "NNS", "VBP"],
    )
    assert int(drawn["S"]["y"]) < int(drawn["NP"]["y"]) < int(drawn["JJ"]["y"])


def test_a_very_deep_phrase_is_drawn():
    tree = Phrase("N", word="owl")
    for _ in range(2000):
        tree = Phrase("NP", (tree,))
    assert tree._repr_html_().count(">NP<") == 2000


@given(st.floats(-1e12, 1e12), st.floats(0, 1e12))
def test_an_axis_has_a_few_steps_that_cover_the_values(low, span):
    steps, slack = round_steps(low, low + span), 1e-6 * (1 + abs(low) + span)
    assert 2 <= len(steps) <= 8
    assert steps[0] - slack <= low and low + span <= steps[-1] + slack


def plotted(svg):
    return ElementTree.fromstring(svg).find("polyline").get("points").split()


def test_a_long_curve_is_thinned_and_keeps_its_ends():
    curve = [(n, n) for n in range(20_001)]
    points = plotted(line_chart({"": curve}, "step"))
    assert len(points) <= 301
    assert [points[0], points[-1]] == plotted(line_chart({"": [curve[0], curve[-1]]}, "step"))


@pytest.mark.parametrize("values", [[], [2.0], [2.0, 2.0]])
def test_values_that_are_not_finite_are_left_out(values):
    curve = list(enumerate([float("nan"), *values, float("-inf")]))
    assert len(plotted(line_chart({"": curve}, "step"))) == len(values)
