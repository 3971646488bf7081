import subprocess
import sys
from pathlib import Path

import pytest

from tests.corpus.texts import FLEX, RICH, TOOLBOX, WRITERS
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.formats.reading import read_sentences, read_treebank
from wsparse.corpus.formats.writing import write_trees
from wsparse.errors import InputError


def written(sentences):
    return "".join(map(format_conllu, sentences))


def chained(sentence):
    return sentence.with_tree(range(len(sentence)), ["root"] + ["dep"] * (len(sentence) - 1))


def assert_valid(*paths):
    command = [Path(sys.executable).with_name("udvalidate"), "--lang", "ud", "--level", "2"]
    result = subprocess.run([*command, *paths], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_everything_passes_through(read):
    assert written(read(RICH)) == RICH


def test_a_new_tree_changes_only_head_label_and_deps(read):
    parsed = written(map(chained, read(RICH, trees=False)))
    for before, after in zip(RICH.split("\n"), parsed.split("\n"), strict=True):
        old, new = before.split("\t"), after.split("\t")
        if old[0].isdecimal():
            assert new[8] == f"{new[6]}:{new[7]}"
            del old[6:9], new[6:9]
        assert old == new


def test_blank_deps_stay_blank():
    sentences = read_sentences(sample_path("en.conllu"), trees=False)
    assert {deps for sentence in sentences for deps in chained(sentence).deps} == {"_"}


def test_a_new_tree_over_an_enhanced_graph_is_valid(read, tmp_path):
    write_trees(map(chained, read(RICH, trees=False)), tmp_path / "parsed")
    assert_valid(tmp_path / "parsed")


def test_output_from_the_other_formats_is_valid(tmp_path):
    sample = read_sentences(sample_path("cs.conllu"))
    others = [name for name in WRITERS if name != "conllu"]
    paths = [tmp_path / str(number) for number in range(len(others))]
    for path, name in zip(paths, others, strict=True):
        path.write_bytes(WRITERS[name](sample).encode())
    write_trees(map(chained, read_sentences(paths, trees=False)), tmp_path / "parsed")
    assert_valid(tmp_path / "parsed")


def test_output_has_the_ids_and_spacing_that_the_input_lacks(tmp_path):
    texts = {
        "plus": "# global.columns = ID FORM UPOS MISC\n# text = Go!\n1|Go|VERB|SpaceAfter=No\n"
        "2|!|PUNCT|_\n\n# sent_id = b\n1-2|Don't|_|SpaceAfter=No\n1|Do|AUX|_\n2|n't|PART|_\n"
        "3|!|PUNCT|_",
        "ten.conll": "1|Go|go|VERB|VB|_|0|root|_|_",
        "glued": "<s>\nGo|VERB\n<g/>\n!|PUNCT\n</s>",
        "flex": FLEX,
        "toolbox": TOOLBOX,
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text.replace("|", "\t"), encoding="utf-8")
    write_trees(map(chained, read_sentences(tmp_path, trees=False)), tmp_path / "parsed")
    assert_valid(tmp_path / "parsed")


def test_conllu_without_comments_gets_none(tmp_path):
    text = "1\tGo\tgo\tVERB\tVB\t_\t0\troot\t_\t_\n\n"
    (tmp_path / "a.conllu").write_text(text)
    assert written(read_sentences(tmp_path)) == text


def test_the_samples_are_valid_and_say_who_labelled_them():
    paths = [sample_path(f"{name}.conllu") for name in ("cs", "en", "fr", "hi", "te", "ur", "wsj")]
    assert_valid(*paths[:-1])
    for path in paths:
        sentences = read_treebank(path)
        assert "model-labelled" in sentences[0].other_lines[0][1]
        assert all(sentence.heads.count(0) == 1 for sentence in sentences)


def test_text_is_read_whatever_its_trees_hold(read):
    spoilt = RICH.replace("\t3\tobj", "\tabc\t?")
    assert read(spoilt, trees=False) == read(RICH, trees=False)
    assert read(RICH, trees=False) == [sentence.without_tree() for sentence in read(RICH)]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\tNOUN\t", "\t NOUN \t"),
        lambda text: text.replace("SpaceAfter=No", "SpaceAfter=No\t\t"),
        lambda text: text.replace("\tNN\t_", "\tNN\t"),
        lambda text: text.replace("tea\n#", "tea\n\n#"),
        lambda text: text.replace("\n\n", "\n"),
        lambda text: text.replace(
            "4\ttea\ttea\tNOUN\tNN\t_\t3\tobj\t3:obj\t", "4 tea tea NOUN NN _ 3  obj 3:obj "
        ),
    ],
    ids=["padding", "last tabs", "empty cell", "lone comment", "joined files", "spaces for tabs"],
)
def test_harmless_slips_give_the_clean_result(read, change):
    assert change(RICH) != RICH
    assert read(change(RICH)) == read(RICH)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\t3\tobj", "\t10\tobj", ":9: the head '10' is not a number from 0 to 9"),
        ("\t3\tobj", "\t-1\tobj", ":9: the head '-1'"),
        ("\t3\tobj", "\t_\tobj", ":9: 'tea' has no head"),
        ("\t3\tobj", "\t4\tobj", ":9: the heads form a cycle"),
        ("\t3\tconj", "\t7\tconj", ":11: the heads form a cycle"),
        ("\tNN\t", "\t", ":9: expected 10 columns, found 9"),
        ("4\ttea", "5\ttea", ":9: word 4 has the id '5'"),
        ("\n# sent_id = 2\n# text = !\n", "", ":16: .* is a blank line missing"),
        ("\t", " ", ":13: expected 10 columns, found 12: separate them by tabs"),
    ],
)
def test_faults_are_refused_by_line(read, old, new, message):
    with pytest.raises(InputError, match=f"input{message}"):
        read(RICH.replace(old, new), read_treebank)


def test_gold_trees_may_have_several_roots(read):
    assert read(RICH.replace("\t3\tobj", "\t0\tobj"), read_treebank)[0].heads.count(0) == 2


@pytest.mark.parametrize("name", ["en_ewt-ud-dev.conllu", "cs_pud-ud-test.conllu"])
def test_real_files_come_back_byte_for_byte(real_corpus, name):
    assert written(read_treebank(real_corpus(name))).encode() == real_corpus(name).read_bytes()
