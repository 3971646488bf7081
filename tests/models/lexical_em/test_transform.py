import pytest
import torch
from hypothesis import example, given
from hypothesis import strategies as st

from tests.corpus.phrase_trees import phrase, phrase_trees
from wsparse.corpus.formats.brackets import DEEPEST_BRACKET, format_brackets, read_phrases
from wsparse.corpus.phrases import Phrase
from wsparse.models.lexical_em.learning import Learner
from wsparse.models.lexical_em.options import SupertagOptions
from wsparse.models.lexical_em.parsing import is_flat
from wsparse.models.lexical_em.treebank import derivation, restored


def round_trip(tree):
    return restored(step.fragment for step in derivation(tree))


@given(phrase_trees())
def test_a_derivation_is_well_formed_and_gives_its_tree_back(tree):
    steps = derivation(tree)
    waiting = [steps[0].symbol]
    for step in steps:
        assert step.symbol == waiting.pop() and len(step.children) <= 2
        waiting += reversed(step.children)
    assert not waiting
    assert sum(not step.children for step in steps) == len(tree.words())
    assert round_trip(tree) == tree


@given(st.lists(phrase_trees(), min_size=1, max_size=3), st.booleans())
@example([Phrase("ROOT", (Phrase("NN", word="saw"), Phrase("VB", word="saw")))], False)
def test_any_treebank_gives_a_grammar_that_parses_it(trees, use_tags):
    pcfg = Learner.prepare(trees, [], SupertagOptions(use_tags=use_tags), torch.device("cpu")).start
    parses = pcfg.parse([tree.sentence() for tree in trees])
    assert not any(map(is_flat, parses))
    assert [p.sentence().forms for p in parses] == [t.sentence().forms for t in trees]


@pytest.mark.parametrize(
    "text",
    [
        "(S (NN a) " * (DEEPEST_BRACKET - 1) + ")" * (DEEPEST_BRACKET - 1),
        f"(NP {'(NN a) ' * 1100})",
    ],
    ids=["deep", "wide"],
)
def test_the_largest_trees_come_back(text):
    assert format_brackets(round_trip(phrase(text))) == format_brackets(phrase(text))


def test_the_whole_penn_sample_comes_back(real_corpus):
    trees = read_phrases(real_corpus("treebank.zip"))
    assert len(trees) == 3914
    assert list(map(round_trip, trees)) == trees
