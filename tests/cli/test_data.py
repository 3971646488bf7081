import hashlib
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

from wsparse.cli.main import main
from wsparse.corpus import catalog

CONTENT = b"Go/VERB\n"
FETCH = ["data", "fetch", "xx"]


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A manifest of one corpus, which a server on the loopback interface holds."""
    state = SimpleNamespace(content=CONTENT, status=200, requests=0, folder=tmp_path / "data")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests += 1
            self.send_response(state.status)
            self.send_header("Content-Length", str(len(state.content)))
            self.end_headers()
            self.wfile.write(state.content)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        url, checksum = f"http://127.0.0.1:{server.server_port}/a", hashlib.sha256(CONTENT)
        corpus = catalog.Corpus("xx.pos", "xx", "used", checksum.hexdigest(), url, "CC0", "Nobody")
        monkeypatch.setattr(catalog, "manifest", lambda: [corpus])
        monkeypatch.setenv("WSPARSE_DATA", str(state.folder))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield state
        server.shutdown()


def test_a_corpus_is_fetched_once_with_its_terms(mirror, capsys):
    assert catalog.find_corpus("xx.pos") is None
    assert main(FETCH) == main(FETCH) == 0
    assert (catalog.find_corpus("xx.pos").read_bytes(), mirror.requests) == (CONTENT, 1)
    assert "licence: CC0\n  credit: Nobody" in capsys.readouterr().err


def test_a_damaged_file_is_fetched_again(mirror):
    mirror.folder.mkdir()
    (mirror.folder / "xx.pos").write_text("Go")
    assert main(FETCH) == 0
    assert (mirror.folder / "xx.pos").read_bytes() == CONTENT


@pytest.mark.parametrize(("status", "message"), [(200, "checksum"), (404, "cannot fetch xx.pos")])
def test_a_bad_download_leaves_no_file(mirror, capsys, status, message):
    mirror.status, mirror.content = status, b"something else"
    assert main(FETCH) == 1
    assert message in capsys.readouterr().err
    assert not list(mirror.folder.iterdir())


def test_an_unknown_language_is_refused(mirror, capsys):
    assert main(["data", "fetch", "yy"]) == 1
    assert "there are corpora for xx; not yy" in capsys.readouterr().err


def test_listing_downloads_nothing(mirror, capsys):
    assert main(["data", "list"]) == 0
    assert re.search(r"xx\.pos\W+no\W+CC0", capsys.readouterr().out)
    assert mirror.requests == 0


def test_every_corpus_is_pinned_and_credited():
    for corpus in catalog.manifest():
        assert re.fullmatch("[0-9a-f]{64}", corpus.sha256)
        assert re.fullmatch(r"https://.*/([0-9a-f]{40}|r[0-9.]+)/.*", corpus.url)
        assert corpus.licence and corpus.credit
