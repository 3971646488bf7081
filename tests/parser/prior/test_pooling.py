from dataclasses import replace

import numpy as np
import pytest

from wsparse.corpus import evidence
from wsparse.corpus.evidence import TAG, TAGS, TagEvidence
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior import pooling
from wsparse.parser.prior.pooling import PooledTags
from wsparse.parser.prior.statistics import looked_up
from wsparse.parser.prior.words import FORM, Words


def with_random_evidence(tree, rng):
    rows = np.zeros((len(tree), evidence.WIDTH), np.float16)
    rows[:, : len(TAGS)], rows[:, evidence.GUESSED] = rng.dirichlet([0.2] * len(TAGS), len(tree)), 1
    rows[rng.random(len(tree)) < 0.3] = 0
    return replace(tree, evidence=TagEvidence(rows, tree.feats))


@pytest.fixture(params=range(3))
def words(trees, request):
    rng = np.random.default_rng(request.param)
    return Words.of(TokenTable([with_random_evidence(tree, rng) for tree in trees]), ())


def test_a_forms_means_are_those_of_its_words_one_by_one(words):
    posterior = np.random.default_rng(0).dirichlet([1] * len(TAGS), len(words))
    pooled, forms = PooledTags.of(words, posterior), words.keys[:, FORM]
    found = looked_up(pooled.arrays, "form", forms)
    for word in range(len(words)):
        rows = [
            [*words.evidence[other, : len(TAGS)], *posterior[other]]
            if words.is_guessed[other]
            else [*np.eye(len(TAGS))[words.tag[other]]] * 2
            for other in np.flatnonzero(forms == forms[word])
        ]
        expected = np.mean(np.array(rows, float), 0) * (len(rows) > 1)
        np.testing.assert_allclose(found[word, :-1], expected, atol=2e-3)
    assert pooled.describe(words).shape == (len(words), pooling.WIDTH)


def test_only_a_first_pass_moves_a_tag_from_the_taggers_and_never_a_given_one(words):
    best = np.where(words.is_guessed, words.evidence[:, : len(TAGS)].argmax(1), words.tag)
    assert (PooledTags.of(words).retagged(words).tag == best).all()
    all_verbs = np.eye(len(TAGS))[np.full(len(words), TAG["VERB"])]
    moved = PooledTags.of(words, all_verbs).retagged(words).tag
    assert (moved == TAG["VERB"]).sum() > (best == TAG["VERB"]).sum()
    assert (moved == words.tag)[~words.is_guessed].all()
