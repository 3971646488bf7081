import pytest
import torch

import wsparse
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.model import Prior


@pytest.fixture(scope="session")
def trees():
    return wsparse.read(sample_path("en.conllu"))


@pytest.fixture(scope="session")
def prior(trees):
    return Prior.for_text(TokenTable(trees), torch.device("cpu"))
