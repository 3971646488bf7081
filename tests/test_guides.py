"""The guides, followed as a reader would follow them.

A guide's `sh` blocks are run in order. Each `text` block must be part of what the `sh` block before
it printed. What a guide says in prose is checked in the test that is named after it.
"""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

import wsparse
from tests.training.conftest import no_corpora
from wsparse.cli.main import main

__all__ = ["no_corpora"]

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(sh|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# A here-document, or a line with its continuations.
COMMAND = re.compile(r"^.*<<\s*'?(\w+)'?.*\n(?s:.*?)^\1$|^(?:.*\\\n)*.+", re.MULTILINE)


def page(guide):
    return (ROOT / "docs" / f"{guide}.md").read_text(encoding="utf-8")


def plain_lines(text):
    """The lines without their column widths and probabilities, which vary between machines."""
    text = re.sub(r"\b[01]\.\d\d\b", "P", re.sub("─+", "─", text))
    return [" ".join(line.split()) for line in text.splitlines()]


def is_shown(excerpt, printed):
    """Whether the excerpt's lines were printed in a row. They may leave out their last columns."""
    lines = (re.escape(line) + "( .*)?" for line in plain_lines(excerpt))
    return bool(re.search("^" + "\n".join(lines) + "$", "\n".join(plain_lines(printed)), re.M))


def table_rows(text):
    """The cells of each line of a table in the terminal."""
    return [re.split(r"\s{2,}", line.strip()) for line in text.splitlines()]


def has_trees(path):
    sentences = wsparse.read(path)
    return bool(sentences) and all(min(sentence.heads) == 0 for sentence in sentences)


@pytest.fixture
def run(capfd):
    """Run a shell script, and return what it printed."""

    def run_script(script):
        for match in COMMAND.finditer(script):
            command = match[0]
            if command.startswith("wsparse "):  # in this process, to import torch only once
                arguments = shlex.split(command.replace("\\\n", ""), comments=True)[1:]
                assert main(arguments) == 0, command
            else:
                subprocess.run(["bash", "-ec", command], check=True)
        return "".join(capfd.readouterr())

    return run_script


@pytest.fixture
def follow(run):
    """Follow a guide, check the output that it shows, and return all that was printed."""

    def follow_guide(guide):
        Path("wsparse").symlink_to(ROOT / "wsparse")
        printed = []
        for kind, block in BLOCK.findall(page(guide)):
            if kind == "sh":
                printed.append(run(block))
            else:
                assert is_shown(block, printed[-1]), f"{guide}.md shows\n{block}for\n{printed[-1]}"
        return "".join(printed)

    return follow_guide


def test_an_excerpt_must_have_the_printed_words_in_their_order():
    printed = "1  dog   nsubj  0.97  root\n2  barks  root  1.00\n"
    assert is_shown("1 dog nsubj 0.98\n2 barks root\n", printed)
    for wrong in ("1 dog obj", "1 do", "dog nsubj", "2 barks\n1 dog"):
        assert not is_shown(wrong, printed)


def test_every_guide_has_a_test():
    menu = (ROOT / "mkdocs.yml").read_text(encoding="utf-8")
    guides = re.findall(r"(\w+)\.md", menu[menu.index("Guides:") : menu.index("Reference:")])
    assert guides and all(f"test_{guide}" in globals() for guide in guides)


def test_workbench(capfd):
    """Its commands are run in `tests/server/workbench`. This checks its tables."""
    with pytest.raises(SystemExit):
        main(["annotate", "--help"])
    guide, usage = page("workbench"), capfd.readouterr().out
    assert all(option in usage for option in re.findall(r"`(--[a-z-]+)", guide))
    stored = ROOT / "tests" / "stored" / "project-v1"
    assert all(f"| `{file.name}` |" in guide for file in stored.iterdir())


def test_plain_text(follow, run):
    follow("plain_text")
    to_correct = wsparse.read("to_correct.conllu")
    assert len(to_correct) == 5
    assert all("Confidence=" in misc for sentence in to_correct for misc in sentence.misc)

    assert has_trees("parsed.conllu")
    parsed = wsparse.read("parsed.conllu")
    entries = map(str.split, Path("words.txt").read_text().splitlines())
    listed = {word: tags for word, *tags in entries}
    for sentence in parsed:
        for form, tag in zip(sentence.forms, sentence.upos, strict=True):
            assert tag in listed.get(form.lower(), [tag])

    sample = "wsparse/corpus/samples/en.conllu"
    inputs = "data.text=story.txt data.lexicon=words.txt data.labeled=trees.conllu"
    scores = run(f"wsparse train lang=universal {inputs} data.gold={sample}")
    assert any(row[-3:] == ["UAS", "LAS", "UPOS"] for row in table_rows(scores))


def test_transcripts(follow):
    printed = follow("transcripts")
    assert re.search(r"warning: .*left out.*\[laughs\]", printed)
    [sentence] = wsparse.read("outputs/talk/parsed.conllu")
    assert " ".join(sentence.forms) == "The owls sleep in the barn ."
    assert has_trees("outputs/talk/parsed.conllu")


def test_glossed(follow):
    follow("glossed")
    assert has_trees("outputs/owls/parsed.conllu")
    parsed = Path("outputs/owls/parsed.conllu").read_text(encoding="utf-8")
    assert re.search(r"^# .* = The owls sleep\.$", parsed, re.MULTILINE)

    cells = re.search(r"^1\t.*", parsed, re.MULTILINE)[0].split("\t")
    names = "ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC"
    first_word = dict(zip(names.split(), cells, strict=True))
    described = re.findall(r"^\| ([A-Z]+) \| (.*?) \|", page("glossed"), re.MULTILINE)
    assert len(described) == 6
    for column, values in described:
        assert set(re.findall("`(.*?)`", values)) == set(first_word[column].split("|"))


def test_tagged_text(follow):
    printed = follow("tagged_text")
    assert printed.count("\ncertainty ") == 3
    assert has_trees("outputs/first/parsed.conllu") and has_trees("parsed.conllu")
    assert "<svg" in Path("outputs/first/report.html").read_text(encoding="utf-8")


def test_writing_rules(follow):
    printed = follow("writing_rules")
    assert "[My/PRON] {sister/NOUN}" in printed
    assert "Commonest words with no candidate" in printed
    for sentence in wsparse.read("outputs/mine/parsed.conllu"):
        for feats, label in zip(sentence.feats, sentence.labels, strict=True):
            assert ("Poss=Yes" in feats) == (label == "nmod:poss")
        assert all(sentence.upos[head - 1] != "DET" for head in sentence.heads if head)


def test_trees(follow):
    rows = table_rows(follow("trees"))
    assert any(row[-2:] == ["UAS", "LAS"] for row in rows)
    for name in ("transfer", "without the trees"):
        assert any(name in row for row in rows), name
    learnt = {sentence.forms for sentence in wsparse.read("trees.conllu")}
    others = {sentence.forms for sentence in wsparse.read("my.conllu")} - learnt
    assert {sentence.forms for sentence in wsparse.read("to_correct.conllu")} == others
