import logging

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.common import CPU
from tests.enumeration import all_trees, crossings, is_tree
from wsparse.core import long_sentences
from wsparse.core.beliefs import Analysis, ArcBeliefs
from wsparse.core.decoding import decode, with_trees
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable

LABELS = ("root", "a", "b")


def sentence(tags):
    return Sentence.from_tagged((tag, tag) for tag in tags.split())


def beliefs(*rows):
    """Each row is (word, head, label, probability)."""
    word, head, label, probability = np.array(sorted(rows), float).reshape(-1, 4).T
    word, head, label = (column.astype(int) for column in (word, head, label))
    return ArcBeliefs(LABELS, ("rule",), word, head, label, 0 * word, probability)


@pytest.mark.parametrize("projective", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_the_tree_has_the_most_expected_right_heads(projective, seed):
    chances = np.random.default_rng(seed).dirichlet(np.full(6, 0.3), 5)
    rows = [(w, h, int(h > 0), chances[w, h]) for w in range(5) for h in range(6) if h != w + 1]
    heads, _ = decode(beliefs(*rows), TokenTable([sentence("X X X X X")]), CPU, projective)
    best = max(chances[range(5), tree].sum() for tree in all_trees(5, projective))
    assert chances[range(5), heads].sum() == pytest.approx(best, abs=1e-3)


def test_a_label_adds_up_over_the_rules_that_give_it():
    rows = [(0, 2, 1, 0.3), (0, 2, 1, 0.3), (0, 2, 2, 0.4), (1, 0, 0, 1)]
    assert decode(beliefs(*rows), TokenTable([sentence("X X")]), CPU)[1] == ["a", "root"]


def test_punctuation_goes_under_the_dependent_of_the_arc_over_it():
    table = TokenTable([sentence("PUNCT VERB PUNCT CCONJ VERB DET NOUN PUNCT")])
    rows = [(1, 0, 0, 1), (3, 5, 1, 1), (4, 2, 1, 1), (6, 5, 1, 1)]
    heads, labels = decode(beliefs(*rows), table, CPU)
    assert heads.tolist() == [2, 0, 5, 5, 2, 7, 5, 2]
    assert labels == ["punct", "root", "punct", "a", "a", "dep", "a", "punct"]


@given(st.lists(st.lists(st.sampled_from(["NOUN", "PUNCT"]), min_size=1, max_size=9), min_size=1))
def test_with_no_beliefs_there_is_still_a_tree_and_punctuation_heads_nothing(text):
    sentences = [sentence(" ".join(tags)) for tags in text]
    for tree in with_trees(sentences, *decode(beliefs(), TokenTable(sentences), CPU, True)):
        assert is_tree(tree.heads)
        assert not crossings(tree.heads)
        if "NOUN" in tree.upos:
            assert all(tree.upos[head - 1] == "NOUN" for head in tree.heads if head)
            assert tree.upos[tree.heads.index(0)] == "NOUN"


def chains(sentences):
    """A model that hangs each word under the one before."""
    assert max(map(len, sentences)) <= long_sentences.MAX_WORDS
    table = TokenTable(sentences)
    believed = beliefs(*((w, p - 1, int(p > 1), 1) for w, p in enumerate(table.positions)))
    return Analysis(with_trees(sentences, *decode(believed, table, CPU)), believed)


@pytest.mark.parametrize("threaded", [False, True])
def test_an_over_long_sentence_is_parsed_in_pieces(threaded, threads, monkeypatch, caplog):
    threads(2)
    monkeypatch.setattr(long_sentences, "MAX_WORDS", 4)
    monkeypatch.setattr(long_sentences, "_WORDS_AT_ONCE", 5)
    monkeypatch.setattr(logging.getLogger("wsparse"), "propagate", True)
    text = [sentence("X X"), sentence("X X PUNCT X X X X X"), sentence("X X X")]
    analysis = long_sentences.analyse_in_pieces(chains, text, threaded)
    assert [tree.heads for tree in analysis.sentences] == [
        (0, 1),
        (0, 1, 2, 1, 4, 5, 6, 1),
        (0, 1, 2),
    ]
    heads = np.concatenate([tree.heads for tree in analysis.sentences])
    assert (heads[analysis.beliefs.word] == analysis.beliefs.head).all()
    assert "8 words is over the limit of 4" in caplog.text
