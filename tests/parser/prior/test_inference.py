import numpy as np
import pytest
import torch

from tests.parser.prior.helpers import SHORT, all_trees, dense, is_projective, is_tree, parsed
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.bias import ArcBias
from wsparse.parser.prior.inference import tree_marginals
from wsparse.parser.prior.pretraining.treebanks import LABEL


def bias_of(*rows):
    return ArcBias(*map(np.array, zip(*rows, strict=True)))


def test_marginals_with_a_projective_bonus_match_enumeration():
    scores = torch.randn(1, 5, 5, generator=torch.Generator().manual_seed(0)).double()
    expected = torch.zeros(5, 5).double()
    for heads in all_trees(4):
        arcs = (list(heads), [1, 2, 3, 4])
        expected[arcs] += scores[0][arcs].sum().exp() * (1 + np.exp(1.5) * is_projective(heads))
    found = tree_marginals(scores, torch.tensor([4]), 1.5)[0]
    assert torch.allclose(found, expected / expected[:, 1].sum())


@pytest.mark.parametrize("head, label", [(2, LABEL["nsubj"]), (2, -1), (-1, LABEL["nsubj"])])
def test_a_factor_multiplies_the_odds(prior, head, label):
    def odds(bias):
        array = dense(prior.beliefs(TokenTable([SHORT]), bias)[1], 4)[0]
        share = array[slice(None) if head < 0 else head, slice(None) if label < 0 else label].sum()
        return np.log(share / (1 - share))

    mild, strong = (odds(bias_of((0, head, label, factor))) for factor in (-5.0, -6.0))
    assert mild - strong == pytest.approx(1, abs=0.25)  # unlikely arcs and labels are left out


def test_heavy_arcs_win_though_they_cross(prior):
    bias = bias_of((4, 3, LABEL["vocative"], 40.0), (5, 4, -1, 40.0), (6, 0, -1, np.inf))
    first, second = parsed(prior, [SHORT, SHORT], bias)
    assert first.heads == (2, 0, 4, 2)
    assert second.heads[:3] == (3, 4, 0) and second.labels[0] == "vocative"


def test_forbidden_arcs_and_labels_get_no_belief(prior):
    bias = bias_of((0, -1, LABEL["nsubj"], -np.inf), (2, 4, -1, -np.inf))
    array = dense(prior.beliefs(TokenTable([SHORT]), bias)[1], 4)
    assert array[0, :, LABEL["nsubj"]].sum() == array[2, 4].sum() == 0
    np.testing.assert_allclose(array.sum((1, 2)), 1, atol=0.01)


def test_where_no_tree_is_allowed_the_other_bans_still_hold(prior):
    bias = bias_of((0, -1, -1, -np.inf), (2, 4, -1, -np.inf))
    (tree,) = parsed(prior, [SHORT], bias)
    assert is_tree(tree.heads) and tree.heads[0] == 2 and tree.heads[2] != 4
