import pytest
import torch

from tests.common import CPU
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.formats.reading import read_sentences
from wsparse.kernels.dispatch import using
from wsparse.models.mst_em.model import ChunkGraphParser
from wsparse.models.mst_em.options import ChunkGraphOptions
from wsparse.rules.ruleset import load_rules


def learnt_counts(device, **options):
    text = read_sentences(sample_path("hi.conllu"), trees=False)[:8]
    rules = load_rules(["chunks_anncorra", "constraints_hindi"])
    parser = ChunkGraphParser(ChunkGraphOptions(iterations=2, **options), 0, device)
    parser.fit(TrainingData(text, text, (), rules), Monitor())
    return parser.state["counts"].cpu()


@pytest.mark.parametrize("constraints", ["always", "never"])
def test_every_back_end_learns_the_same_counts(backend, constraints):
    with using("torch"):
        expected = learnt_counts(CPU, constraints=constraints)
    counts = learnt_counts(backend.device, constraints=constraints)
    torch.testing.assert_close(counts, expected, atol=1e-4, rtol=0)
