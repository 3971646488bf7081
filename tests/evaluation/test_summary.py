from wsparse.evaluation.summary import group_table, score_table


def test_the_keys_of_metrics_become_readable_labels():
    table = score_table({"t_smooth": {"f_40": 80.0, "f": 79.0, "all_verb_error": 20.0}})
    assert table.columns == ("length", "system", "F", "error: all verbs")
    assert table.rows == [
        ("<=40", "treebank alone (t_smooth)", 80.0, None),
        ("all", "treebank alone (t_smooth)", 79.0, 20.0),
    ]
    assert "wrong tag or frame" in table.note
    group = group_table("chunks", {"p_f": 0.01, "head_accuracy": 99.0})
    assert group.title == "Chunks"
    assert group.rows == [("p-value of the change in F", 0.01), ("head accuracy", 99.0)]
