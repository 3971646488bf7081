import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.common import parse_rules
from tests.rules.texts import candidates
from wsparse.errors import InputError
from wsparse.resources import RULES_FOLDER

PAIR = "rule r: d:DET h:NOUN"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nrul r: d:DET -> root(d)", "2:1: unexpected 'rul': a statement starts with rule"),
        (PAIR, "1:21: the file ends too soon"),
        (f"{PAIR}\nrule s: d:X -> root(d)", "2:1: unexpected 'rule'"),
        ("rule r: d:[DET -> root(d)", "is a ']' missing?"),
        ("rule r: (d:DET -> root(d)", "1:16: unexpected '->': expected ')'"),
        ('rule r: d:"the -> root(d)', "close the quotation"),
        ("rule r: d:“the” -> root(d)", "straight double quotes"),
        ("rule r: d:[Case = Nom] -> root(d)", "without spaces"),
        ("rule r: d:VER:pper -> root(d)", "[tag=VER:pper]"),
        ("rule r: d:PRP$ h:NN -> x(h, d)", "1:14: for a tag with $"),
        ("rule r: d:DT xpos=JJ* h:NN -> x(h, d)", "write [xpos=JJ]*"),
        ("rule r: d:DET → root(d)", "type an arrow as ->"),
        (f"{PAIR} => det(h, d)", "type an arrow as ->"),
        ("rule r: d:DET @ -> root(d)", "1:15: unexpected '@': a pattern is followed by"),
        ("rule r: d:[Case!=Nom] -> root(d)", "write !Case=Nom"),
        ("rule r: d:(A | B) -> root(d)", "write d:[A | B]"),
        ("set A = DET, ADJ", "join tests as"),
        (f"{PAIR} weight 0,5 -> det(h, d)", "write a number as"),
        (f"{PAIR} where d has case -> det(h, d)", "ask about the tree"),
        (f"{PAIR} if d in X -> det(h, d)", "`where d in TEST`"),
        (f"{PAIR} -> det(h, d) weight 2", "clauses come before"),
        (f"{PAIR} -> det(h, d) root(h)", "a comma between arcs"),
        ("rule r: d:[A | B C] -> root(d)", "can be read two ways"),
        ("rule r: d:[case=Nom] -> root(d)", "nor a feature such as Case"),
        ("rule r: d:[form~/(/] -> root(d)", "bad regular expression"),
        ("rule r: d:DET h:NOUN+ -> det(h, d)", "a named word is one word"),
        (f"{PAIR} -> det(g, d)", "1:29: no word is named g"),
        (f"{PAIR} -> det(d)", "label(head, dependent)"),
        (f"{PAIR} -> a(h, d), b(h, d)", "two heads"),
        (f"{PAIR} -> a(h, d), b(d, h)", "a cycle"),
        (f"{PAIR} -> root(h), root(d)", "two roots"),
        (f"{PAIR} weight 0 -> det(h, d)", "above 0"),
        (f"{PAIR} nearest 1.5 -> det(h, d)", "whole number"),
        (f"{PAIR} where NOUN -> det(h, d)", "is no switch"),
        (f"{PAIR} where agree(d, h, lemma) -> det(h, d)", "use same"),
        (f"{PAIR} {'if h has a ' * 5}-> det(h, d)", "at most 4 conditions"),
        (f"{PAIR} -> det(h, d)\n" * 2, "2:6: there is a rule named r already"),
        ("rule r: d:DET | h:NOUN -> det(h, d)", "must name the same words"),
        ("rule r: (d:DET)* h:NOUN -> det(h, d)", "cannot be named inside a repeat"),
        ("rule r: d:DET ...{0,999999} h:NOUN -> det(h, d)", "over 62 word tests"),
        ("rule r: d:DET ADJ{3,2} h:NOUN -> det(h, d)", "3 or more"),
        ("set A = X\nset A = Y", "2:5: A is defined twice"),
        ("set A = B\nset B = X", "2:5: B is defined here, after <rules>:1 has used it"),
        ("pattern P = A B\nset S = P", "P is a pattern"),
        ("class C = a:X b:Y", "which word is the member"),
        ("chunk C: a:X b:Y", "names one word"),
        ("version 2", "upgrade wsparse"),
        ('include "nowhere"', "1:9: cannot include nowhere: no such rule file; bundled:"),
        ("set A = " + "[" * 5000 + "X" + "]" * 5000, "nested over 60 deep"),
        (
            "pattern P0 = X\n" + "".join(f"pattern P{n + 1} = P{n} P{n}\n" for n in range(60)),
            "too long",
        ),
        ("set S0 = X\n" + "".join(f"set S{n + 1} = !S{n}\n" for n in range(200)), "over 100 deep"),
        (
            "".join(f"rule r{n}: d:X h:X if h has l{n} -> l{n}(h, d)\n" for n in range(64)),
            "over 63 labels",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_told_with_its_place_and_a_hint(text, message):
    with pytest.raises(InputError, match=f"^<rules>.*{re.escape(message)}"):
        parse_rules(text)


def test_the_deepest_definitions_allowed_can_be_matched():
    classes = ["class C0 = x:NOUN"]
    with pytest.raises(InputError, match="deep"):
        while parse_rules("\n".join(classes)):
            classes.append(f"class C{len(classes)} = x:_ (?<= C{len(classes) - 1})")
    text = "\n".join([*classes[:-2], f"rule r: d:C{len(classes) - 3} -> root(d)"])
    assert candidates(text, "VERB NOUN").word.tolist() == [1]


STARTER = re.sub("#.*", "", (RULES_FOLDER / "starter.rules").read_text(encoding="utf-8"))
TOKENS = re.findall(r"\w+|->|\.\.\.|\S", STARTER)
PIECES = sorted({*TOKENS, *"^$~/_!>+", "class", "switch", "chunk", "count", "per", "(?!", "(?<="})


@settings(max_examples=80)
@given(
    st.integers(0, len(TOKENS)), st.integers(0, 2), st.sampled_from(PIECES) | st.text(max_size=3)
)
def test_a_mistyped_file_works_or_is_refused(at, dropped, piece):
    text = " ".join([*TOKENS[:at], piece, *TOKENS[at + dropped :]])
    try:
        rules = parse_rules(text)
    except InputError as error:
        assert error.line and error.column and "\n" not in error.cause
    else:
        assert len(candidates(rules, "DET NOUN VERB ADP NOUN"))
