from itertools import product

import numpy as np
import pytest

from tests.corpus.phrase_trees import phrase
from wsparse.evaluation import significance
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


def test_the_bootstrap_draws_from_all_resamples_of_the_items_and_the_runs():
    runs = np.array([[[1, 2], [3, 3], [0, 4]], [[2, 2], [1, 3], [1, 4]]])
    every = [
        np.mean([100 * runs[run, items, 0].sum() / runs[run, items, 1].sum() for run in drawn])
        for items in map(list, product(range(3), repeat=3))
        for drawn in product(range(2), repeat=2)
    ]
    [found] = significance.bootstrap([runs])
    assert set(found.round(6)) == set(np.round(every, 6))
    assert (found.mean(), found.std()) == pytest.approx((np.mean(every), np.std(every)), abs=1)


def test_the_bootstrap_is_paired():
    counts = np.stack([np.arange(50), np.full(50, 50)], 1)[None]
    same, other, better = significance.bootstrap([counts, counts, counts + np.array([1, 0])])
    assert significance.p_value(same - other) == 1 and significance.p_value(better - same) < 0.001
    assert significance.interval(better)[0] < significance.interval(same)[1]


def test_holms_correction_steps_down():
    assert significance.holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_r_hat_is_near_1_only_for_chains_that_neither_drift_nor_differ():
    noise = np.random.default_rng(0).normal(size=(4, 200))
    assert significance.split_r_hat(noise) == pytest.approx(1, abs=0.02)
    assert significance.split_r_hat(noise + np.linspace(0, 4, 200)) > 1.2
    assert significance.split_r_hat(noise + np.arange(4)[:, None]) > 1.2
    assert significance.split_r_hat(np.array([[0, 2, 4, 6]])) == pytest.approx(
        (1 / 2 + 8 / 2) ** 0.5
    )
    assert significance.split_r_hat(np.ones((2, 10))) is None
