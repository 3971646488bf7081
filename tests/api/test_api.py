from pathlib import Path
from threading import get_ident

import pytest

import wsparse
from tests.training.commands import products
from wsparse.core import long_sentences
from wsparse.corpus.catalog import sample_path

ENGLISH = sample_path("en.conllu")
WORDS = [("The", "DET"), ("owl", "NOUN"), ("sleeps", "VERB"), (".", "PUNCT")]


@pytest.fixture(scope="module")
def parser():
    return wsparse.train(ENGLISH, lang="en", gold=ENGLISH, iterations=4)


def test_the_public_names():
    assert all(getattr(wsparse, name).__doc__ for name in wsparse.__all__)
    assert not hasattr(wsparse, "fit")


def test_it_parses_words_sentences_and_files(parser):
    tree = parser.parse(WORDS)
    assert (tree.heads, tree.labels) == ((2, 3, 0, 3), ("det", "nsubj", "root", "punct"))
    assert "<svg" in tree._repr_html_()
    assert parser.parse([WORDS, tree]) == [tree, tree]
    assert parser.parse([]) == [] and parser.parse(iter(WORDS)) == tree
    assert parser.parse(ENGLISH) == parser.parse(wsparse.read(ENGLISH))


def test_evaluate_agrees_with_the_training_metrics(parser):
    wsparse.write(parser.parse(ENGLISH), "parsed.conllu")
    scores = wsparse.evaluate(ENGLISH, "parsed.conllu")
    assert scores["uas"] > 60 and scores.items() <= parser.metrics.items()


def test_training_writes_nothing_unless_asked_and_then_as_the_command_does(train, tmp_path):
    wsparse.train(lang="en", iterations=4)
    assert not list(tmp_path.iterdir())
    wsparse.train(lang="en", iterations=4, output="python")
    train("command", "lang=en")
    assert products("python") == products("command")


def test_a_saved_parser_parses_alike(parser):
    parser.save("saved")
    assert wsparse.load("saved").parse(ENGLISH) == parser.parse(ENGLISH)


def test_rule_files_given_on_loading_are_said_to_have_no_effect(parser, caplog):
    parser.save("saved")
    assert wsparse.load("saved", rules="starter").parse(ENGLISH) == parser.parse(ENGLISH)
    assert "train again" in caplog.text


def test_write_takes_one_tree_and_refuses_what_is_none(parser):
    tree = parser.parse(WORDS)
    wsparse.write(tree, "one.conllu")
    with pytest.raises(wsparse.WsparseError, match="expected a Sentence or a Phrase"):
        wsparse.write([WORDS], "one.conllu")
    assert wsparse.read("one.conllu") == [tree]


def test_python_rules_are_given_again_on_loading():
    @wsparse.python_rule("flat", "root")
    def chain(sentence):
        for word in range(len(sentence)):
            yield ("flat" if word else "root", word, word + 1)

    wsparse.train([WORDS], rules=chain, iterations=2, student=False, prior=False).save("saved")
    assert wsparse.load("saved", rules=chain).parse(WORDS).heads == (0, 1, 2, 3)
    with pytest.raises(wsparse.WsparseError, match="chain"):
        wsparse.load("saved")


@pytest.mark.parametrize("model", ["gibbs", "auto_rules"])
def test_parts_parsed_side_by_side_give_the_same_trees(model, threads, monkeypatch):
    parser = wsparse.train(lang="en", model=model, iterations=2)
    whole = parser.parse(sample_path("en.conllu"))
    threads(3)
    monkeypatch.setattr(long_sentences, "_WORDS_AT_ONCE", 20)
    assert parser.parse(sample_path("en.conllu")) == whole


def test_python_rules_stay_on_the_callers_thread(threads, monkeypatch):
    callers = set()

    @wsparse.python_rule("root")
    def first(sentence):
        callers.add(get_ident())
        yield "root", 0, 1

    threads(2)
    monkeypatch.setattr(long_sentences, "_WORDS_AT_ONCE", 4)
    wsparse.train([WORDS] * 4, rules=first, iterations=1)
    assert callers == {get_ident()}


def test_data_keys_are_arguments_too():
    Path("text").write_bytes("Žába/NOUN spí/VERB\n".encode("cp1250"))
    wsparse.train("text", lang="cs", encoding="cp1250", iterations=1, output="run")
    assert wsparse.read("run/parsed.conllu")[0].forms == ("Žába", "spí")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"lang": "xx"}, "the languages are"),
        ({"model": "crf"}, "the models are"),
        ({"alfa": 1}, "did you mean model.alpha"),
        ({"rules": lambda sentence: []}, "marked with @wsparse.python_rule"),
        ({"rules": "starter", "model": "mst_em"}, "no `chunk` rule"),
        ({"text": [[("owl", "NN")]], "model": "mst_em"}, r"chunks_upos.rules \+ constraints_upos"),
        ({"text": []}, "data.text is empty"),
        ({"text": [["The", "owl"]], "gold": [WORDS]}, "has no head"),
        ({"text": [[("a\tb", "X")]]}, "a tab"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(wsparse.WsparseError, match=cause):
        wsparse.train(**{"text": [WORDS], "lang": "en", **arguments})
