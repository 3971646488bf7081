import numpy as np
import pytest

from tests.common import CPU
from tests.enumeration import crossings, is_tree
from tests.sampler import toy
from tests.sampler.test_chain import FIRST
from tests.sampler.toy import NMOD, NSUBJ, OBJ, ROOT, arc
from wsparse.corpus.sentence import ANY_HEAD
from wsparse.sampler.random_order import random_order_trees


def outcomes(sentence, runs=60):
    table, candidates = toy.corpus([sentence])
    trees = (random_order_trees(table, candidates, seed, CPU) for seed in range(runs))
    return [(tuple(heads.tolist()), tuple(labels)) for heads, labels in trees]


@pytest.mark.parametrize("seed", range(5))
def test_every_sentence_gets_a_projective_tree(seed):
    table, candidates = toy.random_corpus(seed)
    heads, _ = random_order_trees(table, candidates, seed, CPU)
    for tree in np.split(heads, table.offsets[1:-1]):
        assert is_tree(tree.tolist())
        assert not crossings(tree.tolist())


def test_conditions_hold_and_the_arcs_of_one_match_come_together():
    found = outcomes(FIRST)
    assert all(labels.count("nsubj") <= 1 for _, labels in found)
    assert all((labels[2] == "obj") == (labels[1] == "nmod") for _, labels in found)
    assert {"obj", "nsubj", "nmod"} <= {labels[2] for _, labels in found}


def test_a_match_waits_for_the_arc_that_its_condition_needs():
    arcs = [arc(2, 0, ROOT), arc(1, 2, NSUBJ, 1, [(toy.HAS_OBJECT, 2, ANY_HEAD)]), arc(3, 2, OBJ)]
    assert set(outcomes((["NOUN", "VERB", "NOUN"], arcs))) == {
        ((2, 0, 2), ("nsubj", "root", "obj"))
    }


def test_weights_play_no_part():
    arcs = [arc(2, 0, ROOT), arc(1, 2, NSUBJ, 1000), arc(1, 2, NMOD, 0.001)]
    labels = [labels[0] for _, labels in outcomes((["NOUN", "VERB"], arcs))]
    assert 18 < labels.count("nmod") < 42
