import re
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
from udapi.core.document import Document
from udapi.tool.udpipeonline import UDPipeOnline
from ufal import udpipe

import wsparse
from tests.common import STORED
from wsparse.cli.main import main
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.server import listening
from wsparse.server.listening import listener_on
from wsparse.server.udpipe import MOST_BYTES

TEXT = "The old dog sleeps.  Žofie opened\nthe shop.\r\n\r\nWe sing."
ALL = {"tokenizer": "", "tagger": "", "parser": ""}


def result(url, **parameters):
    response = requests.post(f"{url}/process", parameters)
    assert response.status_code == 200, response.text
    return response.json()["result"]


def cells(conllu, column):
    return [line.split("\t")[column] for line in conllu.splitlines() if line[:1].isdigit()]


def test_models_lists_what_each_can_do(url):
    stages = {"plain": ["tokenizer", "tagger", "parser"], "tagged": ["parser"]}
    assert requests.get(f"{url}/models").json() == {"models": stages, "default_model": "plain"}


def test_every_way_to_send_a_request_gives_the_parsers_trees(url, runs):
    trees = wsparse.load(runs / "plain").parse_text(TEXT, sentences="prose")
    expected = {
        "model": "plain",
        "acknowledgements": [],
        "result": "".join(map(format_conllu, trees)),
    }
    route, fields = f"{url}/process", {"data": TEXT, **ALL}
    responses = [
        requests.get(route, fields),
        requests.post(route, fields),
        requests.post(route, f"tokenizer&tagger&parser=&data={TEXT}".encode()),
        requests.post(route, ALL, files={"data": ("story.txt", TEXT.encode())}),
        requests.post(route, files={name: (None, value) for name, value in fields.items()}),
        requests.post(route, {"data": TEXT}, params=ALL),
    ]
    assert [each.json() for each in responses] == [expected] * len(responses)


def test_each_stage_fills_its_own_columns(url):
    whole, split = result(url, data=TEXT, **ALL), result(url, data=TEXT, tokenizer="")
    assert set(cells(split, 3) + cells(split, 6)) == {"_"}
    tagged, parsed = (result(url, data=split, **{stage: ""}) for stage in ("tagger", "parser"))
    assert cells(tagged, 3) == cells(whole, 3) and set(cells(tagged, 6)) == {"_"}
    assert cells(parsed, 6) == cells(whole, 6) and set(cells(parsed, 3)) == {"_"}
    assert result(url, data=whole) == result(url, data=whole, tagger="") == whole
    assert "_" not in cells(result(url, data=tagged, model="tagged", tagger="", parser=""), 6)
    assert result(url, data="", **ALL) == result(url, data=" \n", **ALL) == ""


def test_the_tokenizers_options(url):
    def split(options, **more):
        return result(url, data=TEXT, tokenizer=options, **more)

    assert split("presegmented", output="horizontal").count("\n") == 3
    assert split("presegmented", output="horizontal").startswith("The old dog sleeps . Žofie")
    assert split("", output="plaintext") == TEXT.replace("\r", "") + "\n"
    assert "Spaces" in split("") and "Spaces" not in split("normalized_spaces")
    ranged = split("ranges;normalized_spaces")
    places = re.findall(r"TokenRange=(\d+):(\d+)", ranged)
    assert [TEXT[int(start) : int(end)] for start, end in places] == cells(ranged, 1)


@pytest.mark.parametrize("output", ["horizontal", "vertical", "plaintext=normalized_spaces"])
@pytest.mark.parametrize(
    "input, data",
    [("horizontal", "a  b\N{NO-BREAK SPACE}c\td\n#e _\n"), ("vertical", "a\tX\nb c\n\n#d\n")],
)
def test_split_text_is_read_and_written_as_udpipe_does(url, input, data, output):
    reader, writer = (
        udpipe.InputFormat.newInputFormat(input),
        udpipe.OutputFormat.newOutputFormat(output),
    )
    reader.setText(data)
    expected = ""
    while reader.nextSentence(sentence := udpipe.Sentence()):
        expected += writer.writeSentence(sentence)
    assert result(url, data=data, input=input, output=output) == expected


def test_udapis_client_works_unchanged(url):
    client, document = UDPipeOnline("plain", server=url), Document()
    assert client.list_models() == ["plain", "tagged"]
    assert client.segment_text("We sing. You sleep.") == ["We sing.", "You sleep."]
    root = document.create_bundle().create_tree()
    for form in ("The", "old", "dog", "opened", "the", "shop"):
        root.create_child(form=form)
    client.tag_parse_tree(root)
    assert [(x.upos, x.parent.form) for x in root.descendants[:2]] == [
        ("DET", "dog"),
        ("ADJ", "dog"),
    ]
    root = document.create_bundle().create_tree()
    root.text = "The dog sleeps."
    client.tokenize_tag_parse_tree(root, ranges=True)
    assert root.descendants[1].misc["TokenRange"] == "4:7"
    assert "\troot\t" in client.perform_request({"data": "Žofie sleeps.", **ALL})


def test_many_requests_at_once_each_get_their_own_answer(url):
    texts = [f"The dog found {number} bones." + " We sing." * (number % 4) for number in range(24)]
    with ThreadPoolExecutor(12) as pool:
        together = list(pool.map(lambda text: result(url, data=text, **ALL), texts))
    assert together == [result(url, data=text, **ALL) for text in texts]


@pytest.mark.parametrize(
    "body, said",
    [
        ("tokenizer=", "`data` is missing"),
        ("data=a&model=<b>", "the models are plain, tagged; not <b>"),
        ("data=a&input=xml", "the inputs are"),
        ("data=a&output=xml", "the outputs are"),
        ("data=a&tokenizer=fast", "the tokenizer's options are"),
        ("data=a&tokenizer=&model=tagged", "no tokenizer"),
        ("data=a&input=horizontal&parser=&model=tagged", "no tagger"),
        ("data=%23%0A1%09a%09b", "data:2:"),
        ("data=%FF", "not in UTF-8"),
    ],
)
def test_a_bad_request_gets_one_plain_line(url, body, said):
    response = requests.post(f"{url}/process", body)
    assert response.status_code == 400 and response.headers["content-type"].startswith("text/plain")
    assert said in response.text and response.text.count("\n") == 1


def test_it_refuses_large_or_broken_bodies_other_hosts_and_other_routes(url):
    route, large = f"{url}/process", b"data=" + b"a" * MOST_BYTES
    assert requests.post(route, large).status_code == 413
    assert requests.post(route, iter([large[:9], large[9:]])).status_code == 413
    broken = {"content-type": "multipart/form-data; boundary=x"}
    assert requests.post(route, b"nonsense", headers=broken).status_code == 400
    assert requests.get(f"{url}/models", headers={"host": "example.org"}).status_code == 400
    assert requests.get(f"{url}/").status_code == 404


def test_the_command_refuses_what_it_cannot_serve(runs, capsys):
    with listening.listener_on("127.0.0.1", 0) as taken:
        cases = {
            "cannot listen": [runs / "plain", "--port", taken.getsockname()[1]],
            "no model here": [runs, "--port", 0],
            "two have one name": [runs / "plain", runs / "plain"],
            "no dependencies": [STORED / "lexical_em-v1", "--port", 0],
        }
        for said, arguments in cases.items():
            assert main(["serve", *map(str, arguments)]) == 1 and said in capsys.readouterr().err


@pytest.mark.slow
def test_the_command_serves_until_it_is_interrupted(runs, url):
    command = [sys.executable, "-m", "wsparse", "serve", runs / "plain", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", server.stderr.readline())[0]
            assert result(address, data=TEXT, **ALL) == result(url, data=TEXT, **ALL)
        finally:
            server.send_signal(signal.SIGINT)
        assert "Traceback" not in server.stderr.read()


def test_a_connection_sends_small_answers_at_once():
    with listener_on("127.0.0.1", 0) as listener, socket.create_connection(listener.getsockname()):
        connection, _ = listener.accept()
        with connection:
            assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
