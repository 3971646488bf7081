import json
import random
from dataclasses import replace

import pytest
from udtools import udeval

from wsparse.cli.main import main
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.formats.reading import read_sentences
from wsparse.corpus.formats.writing import write_trees


def spoilt(sentence, chance):
    """The sentence with some words moved up to the root word, and some labels changed."""
    root = sentence.heads.index(0) + 1
    heads = [root if head and chance.random() < 0.5 else head for head in sentence.heads]
    labels = [chance.choice([x, x, "dep", x.partition(":")[0]]) for x in sentence.labels]
    return sentence.with_tree(heads, labels)


def scores(capsys, *arguments):
    assert main(["eval", "--json", *map(str, arguments)]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("name", ["fr.conllu", "fr_parisstories-ud-dev.conllu"])
def test_with_punctuation_it_agrees_with_udeval(name, real_corpus, tmp_path, capsys):
    gold = sample_path(name) if sample_path(name).exists() else real_corpus(name)
    predicted, chance = tmp_path / "predicted", random.Random(0)
    write_trees((spoilt(sentence, chance) for sentence in read_sentences(gold)), predicted)
    theirs = udeval.evaluate(*(udeval.load_conllu_file(str(path)) for path in (gold, predicted)))
    ours = scores(capsys, gold, predicted, "--keep-punctuation")
    assert ours["las"] < ours["uas"] < 100
    assert ours["uas"] == pytest.approx(100 * theirs["UAS"].f1)
    assert ours["las"] == pytest.approx(100 * theirs["LAS"].f1)


def test_the_table_has_a_row_a_length(capsys):
    assert main(["eval", *[str(sample_path("en.conllu"))] * 2]) == 0
    table = capsys.readouterr().out
    assert all(text in table for text in ("UAS", "LAS", "<=10", "<=15", "all", "100.0"))


def test_bracketed_files_get_bracket_scores(tmp_path, capsys):
    (tmp_path / "gold").write_text("(S (NP (DT A) (NN dog)) (VP (VBD ran)))")
    (tmp_path / "guess").write_text("(S (DT A) (NN dog) (VP (VBD ran)))")
    assert scores(capsys, tmp_path / "gold", tmp_path / "guess")["f"] == pytest.approx(80)


def test_the_options_describe_gold_and_predictions_need_no_tags(tmp_path, capsys):
    (tmp_path / "gold").write_bytes("Prší\tVERB\t0\n.\tPUNCT\t1\n".encode("cp1250"))
    (tmp_path / "guess").write_bytes("1\tPrší\t_\t_\t_\t_\t0\t_\n2\t.\t_\t_\t_\t_\t1\t_".encode())
    found = scores(capsys, tmp_path / "gold", tmp_path / "guess", "--encoding", "cp1250")
    assert (found["words"], found["uas"]) == (1, 100)


def test_other_words_are_refused_with_both_lines(capsys):
    assert main(["eval", str(sample_path("en.conllu")), str(sample_path("fr.conllu"))]) == 1
    output = capsys.readouterr()
    assert not output.out
    assert "fr.conllu:4: found 'Le'" in output.err and "en.conllu:4 has 'The'" in output.err


def test_sentences_are_matched_by_id_and_tags_are_scored(tmp_path, capsys):
    gold = sample_path("en.conllu")
    first, *rest = read_sentences(gold)
    write_trees([*rest, replace(first, upos=("X", *first.upos[1:]))], tmp_path / "guess")
    found, words = scores(capsys, gold, tmp_path / "guess"), sum(map(len, [first, *rest]))
    assert (found["las"], found["upos"]) == (100, pytest.approx(100 - 100 / words))
    write_trees(rest[::-1], tmp_path / "guess")
    assert main(["eval", str(gold), str(tmp_path / "guess")]) == 1
    assert f"no predicted sentence has the sent_id {first.sent_id!r}" in capsys.readouterr().err


@pytest.mark.parametrize(("labels", "las"), [("base", 75), ("sud", 50), ("whole", 25)])
def test_how_much_of_a_label_counts(tmp_path, capsys, labels, las):
    rows = "a\tX\t0\troot\nb\tX\t1\t{}\nc\tX\t1\t{}\nd\tX\t1\t{}"
    (tmp_path / "gold").write_text(rows.format("comp:aux", "comp:obl", "mod@loc"))
    (tmp_path / "guess").write_text(rows.format("comp:obj", "comp:obj", "mod"))
    assert (
        main(
            ["eval", "--json", "--labels", labels, *(str(tmp_path / x) for x in ("gold", "guess"))]
        )
        == 0
    )
    output = capsys.readouterr()
    assert json.loads(output.out)["las"] == las
    assert ("--labels sud" in output.err) == (labels == "base")
