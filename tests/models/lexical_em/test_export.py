import csv

from wsparse.models.lexical_em.export import LexicalRule, write_lexicon


def test_no_cell_of_the_lexicon_is_a_formula(tmp_path):
    formulas, plain = ["=1+1", "@x", "-2+3", "+a", "\t=1", "\uff1d1", "'=1"], ["'s", "a-b", '"=1']
    write_lexicon([LexicalRule(w, w, 1e-9, 2) for w in formulas + plain], tmp_path / "lexicon.tsv")
    with (tmp_path / "lexicon.tsv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.reader(stream, delimiter="\t"))[1:]
    assert rows == [[w, w, "1e-09", "2.00"] for w in [f"'{w}" for w in formulas] + plain]
