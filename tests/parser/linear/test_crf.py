import json
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest
import torch

from tests.common import CPU
from tests.enumeration import all_trees
from tests.parser import toy
from wsparse.core.beliefs import NO_RULE, ArcBeliefs
from wsparse.core.decoding import decode, with_trees
from wsparse.core.protocol import Monitor
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels.dispatch import using
from wsparse.kernels.hashed_features import score
from wsparse.parser.linear import templates
from wsparse.parser.linear.crf import LinearParser
from wsparse.parser.linear.training import adagrad_step, log_loss
from wsparse.parser.targets import certain_beliefs

UNSEEN = toy.treebank(40, seed=1)
GUIDED = {
    "arc_templates": templates.ARC + templates.GUIDED_ARC,
    "label_templates": templates.LABEL + templates.GUIDED_LABEL,
    "trust": 1.0,
    "label_trust": 1.0,
}


@pytest.fixture(scope="module")
def parser():
    return toy.trained(toy.treebank(60))


def parse(parser, sentences, guide=None):
    table = TokenTable(sentences)
    return with_trees(sentences, *decode(parser.beliefs(table, guide), table, CPU))


def rows(beliefs):
    return np.stack([beliefs.word, beliefs.head, beliefs.label, beliefs.rule, beliefs.probability])


def guide_of(trees):
    """The right arcs of all but punctuation, each by a rule named for its label."""
    right = certain_beliefs(trees)
    kept = right.label != right.labels.index("punct")
    columns = (right.word, right.head, right.label, right.label, right.probability)
    return ArcBeliefs(right.labels, right.labels, *(column[kept] for column in columns))


def test_it_learns_where_each_preposition_attaches(parser):
    assert toy.accuracy(parse(parser, UNSEEN), UNSEEN) > 0.98


def test_it_learns_under_an_unknown_tag_set():
    parser = toy.trained(toy.in_other_tags(toy.treebank(60)))
    assert toy.accuracy(parse(parser, toy.in_other_tags(UNSEEN)), UNSEEN) > 0.95


def test_trees_without_labels_teach_heads():
    trees = [tree.with_tree(tree.heads, [BLANK] * len(tree)) for tree in toy.treebank(60)]
    parsed = parse(toy.trained(trees), UNSEEN[:5])
    assert [tree.heads for tree in parsed] == [tree.heads for tree in UNSEEN[:5]]
    assert {label for tree in parsed for label in tree.labels} == {"dep", "root"}


def test_beliefs_are_sorted_and_sum_to_about_one(parser):
    beliefs = parser.beliefs(TokenTable(UNSEEN))
    totals = np.bincount(beliefs.word, beliefs.probability)
    assert (np.diff(beliefs.word) >= 0).all() and (beliefs.rule == NO_RULE).all()
    assert len(totals) == sum(map(len, UNSEEN)) and totals.min() > 0.9 and totals.max() < 1.0001
    assert ((beliefs.head == 0) == (beliefs.label == beliefs.labels.index("root"))).all()


def test_a_sentence_is_parsed_alike_in_any_company(parser):
    odd = [Sentence.from_tagged([]), Sentence.from_tagged([("hush", "INTJ")])]
    alone = parser.beliefs(TokenTable(UNSEEN[:1]))
    among = parser.beliefs(TokenTable([*odd, UNSEEN[0], *odd, *UNSEEN]))
    own = (among.word >= 1) & (among.word <= len(UNSEEN[0]))
    np.testing.assert_allclose(rows(among)[1:, own], rows(alone)[1:], atol=1e-6)
    assert len(parser.beliefs(TokenTable([])).word) == 0


def test_marginals_and_gradient_match_enumeration():
    words = [("a", "DET"), ("heron", "NOUN"), ("sees", "VERB"), ("reeds", "NOUN")]
    tree = Sentence.from_tagged(words).with_tree([2, 3, 0, 3], ["det", "nsubj", "root", "obj"])
    examples = toy.lesson_of([tree])
    parser = toy.untrained(examples)
    weights = parser.weights["arc"].normal_(0, 0.2, generator=torch.Generator().manual_seed(0))
    batch = parser.text(examples.table, None, examples.target).batch(np.arange(1), parser.odds, 0.0)
    features, leaf = parser.arc_templates.features(batch.arcs), weights.clone().requires_grad_()
    with using("torch"):
        scores = score(leaf, features, 1)[:, 0]
    trees = all_trees(4, projective=True)
    uses = (
        torch.tensor([[0, *heads] for heads in trees])[:, batch.arcs.dependent] == batch.arcs.head
    )
    log_probabilities = (uses.float() @ scores).log_softmax(0)
    (-log_probabilities[trees.index(tree.heads)]).backward()
    expected = log_probabilities.detach().exp() @ uses.float()
    torch.testing.assert_close(parser.arc_marginals(batch, features), expected)
    torch.testing.assert_close(log_loss(parser, batch)[0]["arc"], leaf.grad)


def test_before_training_it_follows_its_guide_and_keeps_the_rules():
    guide, table = guide_of(UNSEEN), TokenTable(UNSEEN)
    parser = toy.untrained(toy.lesson_of(UNSEEN, guide), **GUIDED)
    assert toy.accuracy(parse(parser, UNSEEN, guide), UNSEEN) == 1
    beliefs = parser.beliefs(table, guide)
    assert not table.tags.where("PUNCT".__eq__)[beliefs.word].any()
    offered = set(zip(guide.word, guide.head, np.array(guide.labels)[guide.label], strict=True))
    for word, head, label, rule in rows(beliefs)[:4].T.astype(int):
        name = beliefs.labels[label]
        assert rule == (guide.rules.index(name) if (word, head, name) in offered else NO_RULE)


def test_the_torch_version_gives_the_same_beliefs(parser):
    table = TokenTable(UNSEEN[:8])
    with using("torch"):
        expected = parser.beliefs(table)
    np.testing.assert_allclose(rows(parser.beliefs(table)), rows(expected), atol=1e-4)


def moved(value, device):
    if isinstance(value, tuple):
        return type(value)(*(moved(part, device) for part in value))
    if is_dataclass(value):
        parts = {field.name: moved(getattr(value, field.name), device) for field in fields(value)}
        return replace(value, **parts)
    return value.to(device) if torch.is_tensor(value) else value


def test_a_training_step_runs_on_the_meta_device():
    examples = toy.lesson_of(UNSEEN[:3], guide_of(UNSEEN[:3]))
    parser = toy.untrained(examples, **GUIDED)
    text = parser.text(examples.table, examples.guide, examples.target)
    batch = moved(text.batch(np.arange(3), parser.odds, 0.01), "meta")
    parser = LinearParser(parser.design, parser.odds.to("meta"))
    gradients, loss = log_loss(parser, batch)
    for name, weights in parser.weights.items():
        adagrad_step(weights, torch.ones_like(weights), gradients[name], 0.1)
    assert loss.is_meta


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs CUDA")
def test_cuda_gives_the_same_trees(parser):
    on_cuda = LinearParser.from_stored(*parser.stored(), torch.device("cuda"))
    assert parse(on_cuda, UNSEEN) == parse(parser, UNSEEN)


def test_storing_changes_nothing(parser):
    metadata, tensors = parser.stored()
    loaded = LinearParser.from_stored(json.loads(json.dumps(metadata)), tensors, CPU)
    table = TokenTable(UNSEEN)
    assert (rows(loaded.beliefs(table)) == rows(parser.beliefs(table))).all()
    assert sum(tensor.nbytes for tensor in tensors.values()) < 300_000


def test_training_resumes_exactly(parser):
    saved = {}

    class Saving(Monitor):
        def steps(self, stage, total, state):
            yield from range(2)
            saved.update({name: tensor.clone() for name, tensor in state.items()})

    class Resuming(Monitor):
        def steps(self, stage, total, state):
            state.update(saved)
            yield from range(2, total)

    toy.trained(toy.treebank(60), Saving())
    resumed = toy.trained(toy.treebank(60), Resuming())
    assert all(torch.equal(resumed.weights[name], parser.weights[name]) for name in parser.weights)


def test_the_gradient_of_a_partial_tree_sums_over_its_completions(parser):
    partial = UNSEEN[0].select(range(4)).with_tree([-1, 4, -1, -1], ["_"] * 4)
    parser = parser.with_design(least_odds=0.0)
    text = parser.text(TokenTable([partial]), None, certain_beliefs([partial]))
    batch = text.batch(np.array([0]), parser.odds, 0.0)
    features = parser.arc_templates.features(batch.arcs)
    weights = parser.weights["arc"].clone().requires_grad_()
    scores = torch.zeros(5, 5).index_put(
        (batch.arcs.head, batch.arcs.dependent), weights[features].sum(1)
    )
    trees = torch.tensor(all_trees(4, projective=True))
    totals = scores[trees, torch.arange(1, 5)].sum(1)
    (totals.logsumexp(0) - totals[trees[:, 1] == 4].logsumexp(0)).backward()
    found = log_loss(parser, batch, partial_trees=True)[0]["arc"]
    torch.testing.assert_close(found, weights.grad, atol=1e-4, rtol=0)
