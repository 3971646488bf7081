"""A file's structure decides its format, whatever its cells hold."""

import io
import zipfile
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.corpus import transcripts
from tests.corpus.texts import FLEX, RICH, TOOLBOX, WRITERS, tree, trees
from tests.corpus.transcripts import untagged
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.formats.reading import read_sentences
from wsparse.corpus.formats.repairs import TEXT_COMMENT
from wsparse.corpus.spacing import text_of
from wsparse.errors import InputError

SAMPLES = [FLEX, TOOLBOX, *(x for x in vars(transcripts).values() if isinstance(x, str))]
PIECES = st.sampled_from(
    [
        *("^a<n><sg>$", "^a/a<n>$", "^a/*a$", '"<a>"', '"a" n @subj #1->2', "(S (NN a))", "a/NOUN"),
        *("a_NOUN", "<s>", '"a,b"', '"a;b"', '""""', '"', "-DOCSTART-", "1-Feb", "#", "_", "text"),
        *("global.columns = FORM UPOS", "a,b,c,d,e,f,g,h,i,j", "x" * 3000, "{\\rtf1", "%PDF-"),
    ]
) | st.sampled_from(
    sorted({" ".join(x.split()) for text in SAMPLES for x in text.split("\n")} - {""})
)


@st.composite
def valid_sentences(draw):
    sentence = draw(trees(PIECES))
    cells = st.lists(PIECES, min_size=len(sentence), max_size=len(sentence)).map(tuple)
    lemmas, xpos, misc = draw(cells), draw(cells), draw(cells)
    misc = tuple(draw(st.sampled_from(["", "Analysis="])) + each for each in misc)
    sentence = replace(
        sentence, lemmas=lemmas, xpos=tuple(x.replace(" ", "") for x in xpos), misc=misc
    )
    notes = st.lists(st.tuples(st.sampled_from(["# ", "#", "# note = "]), PIECES).map("".join))
    notes = notes.filter(lambda lines: not any(map(TEXT_COMMENT.match, lines)))
    lines = [*draw(notes), "# sent_id = 1", f"# text = {text_of(sentence)}", *draw(notes)]
    return replace(sentence, other_lines=tuple((0, line) for line in lines))


@settings(max_examples=300)
@given(st.lists(valid_sentences(), min_size=1, max_size=3))
def test_valid_conllu_comes_back_unchanged(read, sentences):
    text = "".join(map(format_conllu, sentences))
    assert "".join(map(format_conllu, read(text))) == text


@pytest.mark.parametrize("name", ["conllu-plus", "conllx", "conll2009", "malt", "columns"])
@pytest.mark.parametrize("form", ["^a<n>$", '"<a>"'])
def test_no_form_changes_the_format_of_other_columns(read, name, form):
    sentence = tree(f"{form}/NOUN {form}/VERB", [2, 0])
    [found] = read(WRITERS[name]([sentence]))
    assert (found.forms, found.tags) == (sentence.forms, sentence.tags)


def test_a_damaged_file_with_analyses_is_still_conllu(read):
    text = RICH.replace("\t_\n", "\tA=^a<n>$\n").replace("\tNNP", "", 1)
    with pytest.raises(InputError, match="input:6: expected 10 columns"):
        read(text)


def zipped(member):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr(member, "<w>Owls hunt.</w>")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('{"story": "Owls hunt."}', "JSON"),
        ('[\n  "Owls hunt.",\n  "They sleep."\n]', "JSON"),
        ("[\n" + '["Owls", "NOUN"],\n' * 500 + "[]]", "JSON"),
        ('{"text": "Owls hunt.", "id": 1}\n{"text": "They sleep.", "id": 2}', "JSON"),
        ("<TEI>\n<p>\nOwls hunt by night.\nThey sleep by day.\n</p>\n</TEI>", "XML"),
        ("<story><line>Owls hunt.</line></story>", "XML"),
        ("<!DOCTYPE html>\n<html>\nOwls hunt.", "HTML"),
        ("{\\rtf1\\ansi Owls hunt.}", "RTF"),
        (zipped("word/document.xml"), "Word"),
        ("% mine\n\\documentclass{article}\nOwls hunt.", "LaTeX"),
        ("[Script Info]\nTitle: Owls", "SubStation"),
        ('File type = "ooTextFile"\nObject class = "Pitch 1"', "Praat"),
        (b"RIFF\x24\0\0\0WAVEfmt ", "recording"),
        ('<lift version="0.13"></lift>', "LIFT"),
    ],
    ids=range(14),
)
def test_other_structured_files_are_refused_by_name(read, content, name):
    with pytest.raises(InputError, match=name):
        read(content, untagged)


def test_a_files_name_can_show_that_it_is_no_prose(tmp_path):
    (tmp_path / "story.yaml").write_text("title: Owls hunt by night\n")
    with pytest.raises(InputError, match="YAML"):
        untagged(tmp_path / "story.yaml")
    assert untagged(tmp_path / "story.yaml", format="text")[0].forms[0] == "title"


@pytest.mark.parametrize(
    "text", ["[sic] Owls hunt.", "{Owls} hunt by night.", "<laughs> Owls hunt.", "@Ann hello there"]
)
def test_prose_may_start_as_they_do(read, text):
    assert text_of(read(text, untagged)[0]) == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\\tx mu wa ko\n\\ps сущ гл n", r":1: 2 of 3 tagged words would become X.*'сущ'.*tag_map"),
        ("^a/a<qq>$ ^b/b<zz>$", "2 of 2 tagged words would become X.*taken for apertium"),
        ("\\ref 1\n\\tx mu\n\\ps n\n\\ref 2\n\\tx wa ko", "2 of 3 words have no tag"),
    ],
)
def test_a_file_that_would_be_mostly_x_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_tags_that_are_mapped_to_x_are_meant(tmp_path):
    (tmp_path / "map").write_text("qq X\n")
    (tmp_path / "text").write_text("^a/a<qq>$ ^b/b<qq>$")
    assert read_sentences(tmp_path / "text", tag_map=tmp_path / "map")[0].upos == ("X", "X")


def test_a_text_line_that_disagrees_with_the_words_is_named(read, caplog):
    read(RICH.replace("ë's\t", "e\u0308's\t"))
    assert not caplog.text
    read(RICH.replace("4\ttea", "4\tcoffee"))
    assert "input:3: `# text` disagrees with the sentence's words" in caplog.text
