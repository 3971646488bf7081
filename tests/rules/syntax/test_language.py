"""What each construct means, beyond the patterns that test_matcher covers."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pytest

from tests.common import parse_rules
from tests.rules.texts import arcs, candidates, table
from wsparse.corpus.sentence import ANY_HEAD

WORDS = "The/DET Cafés/NOUN/Case=Acc,Nom|Number[psor]=Sing/café opening/VERB/Mood=Ind #/SYM"


@pytest.mark.parametrize(
    ("test", "words"),
    [
        ("NOUN", [2]),
        ("_", [1, 2, 3, 4]),
        ('"THE"', [1]),
        ('"#"', [4]),
        ('[form=the|"#"]', [1, 4]),
        ("[lemma=café]", [2]),
        (unicodedata.normalize("NFD", "[lemma=café]"), [2]),
        ("[lemma=opening]", [3]),
        ("[Case=Nom]", [2]),
        ("[Case=Gen|Acc]", [2]),
        ("[Number[psor]=Sing]", [2]),
        ("[!Case=Nom]", [1, 3, 4]),
        ("[Case=Gen|Mood=Ind]", [3]),
        ("[[DET | NOUN] !Case=Acc]", [1]),
        ("[form~/^[A-Z]/]", [1, 2]),
        ("[tag~/^[NV]/]", [2, 3]),
        ("[upos=DET | xpos=NOUN]", [1]),
        ("[form=a|b|c|d|e|f|g|h|i|j|the]", [1]),
    ],
)
def test_word_tests(test, words):
    assert arcs(f"rule r: d:{test} -> root(d)", WORDS) == [(0, word) for word in words]


def test_a_set_of_many_values_that_all_occur():
    forms = [f"w{number}" for number in range(300)]
    rule = f"rule r: d:[form={'|'.join(forms[::2])}] -> root(d)"
    found = candidates(rule, *(f"{form}/NOUN" for form in forms))
    assert found.word.tolist() == list(range(0, 300, 2))


def test_names_may_be_in_any_script():
    assert arcs("set संज्ञा = NOUN  rule कर्ता: क:संज्ञा ह:VERB -> कर्ता(ह, क)", "NOUN VERB") == [(2, 1)]


@pytest.mark.parametrize(
    ("check", "dependents"),
    [
        ("agree(d, h, Case)", [1, 3, 4]),
        ("agree(d, h, Case, Number)", [3, 4]),
        ("not agree(d, h, Case)", [2]),
        ("same(d, h, Case)", [1]),
        ("same(d, h, lemma)", [2]),
        ("within(d, h, 2)", [3, 4]),
        ("between(h, d, Case=Gen)", [1]),
        ("between(d, h, ADJ | NOUN)", [1, 2, 3]),
        ("h before d", []),
        ("d in Case=Gen or d in Case=Nom and within(d, h, 2)", [2, 3]),
        ("(d in Case=Gen or d in Case=Nom) and within(d, h, 2)", [3]),
    ],
)
def test_checks(check, dependents):
    text = "a/ADJ/Case=Nom|Number=Plur B/ADJ/Case=Gen c/ADJ/Case=Acc,Nom d/ADJ "
    text += "b/NOUN/Case=Nom|Number=Sing"
    rule = f"rule r: d:ADJ ... h:NOUN where {check} -> amod(h, d)"
    assert arcs(rule, text) == [(5, word) for word in dependents]


def test_a_class_serves_wherever_a_set_does():
    rules = """
        class HEAD = x:NOUN (?! NOUN)
        class OBJECT = v:VERB ... x:HEAD nearest per v -> x
        rule r: h:VERB ...{without OBJECT} d:HEAD -> obj(h, d)
    """
    assert arcs(rules, "VERB NOUN NOUN ADP NOUN") == [(1, 3)]


def test_a_named_pattern_can_name_words():
    rules = "pattern PAIR = d:ADJ h:NOUN  rule r: DET PAIR -> amod(h, d)"
    assert arcs(rules, "DET ADJ NOUN ADJ NOUN") == [(3, 2)]


def test_weights_multiply():
    rule = """rule r: d:ADV ... h:VERB weight 4 nearest decay 0.5
              prefer 3 if within(d, h, 2) prefer 0.1 if h in "c" -> advmod(h, d)"""
    found = candidates(rule, "ADV a/VERB b/VERB c/VERB")
    weights = dict(zip(found.head, np.exp(found.log_weight), strict=True))
    assert weights == pytest.approx({2: 12, 3: 6, 4: 0.1})


def conditions(found):
    """By (label, word): each condition as (has, labels, negated, node, head)."""
    described = {}
    for row in range(len(found)):
        own = range(*found.condition_offsets[row : row + 2])
        described[found.labels[found.label[row]], found.word[row] + 1] = [
            (
                test.of_dependents,
                sorted(found.labels[label] for label in test.labels),
                *(test.negated, found.condition_node[n], found.condition_head[n]),
            )
            for n in own
            for test in [found.tests[found.condition_test[n]]]
        ]
    return described


def test_conditions_cover_subtypes_and_tie_the_arcs_of_a_match():
    rules = """
        rule relative: n:NOUN p:PRON v:VERB unless v has nsubj -> nsubj:pass(v, p), acl(n, v)
        rule subject: d:NOUN h:AUX if h is acl | root -> nsubj(h, d)
        rule main: d:NOUN if d has nsubj:pass -> root(d)
    """
    found = candidates(rules, "X", "NOUN PRON VERB")
    no_subject = (True, ["nsubj", "nsubj:pass"], True, 3, ANY_HEAD)
    assert conditions(found) == {
        ("root", 2): [(True, ["nsubj:pass"], False, 1, ANY_HEAD)],
        ("nsubj:pass", 3): [no_subject, (False, ["acl"], False, 3, 1)],
        ("acl", 4): [no_subject, (False, ["nsubj:pass"], False, 2, 3)],
    }
    assert found.instance[0] != found.instance[1] == found.instance[2]
    other = candidates(rules, "NOUN AUX")
    assert conditions(other)["nsubj", 1] == [(False, ["acl", "root"], False, 2, ANY_HEAD)]
    assert (other.labels, other.rules, other.tests) == (found.labels, found.rules, found.tests)


def test_a_switch_is_settled_once_by_the_training_text():
    rules = parse_rules("""
        switch BEFORE = count(ADP NOUN) + 1 > 2 * count(NOUN ADP $)
        rule pre: d:ADP h:NOUN where BEFORE -> case(h, d)
        rule post: h:NOUN d:[ADP !BEFORE] -> case(h, d)
    """)
    assert arcs(rules.adapted_to(table("ADP NOUN")), "NOUN ADP NOUN") == [(3, 2)]
    assert arcs(rules.adapted_to(table("ADP NOUN ADP")), "NOUN ADP NOUN") == [(1, 2)]


def test_the_examples_of_the_reference_are_valid():
    page = (Path(__file__).parents[3] / "docs" / "rules.md").read_text(encoding="utf-8")
    examples = re.findall(r"```rules\n(.*?)```", page, re.DOTALL)
    program = parse_rules("\n".join(examples)).program
    assert program.rules and program.chunks and program.switches
