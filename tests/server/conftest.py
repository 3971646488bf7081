import pytest

import wsparse
from benchmarks.annotator.playing import running
from wsparse.corpus.catalog import sample_path
from wsparse.server.udpipe import Served, application
from wsparse.tagging.learning import without_tags


@pytest.fixture(scope="session")
def runs(tmp_path_factory):
    """Two models: `plain` has a tokenizer and a tagger, and `tagged` has neither."""
    folder, trees = tmp_path_factory.mktemp("runs"), wsparse.read(sample_path("en.conllu"))
    wsparse.train(list(map(without_tags, trees)), labeled=trees).save(folder / "plain")
    wsparse.train(trees).save(folder / "tagged")
    return folder


@pytest.fixture(scope="module")
def url(runs):
    models = {name: Served.load(runs / name) for name in ("plain", "tagged")}
    with pytest.MonkeyPatch.context() as patch, running(application(models)) as address:
        patch.setenv("no_proxy", "*")
        yield address
