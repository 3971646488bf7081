import re
from collections import Counter

import pytest

import wsparse
from wsparse.cli.main import main
from wsparse.corpus.catalog import sample_path

TEXT = sample_path("en.conllu")


@pytest.fixture(scope="module", params=["gibbs", "mst_em"])
def run(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    wsparse.train(TEXT, lang="en", model=request.param, iterations=4, output=folder)
    return folder


@pytest.fixture
def explain(run, capsys):
    """The lines that the command prints for each sentence."""

    def blocks(*options, text=TEXT):
        capsys.readouterr()
        assert main(["explain", str(run), str(text), *options]) == 0
        return [block.splitlines() for block in capsys.readouterr().out.split("\n\n")[:-1]]

    return blocks


def cells(block):
    """Each word's tag, head, label, rule and so on."""
    return [re.split(r" {2,}", row.partition("● ")[2])[1:] for row in block[3:-1]]


def test_the_trees_are_those_that_the_parser_gives(run, explain):
    for tree, block in zip(wsparse.read(run / "parsed.conllu"), explain(), strict=True):
        arcs = [(int(row[1]), row[2]) for row in cells(block)]
        assert arcs == list(zip(tree.heads, tree.labels, strict=True))


def test_the_least_certain_sentences_come_first(explain):
    ordered = explain("--least-certain")
    certainties = [float(block[-1].removeprefix("certainty ")) for block in ordered]
    assert sum(certainties[:5]) < sum(certainties[-5:]) and sorted(ordered) == sorted(explain())
    assert explain("--least-certain", "--first", "2") == ordered[:2]


def test_sentences_can_be_chosen_by_rule(explain):
    blocks = explain()
    rule = Counter(row[3] for b in blocks for row in cells(b) if row[3:]).most_common()[-1][0]
    wanted = [block for block in blocks if any(row[3:4] == [rule] for row in cells(block))]
    assert explain("--uses", rule) == wanted and len(wanted) < len(blocks)


def test_a_rule_that_gives_no_arc_is_reported(run, capsys):
    assert main(["explain", str(run), str(TEXT), "--uses", "misspelt"]) == 0
    out, err = capsys.readouterr()
    assert not out and "no arc comes from a rule named misspelt" in err


def test_one_word_and_punctuation_alone_are_explained(explain, tmp_path):
    (tmp_path / "text").write_text("Hush/VERB\n?/PUNCT !/PUNCT\n")
    assert [len(cells(block)) for block in explain(text=tmp_path / "text")] == [1, 2]


def test_a_count_below_one_is_refused(run, capsys):
    assert main(["explain", str(run), str(TEXT), "--first", "0"]) == 1
    assert "--first must be at least 1" in capsys.readouterr().err
