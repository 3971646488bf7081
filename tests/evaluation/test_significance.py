from itertools import product

import numpy as np
import pytest

from tests.corpus.phrase_trees import phrase
from wsparse.evaluation.brackets import f_score
from wsparse.evaluation.significance import mcnemar, paired_randomisation
from wsparse.evaluation.supertags import supertag_errors, verb_groups


@pytest.mark.parametrize(
    ("only_first", "only_second", "expected"),
    [(0, 0, 1), (4, 4, 1), (1, 9, 22 / 1024), (6, 0, 1 / 32), (5100, 4900, 0.04659)],
)
def test_mcnemar_is_the_binomial_tail(only_first, only_second, expected):
    first = np.array([True] * only_first + [False] * only_second + [True, False])
    second = np.array([False] * only_first + [True] * only_second + [True, False])
    assert mcnemar(first, second) == pytest.approx(expected, rel=1e-3)


def test_randomisation_is_close_to_trying_every_swap():
    first, second = np.random.default_rng(0).integers(1, 9, (2, 8, 3))
    swaps = np.array(list(product([False, True], repeat=8)))[..., None]
    one, other = np.where(swaps, second, first).sum(1), np.where(swaps, first, second).sum(1)
    gaps = abs(f_score(one) - f_score(other))
    exact = (gaps >= gaps[0] - 1e-9).mean()
    assert paired_randomisation(first, second, f_score) == pytest.approx(exact, abs=0.02)
    assert paired_randomisation(first, first, f_score) == 1


def test_verbs_are_scored_by_how_often_the_labelled_trees_have_them():
    gold = [phrase("(VP (VB Try) (VP (VB go) (S (VP (VBG baking) (NP (NN bread))))))")]
    guess = [phrase("(VP (VB Try) (VP (VB go) (NP (NN baking) (NN bread))))")]
    labeled = [phrase("(VP (VB try))")] * 6 + [phrase("(VP (VB go) (NN baking))")]
    assert supertag_errors(gold, guess).tolist() == [False, True, True]
    assert {name: group.tolist() for name, group in verb_groups(gold, labeled).items()} == {
        "unseen": [False, False, True],
        "rare": [False, True, False],
        "all": [True, True, True],
    }
