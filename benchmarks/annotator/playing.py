"""An annotator who knows the gold trees, and works through the same routes as the page."""

import math
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import requests

import wsparse
from benchmarks.annotator.editor_loop import words_alone
from benchmarks.annotator.loops import Decisions
from wsparse.corpus.sentence import Sentence
from wsparse.models.transfer.options import TransferOptions
from wsparse.parser.prior.pretraining.guessing import commonest_words
from wsparse.server import listening
from wsparse.server.workbench.importing import Sources, project_for
from wsparse.server.workbench.routes import application
from wsparse.server.workbench.workbench import Workbench

# The columns that an edit reports as shown, and their names in a word of the view.
SHOWN = {"upos": "upos", "feats": "feats", "heads": "head", "labels": "label"}


class Page:
    """Sends the requests that the page would."""

    def __init__(self, url: str, bench: Workbench | None = None) -> None:
        self.url, self.bench, self.session = url, bench, requests.Session()
        self.session.trust_env = False  # no proxy

    def ask(self, operation: str, **fields):
        response = self.session.post(f"{self.url}/api/{operation}", json=fields)
        if not response.ok:
            raise RuntimeError(f"{response.status_code} {response.text}")
        return response.json()

    def edit(self, view, action: str, **fields):
        shown = {name: [word[key] for word in view["words"]] for name, key in SHOWN.items()}
        seen = {"id": view["id"], "revision": view["revision"], "shown": shown}
        return self.ask("sentence/edit", action=action, **seen, **fields)

    def wait_for_training(self) -> None:
        self.ask("learn")
        while not (learning := self.ask("status")["learning"])["is_current"]:
            time.sleep(0.2)
        if learning["state"] == "failed":
            raise RuntimeError(learning["messages"])


@contextmanager
def running(app) -> Iterator[str]:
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


@contextmanager
def served(text: Path, weights: str | None = None, pause: float = math.inf) -> Iterator[Page]:
    """The workbench of a text, on loopback. By default it trains only when it is asked to."""
    with (
        project_for(Sources([str(text)])) as project,
        closing(Workbench(project, TransferOptions(weights), pause)) as bench,
        running(application(bench)) as url,
    ):
        yield Page(url, bench)


def in_workbench(
    gold: Sequence[Sentence], weights: str | None, words: int, order: str, every: int
) -> Decisions:
    """List some words, and correct every sentence. The parser trains after `every` sentences."""
    with tempfile.TemporaryDirectory() as folder:
        wsparse.write(map(words_alone, gold), text := Path(folder, "text.conllu"))
        with served(text, weights) as page:
            listed, tags, arcs, after = _list_words(page, gold, words), 0, 0, ""
            for done in range(len(gold)):
                if done % every == 0:
                    page.wait_for_training()
                view = page.ask("sentence/next", after=after, order=order)
                new_tags, new_arcs = correct(page, view, gold[view["position"]])
                tags, arcs, after = tags + new_tags, arcs + new_arcs, view["id"]
            accepted = wsparse.read(Path(folder, "text.wsparse", "trees.conllu"))
    if list(map(_annotation, accepted)) != list(map(_annotation, gold)):
        raise RuntimeError("the project does not hold the gold trees")
    return Decisions(listed, tags, arcs)


def _list_words(page: Page, gold: Sequence[Sentence], count: int) -> int:
    entries, decisions = commonest_words(gold, sum(map(len, gold))).entries, 0
    for _ in range(count):
        if word := page.ask("words")["word"]:
            page.ask("words/tag", form=word["form"], tags=entries[word["form"]])
            decisions += len(entries[word["form"]])
    return decisions


def correct(page: Page, view, tree: Sentence) -> tuple[int, int]:
    """Mend the first wrong tag, or else the first wrong arc, until there is none, and accept."""
    tags = arcs = 0
    while True:
        shown = list(enumerate(view["words"]))
        wrong_tags = [word for word, x in shown if x["upos"] != tree.upos[word]]
        wrong_arcs = [
            n for n, x in shown if (x["head"], x["label"]) != (tree.heads[n], tree.labels[n])
        ]
        if wrong_tags:
            tags, word = tags + 1, wrong_tags[0]
            change = {"cells": {"upos": tree.upos[word]}}
        elif wrong_arcs:
            arcs, word = arcs + 1, wrong_arcs[0]
            change = {"head": tree.heads[word], "cells": {"label": tree.labels[word]}}
        else:
            page.edit(view, "accept")
            return tags, arcs
        view = page.edit(view, "word", word=word, **change)["sentence"]


def _annotation(tree: Sentence):
    return tree.forms, tree.upos, tree.heads, tree.labels
