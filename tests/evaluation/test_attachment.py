import unicodedata

import pytest
from hypothesis import given

from tests.corpus.texts import tree, trees
from wsparse.corpus.punctuation import without_punctuation
from wsparse.errors import InputError
from wsparse.evaluation.attachment import attachment_scores, scores_by_label, scores_by_length

WORDS = "Zoë/PROPN was/AUX seen/VERB today/NOUN ./PUNCT"
GOLD = tree(WORDS, [3, 3, 0, 3, 3], ["nsubj:pass", "aux", "root", "obl", "punct"])
GUESS = tree(WORDS, [3, 1, 0, 5, 3], ["nsubj", "aux", "root", "obj", "punct"])


def test_punctuation_and_subtypes_do_not_count():
    scores = attachment_scores([GOLD], [GUESS])
    assert (scores["words"], scores["uas"], scores["las"]) == (4, 75, 50)


def test_punctuation_can_be_kept():
    scores = attachment_scores([GOLD], [GUESS], keep_punctuation=True)
    assert (scores["words"], scores["uas"], scores["las"]) == (5, 60, 60)


@given(trees())
def test_scores_are_those_of_the_trees_without_punctuation(gold):
    guess = gold.with_tree(range(len(gold)), gold.labels)
    bare = [[without_punctuation(each)] for each in (gold, guess)]
    assert attachment_scores([gold], [guess]) == attachment_scores(*bare, keep_punctuation=True)


def test_lengths_leave_out_punctuation():
    gold = [tree("a/X " * n + "./PUNCT", range(n + 1)) for n in (10, 11, 15, 16)]
    scores = attachment_scores(gold, gold)
    assert (scores["words_10"], scores["words_15"], scores["words"]) == (10, 36, 52)
    assert [row[:2] for row in scores_by_length(gold, gold).rows] == [
        ("6-10", 10),
        ("11-15", 26),
        ("16-20", 16),
    ]


def test_there_is_no_score_without_labels_or_words():
    assert "las" not in attachment_scores([tree(WORDS, GOLD.heads, ["_"] * 5)], [GUESS])
    assert "uas" not in attachment_scores(*[[tree("!/PUNCT", [0])]] * 2)


def test_scores_by_label():
    rows = {label: rest for label, *rest in scores_by_label([GOLD], [GUESS]).rows}
    assert (rows["nsubj"], rows["obl"]) == ([1, 100, 100, 100], [1, 100, 0, 0])


def test_composed_and_decomposed_letters_are_the_same_word():
    decomposed = tree(unicodedata.normalize("NFD", WORDS), GOLD.heads)
    assert attachment_scores([GOLD], [decomposed])["uas"] == 100


@pytest.mark.parametrize(
    ("predicted", "message"),
    [
        ([tree(WORDS.replace("was", "is"), GOLD.heads)], "found 'is' where .* has 'was'"),
        ([tree("Zoë/PROPN", [0])], "found the sentence's end"),
        ([GUESS, GUESS], "1 gold sentences but 2 predicted"),
    ],
)
def test_other_words_are_refused(predicted, message):
    with pytest.raises(InputError, match=message):
        attachment_scores([GOLD], predicted)


def test_gold_without_tags_is_scored_only_with_its_punctuation():
    untagged = [tree("Go/_ !/_", [0, 1])]
    with pytest.raises(InputError, match="--keep-punctuation"):
        attachment_scores(untagged, untagged)
    assert attachment_scores(untagged, untagged, keep_punctuation=True)["uas"] == 100
