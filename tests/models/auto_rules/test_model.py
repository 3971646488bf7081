import numpy as np
import pytest

from tests.common import CPU, STORED
from tests.parser import toy
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import ConfigError, InputError
from wsparse.models.auto_rules.model import AutoRulesParser
from wsparse.models.auto_rules.options import AutoRulesOptions
from wsparse.models.auto_rules.svm import accepted_arcs, train_svm
from wsparse.models.gibbs.model import GibbsParser
from wsparse.models.registry import load_model
from wsparse.parser.targets import certain_beliefs

TREES, GOLD = toy.treebank(50), toy.treebank(30, seed=1)
TEXT = [tree.without_tree() for tree in GOLD]
PAPER = {"classifier": "svm", "decode": "best_sample", "punctuation": False, "strength": 1.0}


def fitted(trees=TREES, monitor=None, **options):
    parser = AutoRulesParser(AutoRulesOptions(iterations=4, **options), 0, CPU)
    return parser, parser.fit(TrainingData(TEXT, TEXT, trees), monitor or Monitor())


@pytest.mark.parametrize("options", [{}, PAPER], ids=["default", "paper"])
def test_it_learns_to_parse_and_is_stored_whole(options, tmp_path):
    parser, parsed = fitted(**options)
    ((baseline,),) = parser.baselines(TEXT).values()
    assert toy.accuracy(parsed, GOLD) > 0.9 and toy.accuracy(baseline, GOLD) > 0.9
    parser.save(tmp_path)
    odd = [Sentence.from_tagged(words) for words in ([], [("!", "PUNCT")], [("eh", "INTJ")] * 3)]
    loaded = load_model(tmp_path, CPU)
    assert loaded.parse(TEXT + odd) == parser.parse(TEXT + odd)
    assert [tree.heads.count(0) for tree in loaded.parse(odd)] == [0, 1, 1]


def test_a_text_in_another_tag_set_than_the_trees_is_refused():
    penn = Sentence.from_tagged([("an", "DT"), ("otter", "NN"), (".", ".")])
    with pytest.raises(InputError, match="tags such as DT, NN, but the labelled trees have"):
        fitted()[0].parse([penn])


def test_the_same_seed_gives_the_same_beliefs():
    first, second = (fitted()[0].analyse(TEXT).beliefs for _ in range(2))
    assert np.array_equal(first.probability, second.probability)
    assert first.rules[first.rule[0]] == f"learnt_{first.labels[first.label[0]]}"


def test_the_svm_accepts_the_right_arcs_and_few_others():
    svm = train_svm(toy.lesson_of(TREES), 5, Monitor(), 0, CPU)
    accepted, right = (
        set(zip(arcs.word, arcs.head, np.array(arcs.labels)[arcs.label], strict=True))
        for arcs in (accepted_arcs(svm, TokenTable(TEXT)), certain_beliefs(GOLD))
    )
    assert len(right & accepted) > 0.98 * len(right) and len(accepted) < 2 * len(right)


def test_the_sampler_starts_from_the_supervised_trees(monkeypatch):
    parser, given = AutoRulesParser(AutoRulesOptions(iterations=1), 0, CPU), []
    fit = parser.sampler.fit
    monkeypatch.setattr(parser.sampler, "fit", lambda *args: given.append(args[3]) or fit(*args))
    parser.fit(TrainingData(TEXT, TEXT, TREES), Monitor())
    ((supervised,),) = parser.baselines(TEXT).values()
    assert given[0][0].tolist() == [head for tree in supervised for head in tree.heads]


@pytest.mark.parametrize("classifier", ["crf", "svm"])
def test_trees_need_no_labels(classifier):
    bare = [tree.with_tree(tree.heads, [BLANK] * len(tree)) for tree in TREES]
    parsed = fitted(bare, classifier=classifier)[1]
    assert {label for tree in parsed for label in tree.labels} == {"root", "dep"}
    relabelled = [
        tree.with_tree(tree.heads, g.labels) for tree, g in zip(parsed, GOLD, strict=True)
    ]
    assert toy.accuracy(relabelled, GOLD) > 0.9


def test_one_tree_of_one_word_is_enough_to_run():
    tree = Sentence.from_tagged([("hush", "INTJ")]).with_tree([0], ["root"])
    assert all(parsed.labels.count("root") == 1 for parsed in fitted([tree])[1])


def test_no_trees_is_refused():
    with pytest.raises(ConfigError, match=r"data\.labeled"):
        fitted([])


@pytest.mark.parametrize("options", [{"classifier": "tree"}, {"epochs": 0}, {"alpha": 0}])
def test_bad_options_are_refused(options):
    with pytest.raises(ConfigError, match=f"model.{next(iter(options))}"):
        AutoRulesOptions(**options)


@pytest.mark.parametrize(
    "model, folder", [(AutoRulesParser, "auto_rules-v1"), (GibbsParser, "gibbs_student-v1")]
)
def test_linear_weights_of_format_1_still_parse(model, folder):
    parser = load_model(STORED / folder, CPU)
    assert isinstance(parser, model)
    words = [("herons", "NNS"), ("eat", "VBP"), ("frogs", "NNS")]
    (tree,) = parser.parse([Sentence.from_tagged(words)])
    assert (tree.heads, tree.labels) == ((2, 0, 2), ("nsubj", "root", "obj"))
