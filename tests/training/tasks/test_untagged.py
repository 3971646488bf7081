from dataclasses import replace
from pathlib import Path

import pytest

import wsparse
from tests.tiny_encoder import write_tiny_encoder
from wsparse.api.parser import load_extras
from wsparse.cli.main import main
from wsparse.corpus.catalog import sample_path
from wsparse.tagging.learning import without_tags
from wsparse.tagging.tokenizer.tokens import rebuilt_text

SAMPLE = wsparse.read(sample_path("en.conllu"))
TREES, GOLD = SAMPLE[:16], SAMPLE[16:]
QUICK = {"iterations": 2, "rules": "starter", "prior": False}


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "story.txt"
    path.write_text(rebuilt_text(SAMPLE) + "\n")
    return path


@pytest.fixture(scope="module")
def run(text):
    parser = wsparse.train(text, labeled=TREES, gold=GOLD, output=text.parent / "run", **QUICK)
    return text.parent / "run", parser.metrics


def parsed(*arguments):
    assert main(["parse", *map(str, arguments), "-o", "out.conllu"]) == 0
    return wsparse.read("out.conllu")


def test_plain_text_and_trees_give_a_parser_of_plain_text(run, text):
    folder, metrics = run
    assert 60 < metrics["upos"] < 100 and metrics["uas"] > 40
    trees = parsed(folder, text)
    assert trees == wsparse.read(folder / "parsed_text.conllu")
    assert trees == wsparse.load(folder).parse_text(text.read_text())
    assert rebuilt_text(trees) == text.read_text()
    assert [tree.forms for tree in trees[:16]] == [tree.forms for tree in TREES]


def test_the_gold_tags_change_no_parse(run, text):
    spoilt = [
        replace(s, upos=("X",) * len(s), lemmas=s.upos, feats=("A=B",) * len(s)) for s in GOLD
    ]
    wsparse.train(text, labeled=TREES, gold=spoilt, output="spoilt", **QUICK)
    assert wsparse.read("spoilt/parsed.conllu") == wsparse.read(run[0] / "parsed.conllu")


def test_given_tags_are_kept_through_the_api(run):
    tree = wsparse.load(run[0]).parse([("The", "_"), ("dog", "PROPN"), (".", "_")])
    assert tree.upos == ("DET", "PROPN", "PUNCT")


def test_the_sentences_that_have_trees_are_not_offered_again(run, text):
    offered = parsed(run[0], text, "--least-certain")
    assert sorted(int(tree.sent_id) for tree in offered) == list(range(17, len(SAMPLE) + 1))
    assert parsed(run[0], text, "--least-certain", "--first", 2) == offered[:2]


def test_a_word_list_alone_is_enough_and_nothing_is_not(text):
    words = {pair for tree in TREES for pair in zip(tree.forms, tree.upos, strict=True)}
    Path("words.tsv").write_text("".join(f"{form}\t{tag}\n" for form, tag in sorted(words)))
    assert wsparse.train(text, lexicon="words.tsv", gold=GOLD, **QUICK).metrics["upos"] > 60
    with pytest.raises(wsparse.WsparseError, match=r"story.txt:1: .* data.lexicon .* data.labeled"):
        wsparse.train(text, **QUICK)


def test_sentences_without_arcs_teach_the_tagger_alone():
    examples = [tree.without_tree() for tree in TREES]
    parser = wsparse.train(list(map(without_tags, SAMPLE)), labeled=examples, gold=GOLD, **QUICK)
    assert parser.metrics["labeled_trees"] == 0 and parser.metrics["upos"] > 60
    with pytest.raises(wsparse.WsparseError, match="has no head"):
        wsparse.train(SAMPLE, labeled=examples, **QUICK)


def test_plain_text_is_no_treebank(text):
    with pytest.raises(wsparse.WsparseError, match=r"story\.txt:1: this is plain text"):
        wsparse.train(text, labeled=text, **QUICK)


def test_a_model_without_a_tagger_leaves_none_behind(run, text):
    wsparse.load(run[0]).save("saved")
    assert wsparse.load("saved").parse(text)
    wsparse.train(SAMPLE, **QUICK).save("saved")
    with pytest.raises(wsparse.WsparseError, match="no part-of-speech tags"):
        wsparse.load("saved").parse(text)


def test_an_encoder_feeds_the_saved_tagger(text, tmp_path):
    folder = write_tiny_encoder(tmp_path / "encoder")
    parser = wsparse.train(text, labeled=TREES[:2], encoder=folder, output="run", **QUICK)
    assert wsparse.load("run").parse(text) == parser.parse(text)
    assert load_extras("run").annotator.tagger.encoder.weights.name == folder


def test_a_word_list_in_tags_that_no_rule_knows_is_named_in_the_error(text, tmp_path):
    (tmp_path / "words").write_text("dog N\nfollowed V\n")
    with pytest.raises(wsparse.WsparseError, match="words:1: 'N' is no universal tag"):
        wsparse.train(text, lexicon=tmp_path / "words")
