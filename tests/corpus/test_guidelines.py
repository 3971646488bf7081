import random
from dataclasses import replace
from itertools import product

import pytest

from benchmarks.valid_trees import syntax_errors
from tests.corpus.texts import tree
from tests.enumeration import all_trees
from wsparse.corpus.guidelines import violations_in
from wsparse.corpus.sentence import UD_LABELS, UNIVERSAL_TAGS, Sentence

TAGS = sorted(UNIVERSAL_TAGS - {"CONJ"})
LABELS = [label for label in UD_LABELS if label not in ("root", "goeswith")]
FEATS = ["_", "_", "Polarity=Neg", "Poss=Yes", "ExtPos=ADP", "ExtPos=PROPN"]


def sentence(tags, heads, labels, feats=None):
    labels = [label if head else "root" for head, label in zip(heads, labels, strict=True)]
    bare = Sentence.from_tagged([("w", tag) for tag in tags]).with_tree(heads, labels)
    return replace(bare, feats=tuple(feats or "_" * len(tags)))


def kinds(*trees):
    names = violations_in(trees)[0].names()
    return {names.values[number] for number in names.ids}


def assert_agrees_with_the_validator(trees):
    found, table = violations_in(trees)
    ours = set(table.sentence_of[found.word].tolist())
    assert ours == {number for number, _ in syntax_errors(trees)}
    assert 0.05 < len(ours) / len(trees) < 0.95


def test_crossing_punctuation_in_every_tree_of_five_words():
    trees = [
        sentence(
            ["PUNCT" if x else "NOUN" for x in marks],
            heads,
            ["punct" if x else "dep" for x in marks],
        )
        for heads in all_trees(5)
        for marks in product((False, True), repeat=5)
        if sum(marks) in (1, 2) and not any(marks[head - 1] for head in heads if head)
    ]
    assert_agrees_with_the_validator(trees)


def test_every_label_on_every_tag_and_under_every_label():
    trees = [sentence(["X", tag], [0, 1], ["", label]) for tag in TAGS for label in LABELS]
    trees += [sentence(["X", "X"], [2, 0], [label, ""]) for label in LABELS]
    fitting = {"aux": "AUX", "cop": "AUX", "nummod": "NUM", "punct": "PUNCT", "det": "DET"}
    fitting |= {"expl": "PRON", "advmod": "ADV", "nsubj": "NOUN"}
    for pair in product(LABELS, repeat=2):
        tags = ["X", *(fitting.get(label, "X") for label in pair)]
        trees.append(sentence(tags, [0, 1, 2], ["", *pair]))
    assert_agrees_with_the_validator(trees)


def test_random_trees_with_features():
    chance, shapes = random.Random(0), list(all_trees(4))
    labels = ["nsubj", "nsubj:outer", "csubj", "obj", "obl", "cop", "det", "advmod", "nmod"]
    labels += ["fixed", "case"]
    tags = ["PRON", "PRON", "DET", "PART", "PROPN"]
    columns = ((chance.choices(x, k=4) for x in (tags, labels, FEATS)) for _ in range(3000))
    assert_agrees_with_the_validator(
        [sentence(a, chance.choice(shapes), b, c) for a, b, c in columns]
    )


@pytest.mark.parametrize(
    ("heads", "labels", "found"),
    [
        ([2, 0, 2], ["nsubj", "root", "nsubj:pass"], {"repeated nsubj"}),
        ([2, 0, 2], ["flat", "root", "aux"], {"direction flat", "tag aux"}),
        ([2, 0, 2], ["k1", "root", "k1"], set()),
        ([-1, 0, -1], ["obj", "root", "obj"], set()),
        ([2, 3, 0], ["_", "case", "root"], set()),
    ],
    ids=["subtypes", "two kinds", "another scheme", "unknown heads", "an unknown label"],
)
def test_violations_are_named_and_what_is_unknown_is_none(heads, labels, found):
    assert kinds(tree("a/NOUN b/VERB c/NOUN", heads, labels)) == found
