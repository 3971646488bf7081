import torch

from tests.common import CPU
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.formats.brackets import read_phrases
from wsparse.kernels.dispatch import using
from wsparse.models.lexical_em.learning import Learner
from wsparse.models.lexical_em.options import SupertagOptions

TREES = read_phrases(sample_path("wsj.mrg"))


def learnt(device):
    text = [tree.sentence() for tree in TREES[:6]]
    learner = Learner.prepare(TREES, text, SupertagOptions(use_tags=False), device)
    counts = learner.e_step(learner.start)[0]
    tables = counts, learner.m_step(counts).probabilities, learner.self_trained().probabilities
    return [table.cpu() for table in tables]


def test_every_back_end_learns_the_same_lexicon(backend):
    with using("numba"):
        expected = learnt(CPU)
    assert expected[0].sum() > 20
    torch.testing.assert_close(learnt(backend.device), expected, atol=1e-4, rtol=0)
