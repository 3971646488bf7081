import pytest

import wsparse
from tests.common import CPU, parse_rules, tagged
from tests.parser import toy
from wsparse.core.beliefs import NO_RULE
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.errors import ConfigError
from wsparse.models.gibbs.model import GibbsParser
from wsparse.models.gibbs.options import GibbsOptions
from wsparse.models.registry import load_model

GOLD = toy.treebank(200, seed=1)
TEXT = [tree.without_tree() for tree in GOLD]
# They cannot tell which phrases go to the verb, and `det` does not reach past an adjective.
RULES = """
rule root:  v:VERB                     -> root(v)
rule det:   d:DET h:NOUN               -> det(h, d)
rule amod:  d:ADJ h:NOUN               -> amod(h, d)
rule case:  d:ADP DET? ADJ? h:NOUN     -> case(h, d)
rule nsubj: d:NOUN h:VERB              -> nsubj(h, d)
rule obj:   h:VERB DET? ADJ? d:NOUN    -> obj(h, d)
rule nmod:  h:NOUN ADP DET? ADJ? d:NOUN -> nmod(h, d)
"""


def fitted(trees=(), rules=RULES, **options):
    parser = GibbsParser(GibbsOptions(iterations=4, prior=False, **options), 0, CPU)
    return parser, parser.fit(TrainingData(TEXT, TEXT, trees, parse_rules(rules)), Monitor())


def arcs_of(trees, tag):
    words = (zip(tree.upos, tree.heads, tree.labels, strict=True) for tree in trees)
    return [(head, label) for each in words for own, head, label in each if own == tag]


def test_the_student_reaches_words_that_no_rule_covers():
    (parser, taught), (_, sampled) = fitted(), fitted(student=False)
    assert arcs_of(taught, "DET") == arcs_of(GOLD, "DET") != arcs_of(sampled, "DET")
    words = [("a", "DET"), ("grey", "ADJ"), ("otter", "NOUN"), ("sees", "VERB")]
    beliefs = parser.analyse([Sentence.from_tagged(words)]).beliefs
    rules = beliefs.rule[beliefs.probability > 0.5].tolist()
    assert rules == [NO_RULE, *map(beliefs.rules.index, ["amod", "nsubj", "root"])]


def test_trees_correct_the_rules_and_a_few_do_no_harm():
    none, few, many = (toy.accuracy(fitted(toy.treebank(n))[1], GOLD) for n in (0, 2, 60))
    assert none <= few <= many and none < 0.96 and many > 0.99


def test_trees_without_labels_leave_the_labels_to_the_rules():
    bare = [tree.with_tree(tree.heads, [BLANK] * len(tree)) for tree in toy.treebank(30)]
    assert arcs_of(fitted(bare)[1], "ADP") == arcs_of(GOLD, "ADP")


def test_rules_that_match_nothing_leave_no_student():
    parser, parsed = fitted(rules='rule never: v:"zzz" [NOUN|VERB] -> root(v)')
    assert parser.student is None and all(tree.heads.count(0) == 1 for tree in parsed)


def test_trees_need_marginals():
    with pytest.raises(ConfigError, match=r"model\.decode=marginals"):
        fitted(toy.treebank(2), decode="best_sample")


@pytest.mark.parametrize("options", [{}, {"decode": "last_sample"}])
def test_hidden_punctuation_blocks_no_rule_and_is_attached_all_the_same(options, tmp_path):
    fitted(punctuation=False, **options)[0].save(tmp_path)
    words = [("“", "PUNCT"), ("otter", "NOUN"), ("”", "PUNCT"), ("sees", "VERB"), (".", "PUNCT")]
    sentences = [Sentence.from_tagged(words[-1:]), Sentence.from_tagged(words)]
    analysis = load_model(tmp_path, CPU).analyse(sentences)
    assert analysis.sentences[0].heads == (0,)
    assert analysis.sentences[1].labels == ("punct", "nsubj", "punct", "root", "punct")
    assert set(analysis.beliefs.word) == {2, 4} and NO_RULE not in analysis.beliefs.rule[:1]


def test_the_student_is_stored(tmp_path):
    parser, parsed = fitted(toy.treebank(20))
    parser.save(tmp_path)
    assert load_model(tmp_path, CPU).parse(TEXT) == parsed


def test_the_student_keeps_crossing_arcs_that_the_rules_insist_on():
    rules = RULES + "rule late: h:NOUN VERB d:ADV weight 1000 -> advmod(h, d)"
    words = [("otter", "NOUN"), ("sees", "VERB"), ("alone", "ADV")]
    assert fitted(rules=rules)[0].parse([Sentence.from_tagged(words)])[0].heads == (2, 0, 1)


def test_a_tag_that_no_rule_ever_attached_gets_the_fallback_label(tmp_path):
    without_case = "\n".join(line for line in RULES.splitlines() if "case" not in line)
    parser, parsed = fitted(rules=without_case + "\nrule late: h:VERB d:ADV -> advmod(h, d)")
    assert {label for _, label in arcs_of(parsed, "ADP")} == {"dep"}
    assert {label for _, label in arcs_of(parsed, "DET")} == {"det"}
    parser.save(tmp_path)
    words = [("otter", "NOUN"), ("sees", "VERB"), ("alone", "ADV"), ("does", "AUX")]
    (tree,) = load_model(tmp_path, CPU).parse([Sentence.from_tagged(words)])
    assert tree.labels == ("nsubj", "root", "advmod", "dep")


@pytest.mark.parametrize(
    "options",
    [{"prior": False}, {"model": "auto_rules"}, {"model": "auto_rules", "classifier": "svm"}],
)
def test_partial_trees_teach_the_arcs_that_they_have(options):
    words = tagged("the/DET dog/NOUN barks/VERB")
    partial = words.with_tree([3, -1, -1], ["odd", "_", "_"])
    other = words.with_tree([-1, 3, 0], ["_", "nsubj", "root"])
    tree = wsparse.train([words], labeled=[partial, other] * 100, **options).parse(words)
    assert (tree.heads, tree.labels) == ((3, 3, 0), ("odd", "nsubj", "root"))
