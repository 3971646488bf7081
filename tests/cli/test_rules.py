import subprocess
import sys

import pytest

from tests.rules.texts import sentence
from wsparse.cli.main import main
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.formats.writing import write_trees

RULES = """\
rule det: d:DET ... h:NOUN -> det(h, d)
rule subject: d:NOUN h:VERB unless h has nsbj -> nsubj(h, d)
rule idle: d:[NUON Case=Nom] -> root(d)
"""
TEXT = sentence("the/DET cat/NOUN saw/VERB mice/NOUN ./PUNCT")
TREE = TEXT.with_tree([2, 3, 0, 3, 3], ["det", "nsubj:x", "root", "obj", "punct"])


@pytest.fixture
def check(tmp_path, capsys):
    """Run `rules check`, and give the lines that it prints, with single spaces."""

    def run(sentences, *options, rules=RULES, status=0):
        (tmp_path / "my.rules").write_text(rules)
        write_trees(sentences, tmp_path / "text.conllu")
        files = [str(tmp_path / name) for name in ("my.rules", "text.conllu")]
        assert main(["rules", "check", *files, *options]) == status
        printed = "".join(capsys.readouterr()).replace(f"{tmp_path}/", "")
        return [" ".join(line.split()) for line in printed.splitlines()]

    return run


def test_without_trees(check):
    lines = check([TEXT])
    assert {
        "det 2",
        "NUON my.rules:3 NOUN",
        "Case=Nom my.rules:3",
        "nsbj my.rules:2 nsubj",
        "saw VERB 1 the cat [saw/VERB] mice .",
        "rules that never fire idle",
        "words with a candidate (%) 50.0",
        "candidates a word 0.75",
    } <= set(lines)
    assert not any("recall" in line for line in lines)


@pytest.mark.parametrize("unannotated", [0, 2])
def test_accuracy_is_taken_over_the_sentences_with_trees(check, unannotated):
    assert {
        f"det {2 + 2 * unannotated} 50.0 50.0",
        "nsubj 1 100.0 100.0",
        "obj NOUN VERB before 1 the cat {saw/VERB} [mice/NOUN] .",
        "candidate recall (%) 50.0",
    } <= set(check([TREE] + [TEXT] * unannotated))


def test_one_rule_and_one_label_in_context(check):
    lines = check([TREE], "--rule", "det", "--label", "obj")
    assert lines[3:5] == [
        "det wrong: det of NOUN after [the/DET] cat saw {mice/NOUN} .",
        "det right: det of NOUN after [the/DET] {cat/NOUN} saw mice .",
    ]
    assert "the cat {saw/VERB} [mice/NOUN] ." in lines
    assert "det [the/DET] {cat/NOUN} saw mice ." in check([TEXT], "--rule", "det")


def test_options_that_cannot_be_met(check, caplog):
    printed = check([TREE], "--rule", "dett", status=1) + check([TEXT], "--label", "x", status=1)
    said = " ".join(printed) + caplog.text
    assert "did you mean det?" in said and "needs gold trees" in said


def test_chunks_and_switches_are_shown(check):
    assert "NP 2 3 the cat" in check([TEXT], rules="chunk NP: DET? h:NOUN")
    assert "switch S off" in check([TEXT], rules=f"switch S = count(ADP) > 0 {RULES}")


def test_punctuation_alone(check):
    alone = sentence("!/PUNCT").with_tree([0], ["root"])
    assert "words, without punctuation 0" in check([alone])


def test_a_new_file_checks_without_torch_and_is_never_overwritten(tmp_path):
    path = tmp_path / "my.rules"
    assert main(["rules", "new", str(path)]) == 0
    program = "import sys, wsparse.cli.main as m; sys.exit(m.main() or 'torch' in sys.modules)"
    command = [sys.executable, "-c", program, "rules", "check", path, sample_path("en.conllu")]
    assert b"candidate recall" in subprocess.run(command, capture_output=True, check=True).stdout
    path.write_text("# mine")
    assert main(["rules", "new", str(path)]) == 1
    assert path.read_text() == "# mine"


def test_rules_are_compared_with_the_prior(tmp_path, capsys):
    path = tmp_path / "my.rules"
    path.write_text("rule usual: d:DET h:NOUN -> det(h, d)\nrule odd: h:DET d:NOUN -> det(h, d)")
    check = ["rules", "check", str(path), str(sample_path("en.conllu")), "--prior"]
    assert main(check) == 0
    rows = {
        line.split()[0]: line.split()[2:] for line in capsys.readouterr().out.splitlines() if line
    }
    assert float(rows["usual"][0]) > 80 and float(rows["odd"][0]) == 0
    assert main([*check, "--rule", "odd"]) == 0
    listed = capsys.readouterr().out
    assert "differs" in listed and "agrees" not in listed


def test_plain_text_is_sent_to_a_runs_parses(tmp_path, capsys):
    (tmp_path / "story.txt").write_text("The old dog found a bone. It was happy.\n")
    assert main(["rules", "check", "corrections", str(tmp_path / "story.txt")]) == 1
    assert "story.txt:1: this text has no part-of-speech tags: check" in capsys.readouterr().err
