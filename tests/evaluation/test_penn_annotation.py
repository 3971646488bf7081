from wsparse.corpus.formats.brackets import read_phrases
from wsparse.evaluation.penn_annotation import annotation_counts, annotation_scores

GOLD = """(S (NP-SBJ-1 (NN it)) (VP (VBD was) (VP (VBN sold) (NP (-NONE- *-1))
    (PP-CLR (TO to) (NP (NN us))) (NP-TMP (NN today)) (SBAR (-NONE- 0) (S (-NONE- *T*-2))))))"""
PARSED = """(S (NP-SBJ (NN it)) (VP (VBD was) (VP (VBN sold) (NP (-NONE- *))
    (PP-DIR (TO to) (NP (NN us))) (-NONE- 0) (ADVP-TMP (NN today)) (NP (-NONE- *T*)))))"""


def trees(text, tmp_path):
    (tmp_path / "trees.mrg").write_text(text)
    return read_phrases(tmp_path / "trees.mrg")


def test_tags_count_on_right_brackets_and_empty_categories_by_kind_and_place(tmp_path):
    counts = annotation_counts(trees(GOLD, tmp_path), trees(PARSED, tmp_path))
    assert {name: rows.tolist() for name, rows in counts.items()} == {
        "grammatical_function_tags": [[1, 1, 1]],
        "semantic_function_tags": [[0, 0, 1]],
        "topicalisation_function_tags": [[0, 0, 0]],
        "miscellaneous_function_tags": [[0, 1, 0]],
        "empty_categories": [[1, 3, 3]],
    }


def test_only_what_the_gold_trees_have_is_scored(tmp_path):
    gold = trees("(S (NP-SBJ (NN it)) (VP (VBD sank)))", tmp_path)
    assert annotation_scores(gold, gold) == {"grammatical_function_tags": 100}
