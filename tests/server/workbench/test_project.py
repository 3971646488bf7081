"""The project folder: what comes in, and that nothing is lost."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wsparse
from benchmarks.annotator.playing import served
from tests.common import STORED
from tests.server.workbench.conftest import GOLD, column, conllu, written
from wsparse.cli.main import main
from wsparse.corpus.formats.lexicons import Dictionary
from wsparse.errors import WsparseError
from wsparse.server.workbench import comments
from wsparse.server.workbench.importing import Sources, project_for
from wsparse.server.workbench.word_list import WordList

INPUTS = Path(__file__).parents[2] / "inputs"
KILLED_WHILE_SAVING = """
import os, signal, sys
from pathlib import Path
from wsparse.server.workbench import editing, project, treebank

def save(opened, tag):
    tree = editing.with_cells(treebank.as_tree(opened.treebank.sentence("1")), 0, {"upos": tag})
    opened.replace(["1"], [tree])

with project.opened(Path(sys.argv[1])) as opened:
    save(opened, "NOUN")
    calls, fsync = iter(range(int(sys.argv[2]), -1, -1)), os.fsync
    os.fsync = lambda file: fsync(file) if next(calls) else os.kill(os.getpid(), signal.SIGKILL)
    save(opened, "VERB")
"""


def contents(*texts, folder=None, **sources):
    with project_for(Sources(list(map(str, texts)), **sources), folder and str(folder)) as project:
        return project.treebank, project.words.get().dictionary


def tag(client, position, upos, word=0):
    view = client.ask("sentence", position=position)
    return client.edit(view, "word", word=word, cells={"upos": upos})


@pytest.mark.parametrize(
    "name", ["chat_transcript.cha", "praat.TextGrid", "subtitles.srt", "elan_toolbox_block.txt"]
)
def test_any_format_opens_with_drafts(name, tmp_path):
    with served(Path(shutil.copy(INPUTS / name, tmp_path))) as client:
        view = client.ask("sentence/next")
    assert "_" not in column(view, "upos") and column(view, "head").count(0) == 1


@pytest.mark.parametrize(("synced", "kept"), [(0, "NOUN"), (1, "VERB")])
def test_a_kill_in_mid_save_leaves_the_old_file_or_the_new(story, folder, synced, kept):
    contents(story)
    killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_SAVING, folder, str(synced)])
    assert killed.returncode == -signal.SIGKILL
    assert contents(story)[0].sentence("1").upos[0] == kept
    assert not list(folder.glob(".*.partial"))


def test_on_a_full_disk_a_change_is_refused_and_can_be_made_later(client, folder, monkeypatch):
    def no_room(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    tag(client, 0, "NOUN")
    before = (folder / "trees.conllu").read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", no_room)
        with pytest.raises(RuntimeError, match=r"trees.conllu: cannot write: No space left"):
            tag(client, 0, "VERB")
        with pytest.raises(RuntimeError, match="No space left"):
            client.ask("words/tag", form="the", tags=["DET"])
    assert (folder / "trees.conllu").read_bytes() == before
    assert column(client.ask("sentence"), "upos")[0] == "NOUN" and not client.ask("words")["latest"]
    assert column(tag(client, 0, "VERB")["sentence"], "upos")[0] == "VERB"


def test_a_second_tab_cannot_overwrite_what_it_has_not_seen(client):
    stale = client.ask("sentence")
    undo = tag(client, 0, "NOUN")["undo"]
    with pytest.raises(RuntimeError, match=r"409.*changed elsewhere"):
        client.edit(stale, "accept")
    tag(client, 0, "VERB", word=1)
    with pytest.raises(RuntimeError, match="409"):
        client.ask("sentence/restore", **undo)
    assert column(client.ask("sentence"), "upos")[:2] == ["NOUN", "VERB"]


def test_a_second_server_is_told_where_the_first_is(client, story, capfd):
    client.bench.project.announce(client.url)
    assert main(["annotate", str(story), "--no-browser", "--port", "0"]) == 1
    assert f"this project is open already at {client.url}" in capfd.readouterr().err
    assert tag(client, 0, "NOUN")["sentence"]["is_begun"]


def test_edits_from_outside_are_shown_and_kept_letter_for_letter(client, folder):
    tag(client, 0, "NOUN")
    path, stale = folder / "trees.conllu", client.ask("sentence")
    edited = "# my note\n" + path.read_text().replace("NOUN\t_", "ADJ\tmy tag")
    path.write_text(edited + "# the end\n")
    assert column(client.ask("sentence"), "upos")[0] == "ADJ"
    with pytest.raises(RuntimeError, match="409"):
        client.edit(stale, "accept")
    tag(client, 3, "NOUN")
    assert path.read_text().startswith(edited) and path.read_text().endswith("# the end\n")


def test_a_file_that_is_broken_outside_is_named_and_never_overwritten(client, folder):
    tag(client, 0, "NOUN")
    view, path = tag(client, 1, "NOUN")["sentence"], folder / "trees.conllu"
    good = path.read_text()
    path.write_text(broken := good + "1\tonly two\n")
    for request in (lambda: client.ask("status"), lambda: client.edit(view, "accept")):
        with pytest.raises(RuntimeError, match=f"trees.conllu:{good.count(chr(10)) + 1}: expected"):
            request()
    assert path.read_text() == broken
    path.write_text(good)
    assert client.edit(view, "accept")["sentence"]["is_accepted"]


def test_appended_trees_find_their_sentences_by_spelling(client, folder):
    foreign = conllu("# sent_id = 1\n1 Elsewhere _ ADV _ _ 0 root")
    (folder / "trees.conllu").write_text(foreign + written(comments.with_comments(GOLD[2], [])))
    status = client.ask("status")
    assert (status["sentences"], status["accepted"]) == (len(GOLD) + 1, 2)
    assert tuple(column(client.ask("sentence", position=2), "head")) == GOLD[2].heads
    assert column(client.ask("sentence", position=len(GOLD)), "form") == ["Elsewhere"]
    assert not client.ask("sentence", position=0)["is_begun"]


def test_the_text_can_be_edited_outside_too(client, folder):
    tag(client, 1, "NOUN")
    text = folder / "text.conllu"
    text.write_text(conllu("# sent_id = new\n1 First") + text.read_text())
    assert client.ask("sentence", position=0)["id"] == "new"
    assert client.ask("sentence", position=2)["is_begun"]


def test_comments_and_columns_that_mean_nothing_to_us_survive(tmp_path):
    (path := tmp_path / "odd.conllup").write_text(
        "# global.columns = ID FORM XPOS DEPS MISC MY:COLUMN\n# sent_id = s\n# odd remark\n"
        "1\tDogs\tN:pl\t2:x\tA=b\tsecret\n2\tbark\tV\t0:y\t_\t_\n\n"
    )
    with served(path) as client:
        client.edit(client.ask("sentence"), "accept")
        exported = client.session.get(f"{client.url}/export/treebank.conllu").text
    for text in (exported, (tmp_path / "odd.wsparse" / "trees.conllu").read_text()):
        assert all(
            x in text for x in ("# odd remark\n", "\tN:pl\t", "\t2:x\tA=b|MY:COLUMN=secret\n")
        )
    assert "wsparse_" not in exported


def test_a_project_is_found_again_and_takes_more_files(story, folder, tmp_path, caplog):
    (more := tmp_path / "more.txt").write_text("One more sentence.\n")
    (words := tmp_path / "words.txt").write_text("the DET\nto ADP PART\n")
    wsparse.write(GOLD[:2], trees := tmp_path / "trees.conllu")
    contents(story)
    for _ in range(2):
        treebank, listed = contents(folder, more, lexicon=str(words), labeled=str(trees))
        assert len(treebank.ids) == len(set(treebank.ids)) == len(GOLD) + 1
        assert treebank.accepted == {"1", "2"} and listed.tags["to"] == ["ADP", "PART"]
    story.write_text("Something else.")
    assert len(contents(story)[0].ids) == len(GOLD) + 1 and "has changed" in caplog.text


def test_bad_input_gets_one_line_and_leaves_no_folder(story, tmp_path, capfd):
    def error(*arguments):
        assert main(["annotate", *map(str, arguments), "--no-browser", "--port", "0"]) == 1
        [line] = capfd.readouterr().err.splitlines()
        return line

    (broken := tmp_path / "broken.conllu").write_text(conllu("1 a _ _ _ _ 7 dep"))
    assert "broken.conllu:1: the head '7'" in error(broken)
    assert "No such file" in error(tmp_path / "none.txt")
    assert "this is no project, nor empty" in error(story, "--project", tmp_path)
    assert sorted(tmp_path.iterdir()) == [broken, story]
    contents(story)
    assert "another text" in error(shutil.copy(INPUTS / "subtitles.srt", tmp_path / "story.srt"))
    (tmp_path / "story.wsparse" / "project.json").write_text('{"version": 99}')
    assert "format version 99: upgrade wsparse" in error(story)


def test_a_project_of_version_1_opens_whole(tmp_path):
    folder = Path(shutil.copytree(STORED / "project-v1", tmp_path / "project"))
    with served(folder) as client:
        status, progress = client.ask("status"), client.ask("progress")
        views = [client.ask("sentence", position=x) for x in range(status["sentences"])]
        assert [" ".join(column(view, "form")) for view in views] == [
            *("The dog barks .", "Cats do n't ;", "they sleep . Birds sing .", "The end .")
        ]
        assert (status["accepted"], status["begun"]) == (1, 2)
        assert progress["total"] == {"words": 4, "tags": 1, "arcs": 0}
        assert client.ask("words")["latest"] == [["sleep", ["VERB", "NOUN"]], ["the", ["DET"]]]
        assert views[3]["words"][0]["rule"] == "article"


def test_the_word_list_keeps_its_comments_and_further_columns():
    text = "# mine\nform\tupos\tgloss\tnote\ndog\tNOUN\tperro\tcommon\ncat\tNOUN\n"
    changed = WordList.of(text, "").text_with({"dog": ["VERB"], "cat": [], "a": ["DET"]}, {})
    assert changed == "# mine\nform\tupos\tgloss\tnote\ndog\tVERB\tperro\tcommon\na\tDET\t\n"
    other_layout = WordList.of("# mine\nthe DET\n", "").text_with({"a": ["DET"]}, {})
    assert other_layout == "# mine\nform\tupos\tgloss\nthe\tDET\t\na\tDET\t\n"


@given(
    st.lists(
        st.sampled_from(
            ["form", "upos", "#", "#a", "#$", '"a"', '"a,b"', "<b>", "NOUN", "1", "_", "a b"]
        )
    )
)
def test_an_odd_word_is_listed_or_refused_but_never_breaks_the_list(tmp_path_factory, words):
    (text := tmp_path_factory.mktemp("odd") / "a.conllu").write_text(conllu("1 a"))
    with project_for(Sources([str(text)])) as project:
        listed = {}
        for word in words:
            try:
                project.list_words(Dictionary({word: ["X"]}, {}))
                listed[word] = ["X"]
            except WsparseError:
                assert word in ("#$", '"a,b"')
            assert project.words.get().dictionary.tags == listed


def test_new_sentences_never_take_the_id_of_a_tree_or_of_another_sentence(story, folder, tmp_path):
    (trees := tmp_path / "trees.conllu").write_text(conllu("# sent_id = 1\n1 Odd _ X _ _ 0 root"))
    contents(story, labeled=str(trees))
    with served(story) as client:
        tag(client, 1, "NOUN")
    (more := tmp_path / "more.txt").write_text("One more sentence.\n")
    contents(folder, more)
    text = folder / "text.conllu"
    text.write_text(
        text.read_text().replace("# sent_id = 2\n", conllu("1 New") + "# sent_id = 2\n")
    )
    treebank, _ = contents(folder)
    firsts = [treebank.sentence(id).forms[0] for id in treebank.ids]
    assert firsts == [GOLD[0].forms[0], "New", *(x.forms[0] for x in GOLD[1:]), "One", "Odd"]


def test_a_repeated_import_neither_doubles_the_text_nor_undoes_a_correction(
    story, folder, tmp_path
):
    wsparse.write(GOLD[:1], trees := tmp_path / "trees.conllu")
    contents(story, labeled=str(trees))
    with served(story) as client:
        tag(client, 0, "SYM")
    wsparse.write(GOLD[:2], trees)
    (folder / "project.json").write_text('{"version": 1, "sources": {}}')  # as if it was cut short
    treebank, _ = contents(story, labeled=str(trees))
    assert len(treebank.ids) == len(GOLD)
    assert [tree.upos[0] for tree in treebank.own_trees()] == ["SYM", GOLD[1].upos[0]]


def test_a_word_list_of_the_users_own_loses_nothing(client, folder):
    (folder / "words.tsv").write_text(own := "word\tpos\tnotes\ndog\tNOUN\task\ndog\tADJ\t\n")
    client.ask("words/tag", form="dog", tags=["VERB"], seen=["NOUN", "ADJ"])
    assert (folder / "words.earlier.tsv").read_text() == own
    with pytest.raises(RuntimeError, match="409"):
        client.ask("words/tag", form="dog", tags=["X"], seen=[])
    twice = WordList.of("form\tupos\tgloss\ne\u0301\tX\ta\né\tADJ\tb\n", "")
    assert WordList.of(twice.text_with({"é": ["AUX"]}, {}), "").dictionary.tags == {"é": ["AUX"]}
