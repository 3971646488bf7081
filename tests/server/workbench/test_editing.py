from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.server.workbench.conftest import GOLD, conllu, tree, written
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.spacing import text_of
from wsparse.corpus.trees import check_tree
from wsparse.errors import InputError, WsparseError
from wsparse.server.workbench import comments, editing, segmentation
from wsparse.server.workbench.treebank import read_trees

ENHANCED = """
# newpar
# sent_id = a
# text = Sue likes tea; Bob, coffee
# text_en = one
# sent_timecode = 100, 900
1 Sue Sue PROPN NNP _ 2 nsubj 2:nsubj Odd=1
2 likes like VERB _ _ 0 root 0:root
3 tea _ NOUN _ _ 2 obj 2:obj SpaceAfter=No
4 ; _ PUNCT _ _ 5 punct 5:punct
5 Bob _ PROPN _ _ 2 conj 5.1:nsubj SpaceAfter=No
5.1 likes _ VERB _ _ _ _ 2:conj
6 , _ PUNCT _ _ 7 punct 7:punct
7 coffee _ NOUN _ _ 5 orphan 5.1:obj
"""


def is_partial_tree(sentence):
    try:
        check_tree(sentence, partial=True, single_root=True)
    except InputError:
        return False
    return True


def test_a_new_head_undoes_an_arc_only_if_no_tree_has_both():
    words = Sentence.from_tagged([("w", "X")] * 4)
    partial = (words.with_tree(heads, "____") for heads in product(range(-1, 5), repeat=4))
    for before, word, head in product(filter(is_partial_tree, partial), range(4), range(5)):
        if head != word + 1:
            after = editing.with_head(before, word, head)
            wanted = (*before.heads[:word], head, *before.heads[word + 1 :])
            lost = [own for own, other in zip(after.heads, wanted, strict=True) if own != other]
            assert is_partial_tree(after) and after.heads[word] == head
            assert lost == [-1] * (not is_partial_tree(before.with_tree(wanted, "____")))


def test_the_label_root_and_the_head_0_go_together():
    moved = editing.with_cells(tree(ENHANCED), 0, {"label": "root"})
    assert (moved.heads[:2], moved.labels[:2]) == ((0, -1), ("root", "_"))
    assert editing.with_head(moved, 0, 3).labels[0] == "_"


def test_a_new_form_changes_the_text():
    changed = editing.with_cells(tree(ENHANCED), 2, {"form": "cafe\u0301", "lemma": ""})
    assert comments.value_of(changed, "text") == "Sue likes café; Bob, coffee"


@pytest.mark.parametrize(
    "cells", [{"form": " "}, {"lemma": "a\tb"}, {"misc": "a\u2028b"}, {"label": "a b"}]
)
def test_what_would_break_the_file_is_refused(cells):
    with pytest.raises(WsparseError, match=r"cannot hold|needs a form"):
        editing.with_cells(tree(ENHANCED), 0, cells)


def test_splitting_a_word_renumbers_heads_enhanced_arcs_and_empty_nodes():
    split = segmentation.split_word(tree(ENHANCED), 1, ["like", "s"], as_token=False)
    assert written(split) == conllu("""
        # newpar
        # sent_id = a
        # text = Sue likes tea; Bob, coffee
        # text_en = one
        # sent_timecode = 100, 900
        1 Sue Sue PROPN NNP _ 2 nsubj 2:nsubj Odd=1
        2 like like VERB _ _ 0 root 0:root SpaceAfter=No
        3 s
        4 tea _ NOUN _ _ 2 obj 2:obj SpaceAfter=No
        5 ; _ PUNCT _ _ 6 punct 6:punct
        6 Bob _ PROPN _ _ 2 conj 6.1:nsubj SpaceAfter=No
        6.1 likes _ VERB _ _ _ _ 2:conj
        7 , _ PUNCT _ _ 8 punct 8:punct
        8 coffee _ NOUN _ _ 6 orphan 6.1:obj
    """)
    merged = segmentation.merge_words(split, 1)
    assert merged == editing.with_cells(tree(ENHANCED), 1, {"lemma": ""})


def test_words_that_do_not_spell_the_form_are_a_multiword_token():
    before = tree("# text = del.\n1 del _ ADP _ _ 0 root _ SpaceAfter=No\n2 . _ _ _ _ 1 punct")
    split = segmentation.split_word(before, 0, ["de", "el"], as_token=False)
    assert written(split) == conllu("""
        # text = del.
        1-2 del _ _ _ _ _ _ _ SpaceAfter=No
        1 de _ ADP _ _ 0 root
        2 el
        3 . _ _ _ _ 1 punct
    """)
    assert segmentation.merge_words(split, 0) == before
    assert text_of(segmentation.with_token(split, range(2), "")) == "de el."
    assert text_of(segmentation.with_token(split, range(2), "Del")) == "Del."
    with pytest.raises(WsparseError, match="inside a multiword token"):
        segmentation.split_sentence(split, 1)
    with pytest.raises(WsparseError, match="undo the multiword token"):
        segmentation.merge_words(split, 1)


def test_a_merged_word_is_annotated_as_the_head_and_keeps_both_glosses():
    before = tree("""
        1 học _ _ _ _ 2 compound _ Gloss=learn|AlignBegin=5|AlignEnd=7
        2 sinh _ NOUN _ _ 3 nsubj _ Gloss=live|AlignBegin=7|AlignEnd=9
        3 đi _ VERB _ _ 0 root
    """)
    merged = segmentation.merge_words(before, 0)
    assert (merged.forms[0], merged.upos[0], merged.heads) == ("học sinh", "NOUN", (2, 0))
    assert set(merged.misc[0].split("|")) == {"AlignBegin=5", "AlignEnd=9", "Gloss=learn-live"}


def test_splitting_a_sentence_keeps_the_arcs_within_each_half():
    first, second = segmentation.split_sentence(tree(ENHANCED), 4)
    assert (first.heads, second.heads) == ((2, 0, 2, -1), (-1, 3, 1))
    assert second.labels[0] == "_" and second.deps == ("1.1:nsubj", "3:punct", "1.1:obj")
    assert [comments.value_of(x, "text") for x in (first, second)] == [
        "Sue likes tea;",
        "Bob, coffee",
    ]
    assert "# newpar" in written(first) and "# newpar" not in written(second)


def test_merging_sentences_joins_their_translations_and_times():
    later = tree(
        "# sent_id = b\n# text_en = two\n# sent_timecode = 950, 990\n# who = B\n1 Oh _ _ _ _ 0 root"
    )
    merged = segmentation.merge_sentences(tree(ENHANCED), later)
    assert comments.comments_of(merged) == [
        *("# newpar", "# sent_id = a", "# text = Sue likes tea; Bob, coffee Oh"),
        *("# text_en = one two", "# sent_timecode = 100, 990", "# who = B"),
    ]
    assert merged.heads == (2, 0, 2, 5, 2, 7, 5, -1)


def _changed(sentence, action, word, other):
    form = sentence.forms[word]
    if action == "split":
        return segmentation.split_word(sentence, word, [form[:1], form[1:]], other % 2 == 1)
    if action == "merge":
        return segmentation.merge_words(sentence, word)
    if action == "head":
        return editing.with_head(sentence, word, other % (len(sentence) + 1))
    if action == "token":
        forms = "".join(sentence.forms[word : word + 2])
        return segmentation.with_token(sentence, range(word, word + 2), forms * (other % 2))
    return segmentation.merge_sentences(*segmentation.split_sentence(sentence, word))


ACTIONS = st.sampled_from(["split", "merge", "head", "token", "cut"])
STEPS = st.lists(
    st.tuples(ACTIONS, st.integers(0, 99), st.integers(0, 99)), min_size=5, max_size=30
)


@given(st.sampled_from([tree(ENHANCED), *GOLD[:8]]), STEPS)
def test_any_edits_leave_a_partial_tree_with_the_same_letters(sentence, steps):
    letters = text_of(sentence).replace(" ", "")
    for action, word, other in steps:
        try:
            sentence = _changed(sentence, action, word % len(sentence), other)
        except WsparseError:
            continue
        assert is_partial_tree(sentence)
        assert comments.value_of(sentence, "text") == text_of(sentence)
        assert text_of(sentence).replace(" ", "") == letters
        assert read_trees(written(sentence), "")[0][0].sentence == sentence


def test_a_decomposed_form_splits_as_a_composed_one_does():
    split = segmentation.split_word(tree("1 cafe\u0301noir"), 0, ["café", "noir"], as_token=False)
    assert split.misc == ("SpaceAfter=No", "_")


def test_what_a_merge_would_silently_lose_is_refused():
    with pytest.raises(WsparseError, match="new document"):
        segmentation.merge_sentences(tree("1 a"), tree("# newdoc id = d\n1 b"))
    for rows in ("1-2 ab\n1 a\n2-3 bc\n2 b\n3 c", "1 a\n2 b\n1-2 ab\n3 c"):
        with pytest.raises(WsparseError, match="range 1-2"):
            segmentation.merge_words(tree(rows), 0)
