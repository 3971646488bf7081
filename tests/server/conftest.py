import threading
from contextlib import contextmanager

import pytest

import wsparse
from wsparse.corpus.catalog import sample_path
from wsparse.server import listening
from wsparse.server.udpipe import Served, application
from wsparse.tagging.learning import without_tags


@pytest.fixture(scope="session")
def runs(tmp_path_factory):
    """Two models: `plain` has a tokenizer and a tagger, and `tagged` has neither."""
    folder, trees = tmp_path_factory.mktemp("runs"), wsparse.read(sample_path("en.conllu"))
    wsparse.train(list(map(without_tags, trees)), labeled=trees).save(folder / "plain")
    wsparse.train(trees).save(folder / "tagged")
    return folder


@contextmanager
def running(app):
    """Serve on a free port of loopback, and give the address."""
    with listening.listener_on("127.0.0.1", 0) as listener:
        server = listening.server_for(app, listener)
        thread = threading.Thread(target=server.run, args=([listener],))
        url = listening.url_of(listener)
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="module")
def url(runs):
    models = {name: Served.load(runs / name) for name in ("plain", "tagged")}
    with pytest.MonkeyPatch.context() as patch, running(application(models)) as address:
        patch.setenv("no_proxy", "*")
        yield address
