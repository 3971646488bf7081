"""Phrase-structure trees for tests: written out, and drawn at random."""

from hypothesis import strategies as st

from wsparse.corpus.formats.brackets import parse_brackets
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.phrases import EMPTY_TAG, TOP, Phrase

LABELS = ["S", "S-TPC-1", "NP", "NP-SBJ", "NP-SBJ=2", "VP", "PP-CLR", "SBAR", "WHNP-1", "X"]
TAGS = ["NN", "VB", "VBN", "IN", "TO", ",", "X", "PRP$"]
EMPTIES = [Phrase(EMPTY_TAG, word=word) for word in ("*", "*T*-1", "0", "*-2")]


def phrases(text):
    return list(parse_brackets(Document("trees.mrg", iter(text.split("\n")))))


def phrase(text):
    [tree] = phrases(text)
    return tree


def phrase_trees(words=("a", "is", "of", "b-1", "#", "\\", "*", "é\u2028")):
    leaves = st.builds(Phrase, st.sampled_from(TAGS), word=st.sampled_from(words))
    nodes = st.recursive(
        leaves | st.sampled_from(EMPTIES),
        lambda below: st.builds(
            Phrase, st.sampled_from(LABELS), st.lists(below, min_size=1, max_size=5).map(tuple)
        ),
        max_leaves=14,
    )
    trees = st.lists(nodes, min_size=1, max_size=2).map(lambda top: Phrase(TOP, tuple(top)))
    return trees.filter(Phrase.words)
