"""The workbench lets no one in, and answers bad requests with a reason."""

import http.client
from urllib.parse import urlsplit

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.annotator.playing import SHOWN, served
from wsparse.server.workbench.routes import MOST_BYTES, OPERATIONS

TAGGING = {"form": "dogs", "tags": ["NOUN"]}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    (text := tmp_path_factory.mktemp("guards") / "a.txt").write_text("Dogs bark. Cats do not.")
    with served(text) as page:
        yield page


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "example.test"}, 400),
        ({"Origin": "http://example.test"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 403),
        ({"Content-Type": "text/plain"}, 400),
        ({"X-Project": "another"}, 400),
    ],
)
def test_requests_from_elsewhere_change_nothing(client, headers, status):
    answer = client.session.post(f"{client.url}/api/words/tag", json=TAGGING, headers=headers)
    assert answer.status_code == status and not client.ask("words", form="dogs")["word"]["tags"]


def test_another_site_can_link_to_the_page_but_not_read_or_frame_anything(client):
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    page = client.session.get(client.url, headers=link)
    assert page.ok and "default-src 'self'" in page.headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert client.session.get(f"{client.url}/export/parsed.conllu", headers=link).status_code == 403
    assert client.session.get(f"{client.url}/api/words/tag").status_code == 405


@pytest.mark.parametrize(
    "path",
    ["/../routes.py", "/%2e%2e/routes.py", "/export/../text.conllu", "/project.json", "/process"],
)
def test_no_other_file_is_served(client, path):
    connection = http.client.HTTPConnection(urlsplit(client.url).netloc)
    connection.request("GET", path)
    assert connection.getresponse().status == 404
    connection.close()


def test_a_request_has_a_limit(client):
    with pytest.raises(RuntimeError, match="413"):
        client.ask("rules/check", text="#" * MOST_BYTES)


def test_rules_neither_run_nor_read_a_file(client):
    folder = client.bench.project.folder
    (folder / "mine.py").write_text(f"open({str(folder / 'ran')!r}, 'w')")
    (folder / "secret.rules").write_text("hidden words")
    for name in (
        "mine.py",
        folder / "mine.py",
        folder / "secret.rules",
        "../rules/universal.rules",
    ):
        text, revision = f'include "{name}"', client.ask("rules")["revision"]
        assert "includes only" in client.ask("rules/check", text=text)["error"]["cause"]
        for operation in ("rules/preview", "rules/save"):
            with pytest.raises(RuntimeError, match="includes only"):
                client.ask(operation, text=text, revision=revision)
        (folder / "corrections.rules").write_text(text)
        assert not client.ask("sentence")["fault"] and not (folder / "ran").exists()
    assert client.ask("rules/check", text='include "universal"')["error"] is None


@pytest.mark.parametrize("body", [b"", b"[]", b"\xff", b'{"text": "\\ud800"}', b"[" * 100_000])
def test_a_body_that_is_no_object_is_refused(client, body):
    headers = {"Content-Type": "application/json"}
    answer = client.session.post(f"{client.url}/api/rules/check", data=body, headers=headers)
    assert answer.status_code == 400 and "JSON" in answer.json()["error"]


NAMES = (
    "id position after order skipped word head last forms cells form tags text old new skip shown"
)
ACTIONS = [
    "word",
    "accept",
    "token",
    "split_word",
    "merge_words",
    "split_sentence",
    "merge_sentences",
]
SCALARS = (
    st.none() | st.booleans() | st.integers(-3, 4) | st.integers() | st.text("a1#\t _", max_size=3)
)
VALUES = (
    SCALARS
    | st.lists(SCALARS, max_size=3)
    | st.dictionaries(st.sampled_from(["form", "label", "1"]), SCALARS)
)


WRITING = ["sentence/edit"] * 8 + ["sentence/restore", "words/tag"]


@settings(max_examples=100)
@given(
    st.sampled_from([*sorted(OPERATIONS.keys() - {"learn"}), *WRITING]),
    st.sampled_from(ACTIONS),
    st.dictionaries(st.sampled_from(NAMES.split()), VALUES, max_size=4),
)
def test_no_fields_make_the_server_fail(client, operation, action, fields):
    view = client.ask("sentence")
    shown = {name: [x[key] for x in view["words"]] for name, key in SHOWN.items()}
    usual = {"id": view["id"], "revision": view["revision"], "shown": shown, "word": 0}
    request = usual | {"action": action} | fields
    assert client.session.post(f"{client.url}/api/{operation}", json=request).status_code < 500
