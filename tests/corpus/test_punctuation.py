from hypothesis import given

from tests.corpus.texts import tree, trees
from wsparse.corpus.formats.reading import checked_trees
from wsparse.corpus.punctuation import without_punctuation, word_count


def test_dependents_of_punctuation_move_up():
    sentence = tree("a/NN :/: ,/, b/NN c/NN", [0, 1, 2, 3, 4])
    assert without_punctuation(sentence) == tree("a/NN b/NN c/NN", [0, 1, 2])


@given(trees())
def test_what_is_left_is_a_forest_of_the_other_words(sentence):
    shorter = without_punctuation(sentence)
    checked_trees([shorter])
    assert shorter.tags == tuple(tag for tag in sentence.tags if tag != "PUNCT")
    assert len(shorter) == word_count(sentence)
