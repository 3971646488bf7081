from dataclasses import replace

import numpy as np
import pytest
import torch

import wsparse
from tests.common import STORED
from tests.parser.prior.helpers import CPU, SHORT, parsed, same_beliefs
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels.dispatch import using
from wsparse.parser.prior import pooling
from wsparse.parser.prior.inference import batches
from wsparse.parser.prior.network import Network
from wsparse.parser.prior.quantized import QuantizedNetwork, is_faster_quantized
from wsparse.parser.prior.words import Words

needs_avx2 = pytest.mark.skipif(not is_faster_quantized(CPU), reason="this CPU parses in float32")


def odd_network(prior):
    """Random weights, in sizes that fill no row of lanes."""
    torch.manual_seed(0)
    sizes = {"hidden": 21, "arc_width": 7, "message_width": 5, "label_width": 9}
    network = Network(replace(prior.network.sizes, width=14, layers=2, evidence_width=3, **sizes))
    for weight in network.parameters():
        torch.nn.init.normal_(weight, std=0.3)
    return network.eval()


@pytest.mark.parametrize("is_shipped", [True, False])
@torch.no_grad()
def test_arcs_labels_and_tags_score_as_in_float32_but_for_rounding(prior, trees, is_shipped):
    network = prior.network if is_shipped else odd_network(prior)
    text = [*trees, Sentence.from_tagged([("Yes", "INTJ")])]
    batch = prior.inputs(TokenTable(text)).batch(np.arange(len(text)))
    torch.manual_seed(1)
    batch = batch._replace(evidence=torch.rand(*batch.rows.shape, pooling.WIDTH))
    lexical, found = torch.randn(*batch.rows.shape, network.sizes.width), []
    for each in (network, QuantizedNetwork(network)):
        encoded = each(batch, lexical)
        arcs = encoded.pairs.is_arc.nonzero(as_tuple=True)
        tags = each.tag_scores(encoded, batch.evidence)[batch.rows >= 0]
        found.append((encoded.scores, each.label_scores(encoded, *arcs), tags))
    torch.testing.assert_close(found[1], found[0], atol=0.02, rtol=0)


@torch.no_grad()
def test_reading_each_type_once_gives_what_reading_each_word_does(prior, trees):
    cased = Sentence.from_tagged([("Run", "VERB"), ("run", "VERB"), ("run", "NOUN")])
    table = TokenTable([*trees, cased, cased.select([]), cased])
    words, dense = Words.of(table, prior.network.sizes.features), prior.inputs(table).dense
    assert len(words.types()[0]) < len(words)
    rows = []
    for _, batch in batches(prior.network, words, prior.statistics, None):
        rows += (own := batch.rows[batch.rows >= 0]).tolist()
        wanted = prior.network.read(dense[own].float())
        torch.testing.assert_close(batch.dense[batch.rows >= 0], wanted, atol=1e-4, rtol=0)
    assert sorted(rows) == list(range(len(table)))


@needs_avx2
def test_it_parses_the_sample_alike_and_draws_no_random_number(prior, trees):
    quantized, state, table = (
        replace(prior, is_quantized=True),
        torch.get_rng_state(),
        TokenTable(trees),
    )
    assert parsed(quantized, trees) == parsed(prior, trees)
    assert not same_beliefs(quantized.beliefs(table)[1], prior.beliefs(table)[1])
    assert torch.equal(state, torch.get_rng_state())
    assert all(weight.requires_grad for weight in prior.network.parameters())
    assert not len(quantized.beliefs(TokenTable([]))[1].word)


def test_another_back_end_parses_in_float32(prior):
    table = TokenTable([SHORT])
    with using("torch"):
        found = (each.beliefs(table)[1] for each in (prior, replace(prior, is_quantized=True)))
        assert same_beliefs(*found)


def test_a_new_model_is_quantized_and_an_older_one_is_not(trees, tmp_path):
    wsparse.train(trees, model="transfer").save(tmp_path)
    assert wsparse.load(tmp_path)._model.prior.is_quantized
    assert wsparse.load(STORED / "transfer-v3")._model.prior.is_quantized
    assert not wsparse.load(STORED / "transfer-v2")._model.prior.is_quantized
