import json
from dataclasses import replace

import numpy as np
import pytest
import safetensors.torch

import wsparse
from tests.parser.prior.helpers import CPU, SHORT, dense, is_tree, parsed, same_beliefs
from wsparse.core.decoding import decode
from wsparse.corpus.sentence import UD_LABELS, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import InputError
from wsparse.parser.prior.model import Prior
from wsparse.parser.prior.weights import SHIPPED_WEIGHTS


def test_the_shipped_weights_are_small_and_parse_well(prior, trees):
    assert SHIPPED_WEIGHTS.stat().st_size < 10_000_000
    assert prior.labels == UD_LABELS
    scores = wsparse.evaluate(trees, parsed(prior, trees))
    assert scores["uas"] > 80 and scores["las"] > 72


def test_each_words_beliefs_sum_to_nearly_one(prior, trees):
    beliefs = prior.beliefs(TokenTable(trees))[1]
    totals = np.bincount(beliefs.word, beliefs.probability)
    assert np.all(np.diff(beliefs.word) >= 0)
    assert len(totals) == sum(map(len, trees)) and totals.min() > 0.97 and totals.max() < 1.001
    assert np.array_equal(beliefs.head == 0, beliefs.label == UD_LABELS.index("root"))


def test_a_parse_does_not_depend_on_its_company(prior, trees):
    words = len(trees[0])
    together = prior.beliefs(TokenTable(trees))[1]
    alone = dense(prior.beliefs(TokenTable(trees[:1]))[1], words)
    rows = together.word < words
    found = alone[together.word[rows], together.head[rows], together.label[rows]]
    np.testing.assert_allclose(found, together.probability[rows], atol=1e-4)


@pytest.mark.parametrize(
    "sentence",
    [
        SHORT.select([0]),
        replace(SHORT, feats=("Odd=Yes|Case=Odd", "=", "|", "Case=Acc,Gen")),
        replace(SHORT, upos=("_", "CONJ", "NN", "."), forms=("", " ", "_", "\u0301")),
        Sentence.from_tagged(list(zip(SHORT.forms, SHORT.upos, strict=True)) * 75),
    ],
)
def test_one_odd_sentence_is_text_enough(sentence):
    prior = Prior.for_text(TokenTable([sentence]), CPU)
    assert is_tree(parsed(prior, [sentence])[0].heads)


def test_no_text_and_no_sentences_work():
    prior = Prior.for_text(TokenTable([]), CPU)
    assert len(prior.beliefs(TokenTable([]))[1].word) == 0
    assert parsed(prior, [SHORT])[0].heads == (2, 0, 4, 2)


def test_a_stored_prior_gives_the_same_beliefs(prior, trees):
    metadata, tensors = prior.stored()
    tensors = safetensors.torch.load(safetensors.torch.save(tensors))
    loaded = Prior.from_stored(json.loads(json.dumps(metadata)), tensors, CPU)
    assert same_beliefs(loaded.beliefs(TokenTable(trees))[1], prior.beliefs(TokenTable(trees))[1])
    with pytest.raises(InputError, match="upgrade wsparse"):
        Prior.from_stored(metadata | {"version": 99}, tensors, CPU)


def test_bad_weights_are_refused(tmp_path):
    (tmp_path / "text").write_text("no weights")
    safetensors.torch.save_file({}, tmp_path / "other")
    for name, cause in (("text", "not weights"), ("other", "not weights"), ("none", "cannot read")):
        with pytest.raises(InputError, match=cause):
            Prior.for_text(TokenTable([SHORT]), CPU, tmp_path / name)


def test_pruned_beliefs_are_fewer_and_give_the_same_trees_and_confidences(prior, trees):
    table = TokenTable(trees)
    full, pruned = (prior.beliefs(table, None, np.full(len(trees), x))[1] for x in (False, True))
    assert len(pruned.word) < len(full.word) / 2
    (heads, labels), (pruned_heads, pruned_labels) = (decode(x, table, CPU) for x in (full, pruned))
    assert np.array_equal(heads, pruned_heads) and labels == pruned_labels
    chosen = (
        np.bincount(x.word, x.probability * (x.head == heads[x.word])) for x in (full, pruned)
    )
    np.testing.assert_allclose(*chosen, atol=1e-5)
