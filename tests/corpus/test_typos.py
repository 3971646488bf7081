from dataclasses import replace

import pytest

from tests.corpus.texts import tree
from wsparse.corpus.typos import without_false_roots, without_mistyped_labels, without_mistyped_tags

WORDS = "the/DET owl/NOUN saw/VERB mice/NOUN"
TREE = replace(tree(WORDS, [2, 3, 0, 3], ["det", "nsubj", "root", "obj"]), source="trees", line=1)


@pytest.mark.parametrize(
    ("typo", "right"),
    [
        ("NUON", "NOUN"),
        ("noun", "NOUN"),
        ("NOUNN", "NOUN"),
        ("VREB", "VERB"),
        ("PUNC", "PUNCT"),
        ("N", "NOUN"),
    ],
)
def test_a_mistyped_tag_becomes_unknown(caplog, typo, right):
    spoilt = replace(TREE, upos=("DET", "NOUN", "VERB", typo), xpos=("d", "n", "v", "n"))
    others = [TREE, replace(TREE, upos=("PUNCT",) * 4)]
    assert without_mistyped_tags([spoilt, *others])[0].tags == ("DET", "NOUN", "VERB", "_")
    assert (
        f"trees:4: '{typo}' is no universal tag" in caplog.text and f"mean {right}?" in caplog.text
    )


def test_a_slip_does_not_leave_its_sentence_in_xpos():
    [repaired] = without_mistyped_tags([tree(WORDS.replace("DET", "DTE"), TREE.heads)])
    assert (repaired.upos, set(repaired.xpos)) == (("_", "NOUN", "VERB", "NOUN"), {"_"})


@pytest.mark.parametrize(
    "tags",
    [
        "DT NN VBD NNS",
        "DET NOUN VERB PRT",
        "DET NOUN VERB IDEO",
        "PREP NOUN VERB NOUN",
        "det noun verb noun",
    ],
)
def test_other_tag_sets_are_left_alone(caplog, tags):
    sentences = [replace(TREE, upos=tuple(tags.split()))]
    assert without_mistyped_tags(sentences) == sentences and not caplog.text


@pytest.mark.parametrize(
    ("typo", "right"),
    [
        ("ojb", "obj"),
        ("object", "obj"),
        ("nsbuj:pass", "nsubj"),
        ("Obj", "obj"),
        ("obk", "obj or obl"),
        ("dobj", "iobj or obj"),
    ],
)
def test_a_mistyped_label_becomes_unknown(caplog, typo, right):
    spoilt = replace(TREE, labels=("det", "nsubj", "root", typo))
    repaired = without_mistyped_labels([spoilt, *[TREE] * 3])[0]
    assert (repaired.heads, repaired.labels[2:]) == (TREE.heads, ("root", "_"))
    assert f"trees:4: '{typo}' is no label of UD" in caplog.text and f"mean {right}?" in caplog.text


@pytest.mark.parametrize(
    "labels",
    ["det nsubj ROOT dobj", "det subj root comp:obj", "Atr Sb Pred Obj", "det nsubj root svc"],
)
@pytest.mark.parametrize("copies", [1, 5])
def test_other_schemes_are_left_alone(caplog, labels, copies):
    sentences = [replace(TREE, labels=tuple(labels.split()))] * copies
    assert without_mistyped_labels(sentences) == sentences and not caplog.text


def test_a_label_of_the_users_rules_is_meant():
    sentences = [replace(TREE, labels=("det", "nsubj", "root", "objx"))]
    assert without_mistyped_labels(sentences, ["objx"]) == sentences


@pytest.mark.parametrize(
    ("heads", "labels", "expected"),
    [
        ([0, 0, 0, 3], "_ nsubj root obj", [-1, -1, 0, 3]),
        ([2, 0, 0, 3], "det _ _ obj", [2, -1, -1, 3]),
        ([0, 0, 0, 0], "root root root root", [-1] * 4),
        ([-1, 0, -1, -1], "_ nsubj _ _", [-1] * 4),
        ([2, 3, 0, 3], "_ _ _ _", [2, 3, 0, 3]),
        ([2, 3, 0, 0], "Atr Sb Pred AuxK", [2, 3, 0, 0]),
    ],
)
def test_a_zero_that_is_not_the_root_becomes_unknown(caplog, heads, labels, expected):
    [repaired] = without_false_roots([TREE.with_tree(heads, labels.split())])
    assert list(repaired.heads) == expected and repaired.labels.count("root") <= 1
    assert ("took the head 0 for unknown" in caplog.text) == (heads != expected)


def test_a_question_mark_is_an_unknown_tag(caplog):
    doubtful = replace(TREE, upos=("DET", "NOUN", "VERB", "??"))
    assert without_mistyped_tags([doubtful, TREE])[0].tags[3] == "_"
    assert "taken as unknown" in caplog.text and "mean" not in caplog.text
