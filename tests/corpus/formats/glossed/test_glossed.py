import re

import pytest

from tests.corpus.texts import FLEX, TOOLBOX
from tests.corpus.transcripts import comments
from wsparse.corpus.formats.glossed.alignment import morphemes_under
from wsparse.corpus.formats.reading import read_sentences
from wsparse.corpus.spacing import text_of
from wsparse.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        TOOLBOX,
        re.sub(" +", " ", TOOLBOX),
        re.sub(" {2,}", "\t", TOOLBOX),
        TOOLBOX.replace("\\tx", "\\t").replace("\\mb", "\\m").replace("\\ps", "\\p"),
        TOOLBOX.replace("-sfx   pfx- v", "            v"),
        TOOLBOX.replace("n    -sfx   pfx- v", "n v"),
        TOOLBOX.replace("na-  lomi", "na-\nlomi"),
        FLEX,
        FLEX.replace("phrase>", "word>"),
        FLEX.replace("\n", ""),
        FLEX.replace("utf-8", "iso-8859-1").encode("latin-1"),
        FLEX.replace("utf-8", "utf-16").encode("utf-16"),
    ],
    ids=range(12),
)
def test_words_tags_features_glosses_and_translation(read, text):
    [sentence] = read(text)
    assert text_of(sentence) == "Kuwíta nalomi, sé."
    assert sentence.upos == ("NOUN", "VERB", "PUNCT", "ADV", "PUNCT")
    assert (sentence.lemmas[:2], sentence.xpos[:2]) == (("kuwí", "lomi"), ("n", "v"))
    assert sentence.feats[:2] == ("Number=Plur", "Number=Plur|Person=3")
    assert sentence.misc[0].startswith("Gloss=owl-PL|MSeg=kuwí-ta")
    assert any(line.endswith(" = The owls sleep at night.") for _, line in sentence.other_lines)


@pytest.mark.parametrize(
    ("text", "breaks", "counts"),
    [
        ("ŋàŋà    té", "ŋà ŋà té", [2, 1]),
        ("ŋàŋà  té", "ŋà ŋà té", [2, 1]),
        ("kuwita - nalomi", "kuwi - ta na- lomi", [3, 0, 2]),
        ("kuwita zzz nalomi", "kuwi ta na lomi", [2, 0, 2]),
    ],
    ids=["bytes", "letters", "lone hyphens", "a word without analysis"],
)
def test_morphemes_find_their_words(text, breaks, counts):
    assert list(map(len, morphemes_under(text, breaks))) == counts


@pytest.mark.parametrize(
    ("breaks", "gloss", "lemma", "segments"),
    [
        ("na-kuwi-ta", "3-owl-pl", "kuwi", "na-kuwi-ta"),
        ("ku-wita", "owl-PL", "ku", "ku-wita"),
        ("kuwi=ta", "owl=too", "kuwi", "kuwi=ta"),
        ("kuwi-ta", "barn.owl", "kuwi-ta", "kuwi-ta"),
    ],
)
def test_hyphens_inside_a_cell_part_its_morphemes(read, breaks, gloss, lemma, segments):
    [sentence] = read(f"\\tx kuwita\n\\mb {breaks}\n\\ge {gloss}\n\\ps n")
    assert (sentence.lemmas, sentence.upos) == ((lemma,), ("NOUN",))
    assert sentence.misc[0].startswith(f"Gloss={gloss}|MSeg={segments}")


@pytest.mark.parametrize(
    "opening", ["\\who {}\n", "\\who {0}\n\\ref {0}\n", "\\n {0}\n\\who {0}\n"]
)
def test_fields_above_a_text_are_its_own(read, opening):
    text = "".join(f"{opening.format(x)}\\tx mu\n\\ps n\n\\nt after {x}\n" for x in "AB")
    notes = [comments(each) for each in read(f"\\id tale\n{text}")]
    assert [(each["who"], each["nt"]) for each in notes] == [("A", "after A"), ("B", "after B")]


def test_a_phrase_without_words_is_split_even_with_no_tagger(read):
    phrase = '<phrase><item type="txt">Mu, wa.</item><words/></phrase></phrases>'
    assert read(FLEX.replace("</phrases>", phrase))[1].forms == ("Mu", ",", "wa", ".")


def test_unusual_markers_can_be_named(read):
    text = TOOLBOX.replace("\\tx", "\\line").replace("\\ps", "\\kind")
    assert read(text, columns=["form:line", "tag:kind"]) == read(TOOLBOX)


def test_what_has_no_analysis_is_kept_and_named(read, caplog):
    sentences = read(TOOLBOX + "\\ref 2\n\\tx mu wa\n\\mb mu wa\n\\ps n v adv\n")
    assert sentences[1].upos == ("X", "X") and (0, "# ps = n v adv") in sentences[1].other_lines
    assert "input:19: kept a line as a comment" in caplog.text
    assert "input:17: gave the tag X to words that have none (2 times)" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLEX.replace("</words>", ""), ":9: this XML is broken: mismatched tag"),
        (FLEX.replace("<document", '<!DOCTYPE d [<!ENTITY a "b">]><document'), ":2: .* entities"),
        ('<?xml version="1.0"?>\n<TEI>\n<w pos="n">owl</w>\n</TEI>', ":1: this XML is not FLEx"),
        ("\\lx kuwí\n\\ps n\n\\ge owl", "is a dictionary.*data.lexicon"),
        ("\\ref 1\n\\line mu wa", "no .tx line holds a text"),
        ("\\ref 1\n\\tx mu wa.\n\\ft Go on.", ":2: this text has no part-of-speech tags"),
    ],
    ids=range(6),
)
def test_faults_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_real_toolbox_corpus_keeps_every_letter(real_corpus):
    path = real_corpus("kakabe.txt")
    sentences = read_sentences(path)
    lines = re.findall(r"^\\tx (.*(?:\n[^\\\n].*)*)", path.read_text(encoding="utf-8"), re.M)
    assert " ".join(map(text_of, sentences)).split() == " ".join(lines).split()
    tags = [tag for sentence in sentences for tag in sentence.upos]
    assert tags.count("X") < 0.04 * len(tags)


def test_a_real_flex_export_keeps_every_word(real_corpus):
    path = real_corpus("tuwariInterlinear.xml")
    words = re.findall(r'<word><item type="(?:txt|punct)"[^>]*>([^<]*)', path.read_text("utf-8"))
    assert [form for sentence in read_sentences(path) for form in sentence.forms] == words
