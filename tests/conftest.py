import os
from pathlib import Path

import pytest
from hypothesis import settings

# Test processes run side by side, so each keeps to one thread. No test may reach the network.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["WANDB_MODE"] = "offline"
os.environ["WANDB_ERROR_REPORTING"] = "false"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

REAL_DATA = os.environ.get("WSPARSE_DATA")


@pytest.fixture
def threads():
    """Set torch's number of threads, for one test."""
    import torch  # only now, when OMP_NUM_THREADS is set

    before = torch.get_num_threads()
    yield torch.set_num_threads
    torch.set_num_threads(before)


@pytest.fixture(scope="session")
def real_corpus():
    """Look up a real corpus by file name; the test skips where it is absent."""

    def find(name):
        if not REAL_DATA or not (Path(REAL_DATA) / name).exists():
            pytest.skip(f"the real corpus {name} is not in $WSPARSE_DATA")
        return Path(REAL_DATA) / name

    return find


def pytest_generate_tests(metafunc):
    from tests import backends  # only now, when OMP_NUM_THREADS is set

    for fixture, choices in (("backend", backends.ALL), ("warp_backend", backends.WARP)):
        marks = metafunc.definition.iter_markers("parametrize")
        if fixture in metafunc.fixturenames and not any(fixture in mark.args[0] for mark in marks):
            metafunc.parametrize(fixture, choices, ids=str, indirect=True)


@pytest.fixture
def backend(request):
    """Run a test within each back end in turn; see `tests.backends.Backend`."""
    with request.param.running() as running:
        yield running


@pytest.fixture
def warp_backend(request):
    """As `backend`, but only Warp."""
    with request.param.running() as running:
        yield running
