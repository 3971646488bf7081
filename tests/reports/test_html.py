from dataclasses import replace

from tests.reports.pages import HOSTILE, Page, analysis, gold, texts
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.svg import GOLD_ARC, WRONG_HEAD, WRONG_LABEL
from wsparse.reports.charts import line_chart
from wsparse.reports.galleries import arc_gallery, phrase_gallery
from wsparse.reports.html import Drawing, Report, render
from wsparse.tables import Table


def test_users_text_stays_text_and_the_page_loads_nothing():
    plain = analysis()
    trees = [replace(s, forms=(HOSTILE,) * len(s), source="<script>") for s in plain.sentences]
    beliefs = replace(plain.beliefs, rules=(HOSTILE,) * len(plain.beliefs.rules))
    table = Table(HOSTILE, (HOSTILE,), [(HOSTILE,)], HOSTILE)
    report = Report(
        HOSTILE,
        notices=[HOSTILE],
        summary=[table],
        charts=[Drawing(HOSTILE, line_chart({HOSTILE: [(0, 1)]}, HOSTILE, [HOSTILE]))],
        tables=[table],
        trees=arc_gallery(replace(plain, sentences=trees, beliefs=beliefs), None),
        trees_note=HOSTILE,
        settings={HOSTILE: HOSTILE},
    )
    page = Page(render(report))
    assert not page.tags & {"script", "link", "img", "iframe"}
    assert all(link.startswith("#") for link in page.links)
    assert page.texts.count(HOSTILE) == 24


def test_parts_that_a_report_lacks_get_no_heading():
    assert "h2" not in Page(render(Report("Empty"))).tags


def test_wrong_heads_and_labels_are_marked_and_the_right_arc_is_drawn():
    sure, unsure = arc_gallery(analysis(), gold())
    assert texts(sure.svg)["nsubj"]["fill"] == WRONG_LABEL and "gold label: obj" in sure.svg
    colours = {text: attributes["fill"] for text, attributes in texts(unsure.svg).items()}
    assert (colours["amod"], colours["advmod"]) == (WRONG_HEAD, GOLD_ARC)
    assert colours["obj"] == colours["hens"]
    assert unsure.caption == "own.conllu:7 · certainty 0.80 · 2 of 3 heads right"
    assert "or advmod of 1 Feed (far, 0.40)" in unsure.svg


def test_nothing_is_marked_without_gold_trees():
    svg = "".join(drawing.svg for drawing in arc_gallery(analysis(), None))
    assert not any(colour in svg for colour in (WRONG_HEAD, WRONG_LABEL, GOLD_ARC))


def test_a_large_text_gives_a_few_trees_from_all_through_it():
    tree = Phrase("S", (Phrase("UH", word="ha"),) * 5, source="laughs.mrg")
    for count in (20, 5000):
        trees = [replace(tree, line=line) for line in range(count)]
        lines = [int(each.caption.partition(":")[2]) for each in phrase_gallery(trees, None)]
        assert len(set(lines)) == 12 and lines[0] == 0 and lines[-1] >= 0.9 * count


def test_a_phrase_that_the_gold_tree_lacks_is_marked():
    old, owls, hoot = map(Phrase, ("JJ", "NNS", "VBP"), [()] * 3, ("old", "owls", "hoot"))
    truth = Phrase("ROOT", (Phrase("S", (Phrase("NP", (old, owls)), hoot)),))
    guess = Phrase("ROOT", (Phrase("S", (old, Phrase("VP", (owls, hoot)))),))
    drawn = texts(phrase_gallery([guess], [truth])[0].svg)
    assert [text for text in drawn if drawn[text]["fill"] == WRONG_HEAD] == ["VP"]
