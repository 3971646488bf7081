from dataclasses import replace

import pytest

import wsparse
from tests.common import parse_rules
from tests.enumeration import crossings, is_tree
from wsparse.core.long_sentences import MAX_WORDS
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.sentence import Sentence
from wsparse.rules.ruleset import load_rules

QUICK = {"iterations": 6, "student": False, "prior": False}


def words(line):
    return [tuple(word.split("/")) for word in line.split()]


@pytest.mark.parametrize("lang", ["cs", "en", "fr", "hi", "ur", "te", "wsj"])
def test_each_languages_rules_parse_its_sample(lang):
    sample = sample_path(f"{lang}.conllu")
    metrics = wsparse.train(sample, lang=lang, gold=sample, **QUICK).metrics
    assert metrics["uas"] > max(75, metrics["baselines"]["random rule order"]["uas"])


@pytest.mark.parametrize(
    ("name", "most"),
    [("cs", 80), ("en", 80), ("fr", 80), ("hi", 80), ("universal", 80), ("wsj", 22)],
)
def test_bundled_rules_keep_to_their_number_and_each_has_an_example(name, most):
    rules = load_rules(name)
    lines = rules.source.text.split("\n")
    assert len(rules.program.rules) <= most
    assert all(lines[n - 1].startswith("# ") for n, x in enumerate(lines) if x.startswith("rule "))


def test_the_text_decides_what_the_rules_leave_open():
    rules = parse_rules(
        "rule main: d:VERB -> root(d)\n"
        "rule after: h:[VERB | NOUN] NOUN? d:ADV -> advmod(h, d)\n"
        "rule object: h:VERB d:NOUN -> obj(h, d)\n"
        "rule other: h:NOUN d:ADJ -> advmod(h, d)"
    )
    clear = [words("eats/VERB well/ADV")] * 20 + [words("eats/VERB soup/NOUN hot/ADJ")] * 20
    open_case = words("eats/VERB soup/NOUN well/ADV")
    for strength, head in ((1.0, 1), (0.0, 2)):  # without the text, the nearer head wins
        options = {"strength": strength, "parse_samples": 200}
        assert (
            wsparse.train(clear, rules=rules, **QUICK, **options).parse(open_case).heads[2] == head
        )


def test_an_arc_crosses_another_only_if_its_penalty_allows():
    rules = parse_rules(
        "rule main: d:VERB -> root(d)\n"
        "rule subject: d:NOUN h:VERB -> nsubj(h, d)\n"
        "rule stranded: h:NOUN VERB d:ADJ -> amod(h, d)"
    )
    text = [words("dogs/NOUN came/VERB big/ADJ")]
    for penalty, crossed in ((1.0, 1), (40.0, 0)):
        options = {"crossing_penalty": penalty, "decode": "last_sample", "iterations": 40}
        parser = wsparse.train(text, rules=rules, student=False, **options)
        assert any(label == "amod" for label in parser.parse(text[0]).labels) == bool(crossed)
        assert crossings(parser.parse(text[0]).heads) == crossed


@pytest.mark.parametrize("student", [False, True])
def test_a_sentences_parse_does_not_depend_on_its_neighbours(student):
    text = wsparse.read(sample_path("en.conllu"))
    parser = wsparse.train(text, lang="en", iterations=6, student=student, rule_weights=False)
    assert parser.parse(text) == [parser.parse(sentence) for sentence in text]


def test_the_seed_alone_decides_the_sample():
    sample = sample_path("fr.conllu")
    options = {"decode": "best_sample", "rule_weights": False, "start_temperature": 4, **QUICK}
    runs = [wsparse.train(sample, lang="fr", gold=sample, seed=s, **options) for s in (1, 1, 2)]
    scores = [(run.metrics["uas"], run.metrics["las"]) for run in runs]
    assert scores[0] == scores[1] != scores[2]


def test_odd_sentences_all_get_trees():
    ordinary = words("the/DET dog/NOUN saw/VERB a/DET cat/NOUN and/CCONJ")
    text = [words("./PUNCT"), words("!/PUNCT ?/PUNCT"), words("hm/X"), ordinary * 40]
    text.append(ordinary * (MAX_WORDS // 6 + 5))
    for options in (QUICK, {**QUICK, "decode": "best_sample", "start": "random_order"}):
        trees = wsparse.train(text, lang="en", **options).parse(text)
        assert [len(tree) for tree in trees] == list(map(len, text))
        assert all(is_tree(tree.heads) for tree in trees)


def test_a_text_of_punctuation_alone_can_be_trained_on():
    text = [words("./PUNCT"), words("!/PUNCT ?/PUNCT")]
    assert all(is_tree(tree.heads) for tree in wsparse.train(text, lang="en").parse(text))


@pytest.mark.parametrize(
    ("lang", "file", "least"),
    [
        ("cs", "cs_fictree-ud-dev.conllu", 86),
        ("en", "en_ewt-ud-dev.conllu", 82),
        ("fr", "fr_rhapsodie-ud-dev.conllu", 83),
        ("universal", "ur_udtb-ud-dev.conllu", 72),
    ],
)
def test_accuracy_on_real_text(real_corpus, lang, file, least):
    gold = wsparse.read(real_corpus(file))[::2]
    if lang == "universal":
        gold = [replace(s, feats=("_",) * len(s), lemmas=("_",) * len(s)) for s in gold]
    text = list(map(Sentence.without_tree, gold))
    assert (
        wsparse.evaluate(gold, wsparse.train(text, lang=lang, **QUICK).parse(text))["uas"] > least
    )
