import pytest

from wsparse.corpus.spacing import text_of
from wsparse.errors import InputError

COHORTS = """\
"<Owls>"
\t"owl" <W:0.0> N Pl @nsubj #1->2
;\t"owl" V Sg3
"<sleep>"
\t"sleep" V Prs Pl3 @root #2->0
\t"sleep" N Sg
"<.>"
\t"." CLB @punct #3->2
"<New York>"
\t"New York" N Prop Sg @root #1->0
"<!>"
\t"!" CLB #2->2
"""
UNITS = (
    "^Owls/owl<n><pl>$ ^don't/do<vbdo><pres>+not<adv>$[ <b>]^sleep/sleep<vblex><inf>/sleep<n>$"
    '^./.<sent>$ "^Zork/*Zork$" ^1\\/2/1\\/2<num>$[\n]'
)


def test_cohorts(read, caplog):
    first, second = read(COHORTS)
    assert (first.upos, first.heads) == (("NOUN", "VERB", "PUNCT"), (2, 0, 2))
    assert first.feats[:2] == ("Number=Plur", "Number=Plur|Person=3|Tense=Pres")
    assert (second.forms[0], second.upos[0], second.heads) == ("New York", "PROPN", (0, -1))
    assert "input:6: took the first reading" in caplog.text


def test_arcs_may_be_numbered_through_the_text(read):
    assert read(COHORTS.replace("#1->0", "#4->0").replace("#2->2", "#5->5")) == read(COHORTS)


def test_lexical_units(read):
    first, second = read(UNITS)
    assert (text_of(first), text_of(second)) == ("Owls don't sleep.", '"Zork" 1/2')
    assert " ".join(first.upos + second.upos) == "NOUN AUX VERB PUNCT PUNCT X PUNCT NUM"
    assert first.lemmas[1] == "do" and "+not<adv>" in first.misc[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COHORTS.replace("#3->2", "#3->9"), ":7: the head 9 is no word"),
        (COHORTS.replace('"<sleep>"', '"<sleep'), ":4: expected a word"),
        ("^a/a<det>$ ^b/b<n>", ":1: this \\^ belongs to no whole unit"),
    ],
)
def test_faults_are_refused_by_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
