import hashlib
import os
import re
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

from wsparse.cli.main import main
from wsparse.corpus import catalog, downloading

CONTENT = b"Go/VERB\n"
FETCH = ["data", "fetch", "xx"]


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A manifest of one corpus, which a server on the loopback interface holds."""
    state = SimpleNamespace(content=CONTENT, status=200, requests=0, folder=tmp_path / "data")
    state.faults, state.pauses = [], []
    clock = SimpleNamespace(sleep=state.pauses.append, time=lambda: 0)
    monkeypatch.setattr(downloading, "time", clock)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests += 1
            fault = state.faults.pop(0) if state.faults else None
            if fault == "no answer":
                return
            status, wait = fault if isinstance(fault, tuple) else (state.status, "")
            self.send_response(status)
            self.send_header("Retry-After", wait)
            self.send_header("Content-Length", str(len(state.content)))
            self.end_headers()
            self.wfile.write(state.content[:3] if fault == "cut short" else state.content)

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
    assert mirror.requests == 1


def test_a_busy_server_and_dropped_connections_are_outlasted(mirror, capsys):
    date = "Thu, 01 Jan 1970 00:00:40 GMT"
    mirror.faults = [(429, "7"), "no answer", "cut short", (503, date), (429, "86400")]
    assert main(FETCH) == 0
    assert (mirror.folder / "xx.pos").read_bytes() == CONTENT
    assert mirror.pauses == [7, 2, 4, 40, downloading.LONGEST_PAUSE]
    assert "answered 429; trying again in 7 s" in capsys.readouterr().err


def test_a_server_that_stays_busy_is_given_up(mirror, capsys):
    mirror.status = 429
    assert main(FETCH) == 1
    assert "cannot fetch xx.pos" in capsys.readouterr().err
    assert mirror.pauses == list(downloading.PAUSES)
    assert not list(mirror.folder.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
def test_a_fetched_file_follows_the_umask(mirror):
    earlier = os.umask(0o027)
    try:
        assert main(FETCH) == 0
    finally:
        os.umask(earlier)
    assert (mirror.folder / "xx.pos").stat().st_mode & 0o777 == 0o640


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
