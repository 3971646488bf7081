import pytest

import wsparse
from benchmarks.annotator.playing import served
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.spacing import text_of
from wsparse.server.workbench.treebank import read_trees

GOLD = wsparse.read(sample_path("en.conllu"))


def conllu(text):
    """CoNLL-U from lines whose cells are parted by spaces. Missing cells are blank."""

    def row(line):
        cells = line.split()
        return line if not cells or line[0] == "#" else "\t".join([*cells, *"_" * 10][:10])

    return "\n".join(row(line.strip()) for line in text.strip().split("\n")) + "\n\n"


def tree(text):
    return read_trees(conllu(text), "<test>")[0][0].sentence


def written(sentence):
    return format_conllu(sentence)


def column(view, name):
    return [word[name] for word in view["words"]]


@pytest.fixture
def story(tmp_path):
    """The bundled English sentences as plain text."""
    path = tmp_path / "story.txt"
    path.write_text("\n".join(map(text_of, GOLD)) + "\n", encoding="utf-8")
    return path


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "story.wsparse"


@pytest.fixture
def client(story):
    """The workbench of the story. It trains only when it is asked to."""
    with served(story) as page:
        yield page


@pytest.fixture
def tagged_story(tmp_path):
    path = tmp_path / "story.conllu"
    wsparse.write([each.without_tree() for each in GOLD], path)
    return path
