"""One pass through what a user does. CI also runs it on old dependencies and other systems."""

import json
from pathlib import Path

import pytest

import wsparse
from benchmarks.annotator.playing import correct, running, served
from tests.training.conftest import no_corpora
from wsparse.cli.main import main
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.spacing import text_of
from wsparse.server.udpipe import Served, application

__all__ = ["no_corpora"]

pytestmark = pytest.mark.slow

SAMPLE = sample_path("en.conllu")


def test_from_plain_text_to_a_treebank_a_model_and_a_server(caplog):
    gold = wsparse.read(SAMPLE)
    Path("story.txt").write_text("\n".join(map(text_of, gold)), encoding="utf-8")
    with served(Path("story.txt")) as client:
        client.ask("words/tag", form="the", tags=["DET"])
        rule = "rule article: d:DET h:NOUN -> det(h, d)"
        client.ask("rules/save", text=rule, revision=client.ask("rules")["revision"])
        for position, tree in enumerate(gold[:6]):
            correct(client, client.ask("sentence", position=position), tree)
        client.wait_for_training()
        assert client.ask("status")["learning"]["state"] == "trained"

    keys = ["data.text=story.txt", "data.labeled=story.wsparse/trees.conllu", f"data.gold={SAMPLE}"]
    assert main(["train", "lang=universal", *keys, "hydra.run.dir=run"]) == 0
    assert json.loads(Path("run/metrics.json").read_text())["uas"] > 60
    assert list(Path("run/wandb").rglob("*.wandb")) and "W&B failed" not in caplog.text
    assert main(["parse", "run", "story.txt", "-o", "parsed.conllu"]) == 0
    assert all(tree.has_tree for tree in wsparse.read("parsed.conllu"))

    with running(application({"run": Served.load("run")})) as url:
        stages = {"tokenizer": "", "tagger": "", "parser": ""}
        answer = client.session.post(f"{url}/process", stages, files={"data": "The dog barks."})
    assert "\tdog\t_\tNOUN\t" in answer.json()["result"]
