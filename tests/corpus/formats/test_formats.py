from itertools import cycle, islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.corpus.texts import RICH, WITH_TREES, WRITERS, corpora, tree
from wsparse.corpus.formats import reading
from wsparse.corpus.formats.detection import detect_format
from wsparse.corpus.formats.reading import iter_sentences, read_sentences, read_treebank
from wsparse.corpus.formats.sources import Document
from wsparse.errors import ConfigError, InputError

PLAIN = [tree("Psi/NOUN štěkají/VERB ./PUNCT", [2, 0, 2]), tree("Prší/VERB", [0])]


def content(sentences, name):
    trees = name in WITH_TREES
    return [(s.forms, s.tags, *((s.heads, s.labels) if trees else ())) for s in sentences]


@pytest.mark.parametrize("name", WRITERS)
@given(data=st.data())
def test_what_is_written_is_read_back(read, name, data):
    sentences = data.draw(corpora(with_spaces=not name.startswith("word")))
    text = WRITERS[name](sentences)
    assert content(read(text, format=name), name) == content(sentences, name)
    assert content(read(text), name) == content(sentences, name)


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_is_detected(name):
    assert detect_format(WRITERS[name](PLAIN).split("\n")) == name


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-32"),
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.rstrip("\n"),
        lambda text: "\n \n" + text.replace("\n\n", "\n \t\n\n\n"),
    ],
    ids=["bom", "utf-16", "no mark", "utf-32", "crlf", "cr", "no last line end", "blank lines"],
)
def test_ways_of_saving_give_the_clean_result(read, name, saved):
    text = WRITERS[name](PLAIN)
    assert read(saved(text)) == read(text)


@pytest.mark.parametrize("name", WRITERS)
def test_joined_files_may_each_have_a_mark(read, name):
    text = WRITERS[name](PLAIN)
    assert read(text.encode("utf-8-sig") * 2) == read(text) * 2


@pytest.mark.parametrize("name", WRITERS)
def test_an_endless_document_streams(name, monkeypatch):
    lines = cycle(WRITERS[name](PLAIN).splitlines())
    monkeypatch.setattr(reading, "open_documents", lambda *_: [Document("endless", lines)])
    sentences = islice(iter_sentences("endless"), 4)
    assert content(sentences, name) == content(PLAIN * 2, name)


def test_treetagger_sentences_end_at_their_end_tag(read):
    first, second = read("<p>\nIl\tPRO\til\npleut\tVER\t<unknown>\n.\tSENT\t.\nOui\tINT\toui\n</p>")
    assert (first.lemmas, first.xpos) == (("il", "_", "."), ("PRO", "VER", "SENT"))
    assert (second.forms, second.line) == (("Oui",), 5)


def test_blank_lines_outrank_end_tags(read):
    assert list(map(len, read("Oui\tINT\n.\tSENT\n»\tPUN\n\n" * 3))) == [3, 3, 3]


def test_conll2000_keeps_chunks_and_the_pound_sign(read):
    [sentence] = read("# # B-NP\n5 CD I-NP\n. . O\n")
    assert (sentence.forms, sentence.misc[0]) == (("#", "5", "."), "Chunk=B-NP")


def test_a_spreadsheets_heading_and_quotes_are_not_words(read):
    [sentence] = read('"Word"\t"POS"\n"Go"\t"VERB"\n""""\t"PUNCT"\n')
    assert (sentence.forms, sentence.upos) == (("Go", '"'), ("VERB", "PUNCT"))


def test_further_columns_of_conllu_plus_go_into_misc(read):
    [sentence] = read("# global.columns = FORM UPOS NE\nAnn\tPROPN\tPER\nran\tVERB\t_\n")
    assert sentence.misc == ("NE=PER", "_")


def test_bracketed_trees_serve_as_tagged_text(read):
    [sentence] = read("( (S (NP-SBJ (-NONE- *))\n  (VP (VB Go)) (. !)) )\n")
    assert (sentence.forms, sentence.xpos) == (("Go", "!"), ("VB", "."))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ": there is no sentence here"),
        ("The dog barks.\nIt rains, and we stay in.\n", ":1: .* no part-of-speech tags.*--tagger"),
        ("a1\tThe dog barks.\na2\tIt rains.\n", ":1: .* no part-of-speech tags"),
        ("1\tGo" + "\t_" * 8, ":1: .* no part-of-speech tags"),
        ("a\tDT\nb\tNN\tc\n", ":2: expected 2 columns, found 3"),
        ("a\tDT\t2\tdet\nb\t\t0\troot\n", ":2: column 2 is empty"),
        ("a\tDT\t2.0\nb\tNN\t0.0\n", ":1: the head '2.0'"),
        ("a/DT b/NN\n" * 9 + "a/DT b\n", ":10: 'b' has no /TAG"),
        ("(S (NN a)\n(S (NN b))\n", ":1: this tree is never closed"),
        ("(S " * 200 + "(NN a)", ":1: brackets are nested over"),
    ],
)
def test_faults_are_refused_with_their_cause(read, text, message):
    with pytest.raises(InputError, match=f"input{message}"):
        read(text)


def test_an_unknown_format_is_refused(read):
    with pytest.raises(ConfigError, match="the formats are conllu"):
        read(RICH, format="xml")


@pytest.mark.parametrize(
    ("archive", "part", "sentences", "words"),
    [
        ("conll2000.zip", "", 10_948, 259_104),
        ("dependency_treebank.zip", "", 3_914, 94_084),
        ("indian.zip", "indian/hindi.pos", 540, 9_408),
        ("indian.zip", "indian/telugu.pos", 994, 9_999),
    ],
)
def test_real_archives(real_corpus, archive, part, sentences, words):
    found = read_sentences(real_corpus(archive) / part)
    assert (len(found), sum(map(len, found))) == (sentences, words)


def test_the_two_wsj_samples_have_the_same_tags(real_corpus):
    arcs = read_treebank(real_corpus("dependency_treebank.zip") / "*/wsj_001*")
    brackets = read_sentences(real_corpus("treebank.zip") / "*/combined/wsj_001*")
    assert [s.xpos for s in arcs] == [s.xpos for s in brackets]


def test_tags_after_a_slash_may_hold_underscores(read):
    assert read("घर/N_NN है/V_VM")[0].xpos == ("N_NN", "V_VM")


@pytest.mark.parametrize("space", "\u00a0\u2009\u3000\u200b")
def test_any_space_parts_tagged_words(read, space):
    [sentence] = read(f"{space}Owls/NOUN{space}eat/VERB {space}10{space}000/NUM{space}")
    assert sentence.forms == ("Owls", "eat", f"10{space}000")


@pytest.mark.parametrize("text", ["Owls/NNS/owl ate/VBD/eat", "Owls/owl/NNS ate/eat/VBD"])
def test_a_lemma_may_stand_beside_the_tag(read, text):
    [sentence] = read(text)
    assert (sentence.forms, sentence.xpos) == (("Owls", "ate"), ("NNS", "VBD"))
    assert sentence.lemmas == ("owl", "eat")
