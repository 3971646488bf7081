import gzip
from contextlib import suppress
from zipfile import ZipFile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.corpus.phrase_trees import phrase, phrase_trees, phrases
from wsparse.corpus.formats.brackets import DEEPEST_BRACKET, format_brackets, read_phrases
from wsparse.corpus.phrases import Phrase, category, function_tags
from wsparse.errors import InputError

CLAUSE = "(S (NP-SBJ (NNS Geese)) (VP (VBP fly)))"


@pytest.mark.parametrize(
    "text",
    [
        CLAUSE,
        f"( {CLAUSE} )",
        f"({CLAUSE})",
        f"(TOP {CLAUSE})",
        f"( (ROOT {CLAUSE}))",
        f"*x* header *x*\n# a (comment\n<S ID=1>\n \n{CLAUSE}\n</S>",
        CLAUSE.replace(" ", "\n\t"),
        CLAUSE.replace(" (", "("),
    ],
)
def test_layouts_give_one_tree(text):
    assert format_brackets(phrase(text)) == f"(ROOT {CLAUSE})"


def test_a_file_a_folder_and_an_archive_give_the_same_trees(tmp_path):
    (tmp_path / "bank").mkdir()
    (tmp_path / "bank/a.mrg").write_text(f"{CLAUSE}\r\n", encoding="utf-16")
    (tmp_path / "bank/b.mrg.gz").write_bytes(gzip.compress(CLAUSE.encode()))
    (tmp_path / "bank/README").write_text("Trees :)")
    (tmp_path / "one.txt").write_text(f"\ufeff{CLAUSE} {CLAUSE}", encoding="utf-8")
    with ZipFile(tmp_path / "bank.zip", "w") as archive:
        archive.writestr("a.mrg", f"{CLAUSE}\n\ufeff{CLAUSE}")
    for name in ("bank", "one.txt", "bank.zip"):
        assert read_phrases(tmp_path / name) == [phrase(CLAUSE)] * 2


def test_escaped_brackets():
    tree = phrase(r"(X (-LRB- -LRB-) (SYM \() (NN f\(x\)) (SYM \)) (CD 1\/2))")
    assert [leaf.word for leaf in tree.words()] == ["-LRB-", "(", "f(x)", ")", r"1\/2"]
    odd = Phrase("X", (Phrase("(", word=":-)"), Phrase("CD", word="10 000")))
    assert format_brackets(odd) == "(X (-LRB- :--RRB-) (CD 10\u00a0000))"


@given(st.lists(phrase_trees(), max_size=3), st.sampled_from([" ", "\n", " \n\n\t"]))
def test_what_is_written_is_read_back(trees, space):
    assert phrases("\n".join(map(format_brackets, trees)).replace(" ", space)) == trees


@given(st.text("(()) \n\\AB#", max_size=30))
def test_any_text_is_read_or_refused(text):
    with suppress(InputError):
        for tree in phrases(text):
            assert len(phrase(format_brackets(tree)).words()) == len(tree.words())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{CLAUSE}\n{CLAUSE[:-1]}\n{CLAUSE}", ":2: this tree is never closed"),
        (f"( {CLAUSE}\n( {CLAUSE} )", ":2: a bracket has no label"),
        (f"{CLAUSE}\n{CLAUSE})", r":2: '\)' stands outside any tree"),
        ("1\tGeese\tgoose", ":1: '1' stands outside any tree"),
        ("(NP the geese fly)", r"found \(NP the geese fly\)"),
        ("(S (NP (-NONE- *)))", "this tree has no words"),
        ("()", "expected"),
        ("(S " * 100_000, f":1: brackets are nested over {DEEPEST_BRACKET} deep"),
    ],
    ids=range(8),
)
def test_faults_are_named_by_line(text, message):
    with pytest.raises(InputError, match=message):
        phrases(text)


@pytest.mark.parametrize(
    ("label", "parts"),
    [("NP-SBJ-1", ("NP", "SBJ")), ("PP-LOC-CLR=2", ("PP", "LOC", "CLR")), ("-LRB-", ("-LRB-",))],
)
def test_labels_come_apart(label, parts):
    assert (category(label), *function_tags(label)) == parts


HISTORICAL = """/* a note */
( (CODE <P_2>))
( (IP-MAT (NP-SBJ *con*) (CODE {TEXT:ran}) (VBD said) (CP-THT (C 0) (NP (NUM 0)) (NP *T*-1)))
  (ID TALE,2.2))
"""


def test_a_historical_treebanks_metadata_is_not_words(read, caplog):
    [sentence] = read(HISTORICAL)
    assert (sentence.forms, sentence.sent_id) == (("said", "0"), "TALE,2.2")
    assert "input:2: left out CODE nodes" in caplog.text and "empty nodes" in caplog.text


def test_stars_and_zeros_are_words_elsewhere():
    tree = phrase("(S (NN *sigh*) (NN 0) (SYM *) (NP (ID x) (CODE y)))")
    assert [leaf.word for leaf in tree.words()] == ["*sigh*", "0", "*", "x", "y"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(S (NP (NNS Owls owl)) (VP (VBP fly fly)))", r"\(NNS Owls owl\): this leaf has 3 items"),
        ("(S (NP (NN t()) (VP (VBZ flies)))", "-LRB- or -RRB-"),
        ("(S (NN f(x)) (VBZ flies))", "-LRB- or -RRB-"),
        ("(S (VB Go) (SYM :-)))", "-LRB- or -RRB-"),
    ],
)
def test_odd_leaves_are_named(read, text, message):
    with pytest.raises(InputError, match=f"input:1: .*{message}"):
        read(text)
