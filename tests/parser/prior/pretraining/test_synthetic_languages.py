from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from tests.parser.prior.helpers import is_projective, is_tree
from wsparse.parser.prior.pretraining.reordering import WordOrder, random_order, reordered
from wsparse.parser.prior.pretraining.treebanks import LABEL, Treebank
from wsparse.parser.prior.pretraining.variation import with_other_morphology
from wsparse.parser.prior.words import FORM, LEMMA

FEATURES = ("Case", "Case=Acc", "Case=Nom")


@pytest.fixture(scope="module")
def english(trees):
    return Treebank.of(trees, FEATURES)


def arcs(treebank, key):
    keys = treebank.words.keys[:, key]
    return Counter(zip(keys, keys[treebank.parents()], treebank.label, strict=True))


def heads_by_sentence(treebank):
    return [each.tolist() for each in np.split(treebank.head, treebank.words.starts[1:])]


@pytest.mark.parametrize("seed", range(5))
def test_reordering_keeps_the_arcs_and_makes_them_projective(english, seed):
    rng, own = np.random.default_rng(seed), WordOrder.of(english)
    other = random_order([own, replace(own, precedes=1 - own.precedes)], rng)
    moved = reordered(english, own, other, rng)
    assert arcs(moved, FORM) == arcs(english, FORM)
    assert all(is_tree(heads) and is_projective(heads) for heads in heads_by_sentence(moved))


def test_a_head_final_order_moves_objects_but_not_conjuncts(english):
    own = WordOrder.of(english)
    final = replace(own, precedes=np.ones_like(own.precedes), attested=np.ones_like(own.attested))
    moved = reordered(english, own, final, np.random.default_rng(0))
    precedes = np.arange(len(moved.head)) < moved.parents()
    assert set(precedes[moved.label == LABEL["obj"]]) == {True}
    assert set(precedes[moved.label == LABEL["conj"]]) == {False}


def test_other_morphology_loses_only_leaves_and_marks_objects(english):
    accusatives = 0
    for seed in range(15):
        changed = with_other_morphology(english, FEATURES, np.random.default_rng(seed))
        assert arcs(changed, LEMMA) <= arcs(english, LEMMA)
        assert all(map(is_tree, heads_by_sentence(changed)))
        accusatives = max(
            accusatives, changed.words.features[changed.label == LABEL["obj"], 1].mean()
        )
    assert accusatives > 0.5
