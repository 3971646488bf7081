import json
from collections import Counter
from dataclasses import replace

import pytest

import wsparse
from tests.common import STORED, parse_rules, tagged
from tests.enumeration import is_tree
from tests.tiny_encoder import write_tiny_encoder
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import WsparseError
from wsparse.reports.explanations import explain

TEXT = wsparse.read(sample_path("en.conllu"))
NAMES = tagged("We/PRON met/VERB Ada/PROPN King/PROPN Lovelace/PROPN ./PUNCT")
GIVING = tagged("She/PRON gave/VERB the/DET boy/NOUN a/DET book/NOUN in/ADP town/NOUN")


def trained(rules=None, **options):
    return wsparse.train(TEXT, rules=rules and parse_rules(rules), **options)


def arcs(trees):
    """Dependent's tag, label and head's tag."""
    return [
        (tree.upos[word], tree.labels[word], tree.upos[head - 1] if head else None)
        for tree in trees
        for word, head in enumerate(tree.heads)
    ]


@pytest.fixture(scope="module")
def alone():
    return trained().parse(TEXT)


def test_it_parses_without_rules_and_never_reads_the_texts_trees(alone):
    assert wsparse.evaluate(TEXT, alone)["las"] > 75
    blanked = [sentence.without_tree() for sentence in TEXT]
    assert wsparse.train(blanked).parse(blanked) == alone


@pytest.mark.parametrize(
    "options, said",
    [
        ({}, "with the cross-lingual prior"),
        ({"lang": "te"}, "with the cross-lingual prior"),
        ({"rules": "rule r: d:DET h:NOUN -> det:art(h, d)"}, "with the cross-lingual prior"),
        ({"rules": "rule r: d:DET h:NOUN -> spec(h, d)", "prior": True}, "with the cross-lingual"),
        ({"rules": "rule r: d:DET h:NOUN -> spec(h, d)"}, "not UD's, such as spec"),
        ({"labeled": [tagged("a/X").with_tree([0], ["top"])]}, "the trees have labels"),
        ({"lang": "en"}, "without the cross-lingual prior"),
        ({"prior": False}, "without the cross-lingual prior"),
        ({"decode": "last_sample"}, "model.decode is last_sample"),
    ],
)
def test_the_run_says_whether_it_uses_the_prior(messages, options, said):
    parser = trained(**options)
    assert said in messages.text
    assert parser.metrics["parser"] == ("transfer" if said.startswith("with the") else "gibbs")
    assert parser.metrics["model"] == "gibbs"


def test_other_tags_turn_it_off_in_training_and_are_refused_in_parsing(messages):
    penn = wsparse.read(sample_path("wsj.conllu"))
    penn = [replace(sentence, upos=("_",) * len(sentence)) for sentence in penn]
    wsparse.train(penn, rules="wsj", iterations=2)
    assert "tags are not universal" in messages.text
    with pytest.raises(WsparseError, match="this text has tags such as"):
        trained().parse(penn)


def test_a_rule_changes_the_words_that_it_matches_and_no_others(alone):
    parsed = trained("rule r: d:DET h:NOUN -> det:art(h, d)").parse(TEXT)
    changed = [(old, new) for old, new in zip(arcs(alone), arcs(parsed), strict=True) if old != new]
    assert len(changed) > 10
    assert {new for _, new in changed} == {("DET", "det:art", "NOUN")}


def test_the_general_grammars_leave_the_work_to_the_prior(alone):
    assert trained('include "universal"').parse(TEXT) == alone
    assert wsparse.train(TEXT, rules="starter").parse(TEXT) == alone


@pytest.mark.parametrize("pattern", ["h:DET d:NOUN", "d:VERB h:PUNCT", "d:_ _ h:_ $", "h:_ d:_"])
def test_a_heavy_rule_wins_head_and_label_however_absurd(pattern):
    rules = f"rule r: {pattern} weight 1000 -> vocative(h, d)"
    parsed = trained(rules).parse(TEXT)
    table = TokenTable(parsed)
    matches = parse_rules(rules).match(table)
    chosen = [arc for tree in parsed for arc in zip(tree.heads, tree.labels, strict=True)]
    assert len(matches) > 1 and all(is_tree(tree.heads) for tree in parsed)
    assert [chosen[word] for word in matches.word] == [(h, "vocative") for h in matches.head]


def test_a_heavy_root_wins_and_the_old_root_finds_a_head():
    tree = trained("rule r: d:PRON weight 1000 -> root(d)").parse(GIVING)
    assert tree.heads[0] == 0 and is_tree(tree.heads)
    assert tree.heads[2:] == trained().parse(GIVING).heads[2:]


def test_the_new_head_of_a_phrase_attaches_as_the_old_one_did():
    name = tagged("Ada/PROPN King/PROPN Lovelace/PROPN wrote/VERB the/DET notes/NOUN ./PUNCT")
    before = trained().parse(name)
    after = trained("rule r: d:PROPN h:PROPN weight 1000 -> compound(h, d)").parse(name)
    assert (before.heads[0], before.labels[0]) == (4, "nsubj") and before.heads[2] != 4
    assert (after.heads[:3], after.labels[:3]) == ((2, 3, 4), ("compound", "compound", "nsubj"))


def test_a_forbidden_arc_is_never_chosen_whatever_else_offers_it(alone):
    rules = (
        "rule no: d:DET ... h:NOUN | h:NOUN ... d:DET -> forbid(h, d)\n"
        "rule yes: d:DET h:NOUN weight 1000 -> det(h, d)\n"
        "rule no_root: ^ PRON d:VERB -> forbid(d)"
    )
    parser = trained(rules)
    assert ("DET", "det", "NOUN") in arcs(alone)
    assert not [arc for arc in arcs(parser.parse(TEXT)) if arc[::2] == ("DET", "NOUN")]
    assert parser.parse(GIVING).heads[1] != 0


def test_a_ban_can_have_a_condition_but_no_second_arc():
    tree = trained("rule no: h:VERB ... d:NOUN if d has case -> forbid(h, d)").parse(GIVING)
    assert tree.heads[3] == tree.heads[5] == 2 != tree.heads[7]
    with pytest.raises(WsparseError, match="<rules>:1: a rule that forbids gives one arc"):
        trained("rule no: a:DET b:NOUN c:VERB -> forbid(b, a), forbid(c, b)")


@pytest.mark.parametrize("label", ["obj", "nsubj", "vocative"])
def test_a_head_takes_a_label_once_if_the_rule_says_so(label):
    rule = f"rule r: h:VERB ... d:NOUN unless h has {label} weight 1000 -> {label}(h, d)"
    parsed = trained(rule).parse([GIVING, *TEXT])
    assert parsed[0].labels.count(label) == 1
    for tree in parsed:
        counts = Counter(h for h, own in zip(tree.heads, tree.labels, strict=True) if own == label)
        for head, count in counts.items():
            assert count == 1 or tree.upos[head - 1] != "VERB" or "NOUN" not in tree.upos[head:]


@pytest.mark.parametrize("word, labelled", [("if", [7]), ("unless", [3, 5])])
def test_conditions_ask_about_the_priors_arcs_too(word, labelled):
    rule = f"rule r: h:VERB ... d:NOUN {word} d has case weight 1000 -> vocative(h, d)"
    tree = trained(rule).parse(GIVING)
    assert [n for n, label in enumerate(tree.labels) if label == "vocative"] == labelled
    assert tree.labels[6] == "case"


def test_the_arcs_of_one_match_hold_together_or_not_at_all():
    both = "rule r: a:DET b:NOUN c:DET weight 1000 -> list(a, b), list(a, c)\n"
    assert trained(both).parse(GIVING).labels.count("list") == 2
    ban = "rule no: h:DET NOUN d:DET -> forbid(h, d)"
    assert "list" not in trained(both + ban).parse(GIVING).labels


def test_explanations_and_baselines_tell_the_rules_from_the_prior():
    parser = trained("rule article: d:DET h:NOUN weight 5 -> det(h, d)", gold=TEXT)
    [words] = explain(parser._model.analyse([GIVING]))
    assert [word.chosen.rule for word in words[:3]] == ["prior", "prior", "article"]
    assert all(0.3 < word.chosen.probability <= 1 for word in words)
    assert "without the rules" in parser.metrics["baselines"]


def test_a_sentences_parse_does_not_depend_on_its_neighbours():
    parser = trained("rule r: d:NOUN ... h:VERB unless h has nsubj weight 30 -> nsubj(h, d)")
    assert parser.parse(TEXT) == [parser.parse(sentence) for sentence in TEXT]


def test_odd_texts_get_trees():
    long = tagged("the/DET dog/NOUN saw/VERB a/DET cat/NOUN and/CCONJ " * 55)
    odd = replace(GIVING, feats=("Colour=Blue|x",) * len(GIVING))
    for text in ([tagged("./PUNCT")], [odd], [long, tagged("hm/X")]):
        trees = wsparse.train(text, rules="corrections").parse(text)
        assert all(is_tree(tree.heads) for tree in trees)


def test_a_saved_model_holds_the_prior_and_the_rules(tmp_path):
    parser = trained('include "universal"\nrule mine: d:DET h:NOUN weight 1000 -> dep(h, d)')
    parser.save(tmp_path)
    assert wsparse.load(tmp_path).parse(TEXT) == parser.parse(TEXT)
    stored = json.loads((tmp_path / "model" / "model.json").read_text())
    assert (stored["model"], stored["version"]) == ("transfer", 3)


@pytest.mark.parametrize("name", ["gibbs_prior-v2", "transfer-v1"])
def test_a_stored_model_of_each_format_still_parses(name):
    parsed, parser = wsparse.read(STORED / name / "parsed.conllu"), wsparse.load(STORED / name)
    assert parser.parse(parsed) == parsed and repr(parser) == "<wsparse.Parser: transfer>"


@pytest.mark.parametrize("options", [{}, {"lang": "en"}, {"labeled": TEXT[:3]}])
def test_model_transfer_is_what_gibbs_leads_to_with_the_prior(options, tmp_path):
    asked = wsparse.train(TEXT, model="transfer", gold=TEXT, **options)
    led = wsparse.train(TEXT, prior=True, gold=TEXT, output=tmp_path, **options)
    assert asked.parse(TEXT) == led.parse(TEXT)
    assert asked.metrics | {"model": "gibbs", "seconds": 0} == led.metrics | {"seconds": 0}
    assert "wsparse: transfer on" in (tmp_path / "report.html").read_text()
    with pytest.raises(WsparseError, match=r"there is no key model\.alpha"):
        wsparse.train(TEXT, model="transfer", alpha=1)


@pytest.mark.parametrize("options", [{"labeled": TEXT[:4]}, {"lang": "en", "iterations": 2}])
def test_an_encoder_is_learnt_from_trees_or_from_the_rules_and_is_recorded(tmp_path, options):
    write_tiny_encoder(tmp_path / "encoder")
    parser = wsparse.train(TEXT[:6], encoder=str(tmp_path / "encoder"), **options)
    parser.save(tmp_path)
    loaded = wsparse.load(tmp_path)
    assert loaded._model.prior.vectors is not None
    assert loaded.parse(TEXT) == parser.parse(TEXT)
    assert wsparse.evaluate(TEXT, loaded.parse(TEXT))["uas"] > 70
