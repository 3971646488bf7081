import pytest

from tests.corpus.phrase_trees import phrase
from wsparse.corpus.supertags import supertags

NP, PP = "(NP (NNS oats))", "(IN to) (NP (NN soup))"
TO_EAT = "(VP (TO to) (VP (VB eat)))"


@pytest.mark.parametrize(
    ("after_verb", "expected"),
    [
        (f"{NP} (PP-TMP {PP}) (PP-CLR {PP})", "VB.n-p"),
        (f"(S (NP-SBJ (-NONE- *-1)) {TO_EAT})", "VB.s.e.to"),
        ("(NP (-NONE- *T*-1))", "VB.n"),
        (f"(S (NP-SBJ (PRP us)) {TO_EAT})", "VB.s.to"),
        (f"(S-PRP (NP-SBJ (-NONE- *)) {TO_EAT}) (NP-TMP (NN today))", "VB.z"),
        (f"(PP-DIR {PP})", "VB.d"),
        (f"(PRT (RP up)) {NP}", "VB.r-n"),
        ("(ADJP-PRD (JJ warm))", "VB.t"),
        ("(SBAR (-NONE- 0) (S (-NONE- *T*-2)))", "VB.b"),
        # As in a treebank with no traces and no function tags:
        (f"(S {TO_EAT})", "VB.s.e.to"),
        (f"{NP} (PP {PP})", "VB.n"),
    ],
)
def test_a_verb_is_tagged_with_its_arguments(after_verb, expected):
    assert next(supertags(phrase(f"(VP (VB add) {after_verb})"))) == expected


def test_other_words_keep_their_tags():
    tree = phrase("(NP (VBG rising) (-NONE- *U*) (NNS costs))")
    assert list(supertags(tree)) == ["VBG", "NNS"]
