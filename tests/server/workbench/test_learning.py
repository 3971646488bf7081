"""Training in the background. Each of these starts a process that imports torch."""

import re
import signal
import subprocess
import sys
import time

import pytest

from benchmarks.annotator.playing import Page, correct, served
from benchmarks.set_aside import from_conllu
from tests.server.workbench.conftest import GOLD, column
from wsparse.cli.main import main


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def correct_first(client, count):
    """Correct some sentences to a convention that no parser has: `det:mine` for `det`."""
    for position, tree in enumerate(GOLD[:count]):
        labels = [label.replace("det", "det:mine") for label in tree.labels]
        correct(
            client, client.ask("sentence", position=position), tree.with_tree(tree.heads, labels)
        )


def knows_the_convention(client):
    return "det:mine" in column(client.ask("sentence", position=len(GOLD) - 2), "label")


def test_the_parser_learns_by_itself_outlives_its_crash_and_is_there_after_a_restart(
    story, folder, tmp_path
):
    with served(story) as client:
        learning = client.bench.learning
        client.ask("words/tag", form="the", tags=["DET"])
        client.wait_for_training()
        assert (
            client.ask("status")["learning"]["state"] == "untrained"
            and not learning.learner.process
        )
        correct_first(client, 8)
        client.edit(
            client.ask("sentence", position=9), "word", word=0, head=2, cells={"label": "zz"}
        )
        assert not knows_the_convention(client)

        learning.pause = 0.1
        (first := until(lambda: learning.learner.process)).kill()
        assert client.ask("sentence", position=20)["words"]  # the page does not wait
        until(lambda: client.ask("status")["learning"]["is_current"])
        assert learning.state == "trained" and learning.learner.process is not first
        assert knows_the_convention(client)
        assert "root" in column(client.ask("sentence", position=20), "label")

    with served(story) as client:
        assert knows_the_convention(client)
        client.wait_for_training()
        assert not client.bench.learning.learner.process  # there was nothing new to learn

    # The other commands take the project's files as they are.
    assert main(["parse", str(folder / "run"), str(story), "-o", str(tmp_path / "out.conllu")]) == 0
    assert "det:mine" in (tmp_path / "out.conllu").read_text()
    files = {
        "data.text": "text.conllu",
        "data.labeled": "trees.conllu",
        "data.lexicon": "words.tsv",
    }
    keys = [
        f"{key}={folder / name}" for key, name in (files | {"rules": "corrections.rules"}).items()
    ]
    run = f"hydra.run.dir={tmp_path / 'own'}"
    assert (
        main(["train", "lang=universal", "model=transfer", "wandb.mode=disabled", *keys, run]) == 0
    )
    assert len(from_conllu((tmp_path / "own" / "parsed.conllu").read_text())) == len(GOLD)


@pytest.mark.slow
def test_a_training_that_fails_is_reported_and_the_work_goes_on(tagged_story, folder):
    with served(tagged_story) as client:
        (folder / ".run.new").write_text("a file is in the way")
        with pytest.raises(RuntimeError, match=r"run\.new"):
            client.wait_for_training()
        client.edit(client.ask("sentence"), "word", word=0, cells={"upos": "PRON"})
        (folder / ".run.new").unlink()
        client.wait_for_training()  # as yet there is a tree, but no arc
        correct_first(client, 8)
        client.wait_for_training()
        assert knows_the_convention(client) and not client.ask("status")["learning"]["messages"]
        view = client.edit(
            client.ask("sentence", position=20), "split_word", word=0, forms=["a", "b"]
        )
        assert "_" not in column(view["sentence"], "upos")  # though this model has no tagger


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_the_command_ends_without_leaving_its_child(tagged_story, folder, ending):
    command = [
        sys.executable,
        "-m",
        "wsparse",
        "annotate",
        tagged_story,
        "--no-browser",
        "--port",
        "0",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            client = Page(re.search(r"http://127\.0\.0\.1:\d+", server.stderr.readline())[0])
            correct_first(client, 1)
            until(lambda: client.ask("status")["learning"]["state"] == "trained")
            server.send_signal(ending)
            # The child shares this pipe, which closes only when both have ended.
            assert "Traceback" not in server.communicate(timeout=60)[1]
        finally:
            server.kill()
    assert server.returncode == (0 if ending == signal.SIGINT else -ending)
    with served(tagged_story) as client:
        assert client.ask("status")["accepted"] == 1
