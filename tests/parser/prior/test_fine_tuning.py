from contextlib import nullcontext
from dataclasses import replace

import pytest
import torch

from tests.parser.prior.helpers import CPU, SHORT, all_trees, parsed, same_beliefs
from wsparse.core.protocol import Monitor
from wsparse.corpus.sentence import UD_LABELS
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior import bias, fine_tuning, model
from wsparse.parser.prior.fine_tuning import Annotation, Schedule, partial_tree_loss
from wsparse.parser.prior.model import Prior
from wsparse.parser.prior.network import Inputs
from wsparse.parser.prior.pretraining.treebanks import LABEL
from wsparse.parser.prior.words import Words
from wsparse.parser.targets import certain_beliefs

PRIVATE = SHORT.with_tree((2, 0, 2, 3), ("SBJ", "TOP", "OBJ", "OF"))


@pytest.fixture(scope="module", autouse=True)
def quick_learning():
    """So few words would hardly move the prior."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Schedule, "for_trees", lambda words: Schedule("fine-tuning", 12, 4e-3))
        patch.setattr(model, "_SELF_TRAINING_STEPS", 10)
        patch.setattr(model, "_SELF_TRAINING_RATE", 5e-3)
        yield


@pytest.fixture(scope="module")
def tuned(prior):
    return prior.fine_tuned([PRIVATE] * 4, Monitor(), 0)


def test_the_loss_sums_over_the_completions(prior):
    partial = SHORT.with_tree((2, -1, -1, -1), ("_", "_", "det", "obj"))
    words = Words.of(TokenTable([partial]), prior.network.sizes.features)
    batch = Inputs.of(words, prior.statistics, CPU).batch(torch.tensor([0]).numpy())
    annotation = Annotation.of([partial], UD_LABELS, CPU)
    with torch.no_grad():
        encoded, weights, agreeing = prior.network(batch), [], []
        for heads in all_trees(4):
            arcs = (torch.zeros(4).long(), torch.tensor(heads), torch.arange(1, 5))
            weights.append(encoded.scores[arcs].sum())
            labels = prior.network.label_scores(encoded, *arcs).log_softmax(1)
            if heads[0] == 2:
                agreeing.append(weights[-1] + labels[2, LABEL["det"]] + labels[3, LABEL["obj"]])
        expected = torch.stack(weights).logsumexp(0) - torch.stack(agreeing).logsumexp(0)
        found = partial_tree_loss(prior.network, encoded, batch, annotation)
    assert float(found) == pytest.approx(float(expected), abs=1e-3)


def test_a_private_scheme_is_learnt_as_it_is(prior, tuned):
    assert sorted(tuned.labels) == sorted(PRIVATE.labels) and prior.labels == UD_LABELS
    (tree,) = parsed(tuned, [SHORT])
    assert tree.heads == PRIVATE.heads and tree.labels[2:] == ("OBJ", "OF")


def test_subtypes_join_the_universal_labels_also_from_partial_and_broken_trees(prior):
    partial = SHORT.with_tree((2, -1, -1, -1), ("nsubj:pet", "_", "_", "_"))
    cycle, two_roots = (SHORT.with_tree(heads, "____") for heads in ((2, 1, 4, 0), (2, 0, 4, 0)))
    tuned = prior.fine_tuned([partial, cycle, two_roots, SHORT], Monitor(), 0)
    assert tuned.labels == (*UD_LABELS, "nsubj:pet")
    assert parsed(tuned, [SHORT])[0].labels[:2] == ("nsubj:pet", "root")


def test_a_stored_prior_keeps_what_it_learnt(tuned, trees):
    loaded, table = Prior.from_stored(*tuned.stored(), CPU), TokenTable(trees[:3])
    assert same_beliefs(loaded.beliefs(table)[1], tuned.beliefs(table)[1])


def test_training_resumes_exactly(prior, tuned):
    saved = {}

    class Stopping(Monitor):
        def steps(self, stage, total, state):
            yield from range(2)
            saved.update({name: tensor.clone() for name, tensor in state.items()})

    class Resuming(Monitor):
        def steps(self, stage, total, state):
            for name, tensor in saved.items():
                state[name].copy_(tensor)
            yield from range(2, total)

    prior.fine_tuned([PRIVATE] * 4, Stopping(), 0)
    resumed, table = prior.fine_tuned([PRIVATE] * 4, Resuming(), 0), TokenTable([SHORT])
    assert same_beliefs(resumed.beliefs(table)[1], tuned.beliefs(table)[1])


def test_word_vectors_tell_apart_what_nothing_else_does(prior):
    def vectors(table):
        signs = [
            1.0 if each.misc[0] == "A" else -1.0 for each in table.sentences for _ in each.forms
        ]
        return torch.tensor(signs)[:, None].expand(-1, 256)

    trees = [
        replace(SHORT, misc=(name,) * 4).with_tree((2, 0, 4, 2), (name, "root", "det", "obj"))
        for name in "AB"
    ]
    tuned = prior.fine_tuned(trees * 4, Monitor(), 0, vectors)
    loaded = Prior.from_stored(*tuned.stored(), CPU)
    with pytest.raises(ValueError, match="word vectors"):
        parsed(loaded, trees)
    loaded.vectors = vectors
    assert [tree.labels[0] for tree in parsed(loaded, trees)] == ["A", "B"]


def test_self_training_leans_towards_the_guide(prior, monkeypatch):
    monkeypatch.setattr(bias, "_EXPERT_WEIGHT", 5.0)
    other, table = (
        SHORT.with_tree((2, 0, 4, 2), ("nsubj", "root", "det", "iobj")),
        TokenTable([SHORT] * 2),
    )
    taught = prior.self_trained(table, certain_beliefs([other] * 2), Monitor(), 0)
    assert parsed(prior, [SHORT])[0].labels[3] == "obj" and parsed(taught, [SHORT]) == [other]
    assert same_beliefs(
        Prior.from_stored(*taught.stored(), CPU).beliefs(table)[1], taught.beliefs(table)[1]
    )


def test_training_keeps_cudnns_buffers_and_asks_for_repeatable_gradients(prior, trees, monkeypatch):
    """Neither shows on the CPU, so this watches the calls that a GPU depends on."""
    flattened, within = {}, []

    def flatten(lstm):
        flattened[lstm] = [weight.data_ptr() for weight in lstm.parameters()]

    def repeatable(device):
        within.append(device)
        return nullcontext()

    monkeypatch.setattr(torch.nn.LSTM, "flatten_parameters", flatten)
    monkeypatch.setattr(fine_tuning, "repeatable", repeatable)
    network = prior.fine_tuned(trees[:1], Monitor(), 0).network
    lstms = [module for module in network.modules() if isinstance(module, torch.nn.LSTM)]
    assert lstms and within
    assert all(flattened[x] == [weight.data_ptr() for weight in x.parameters()] for x in lstms)
