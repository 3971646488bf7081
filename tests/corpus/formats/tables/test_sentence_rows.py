import pytest

from tests.corpus.transcripts import EXAMPLES, comments, turns, untagged
from wsparse.corpus.spacing import text_of
from wsparse.errors import InputError


@pytest.mark.parametrize(
    "text", [EXAMPLES, EXAMPLES.replace("\\t", "\t").replace("at night,n", "at.night,n")]
)
def test_the_examples_of_cldf(read, text):
    [sentence] = read(text)
    assert text_of(sentence) == "Kuwíta nalomi, sé."
    assert sentence.upos == ("NOUN", "VERB", "PUNCT", "ADV", "PUNCT")
    assert sentence.lemmas[:2] == ("kuwí", "lomi") and sentence.misc[3].startswith("Gloss=at.night")
    assert comments(sentence) == {"id": "owls.1", "text_en": "The owls sleep at night."}


TALK = [("Ann", "500, 2000", "Owls hunt, I think."), ("Bo", "2000, 3500", "Do they now?")]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ('Speaker,Start,End,Text\nAnn,0.5,2,"Owls hunt, I think."\nBo,2,3.5,Do they now?', None),
        (
            "Talk\n\nwho;begin;end;text\nAnn;0,5;2;Owls hunt, I think.\nBo;2;3,5;Do they now?",
            None,
        ),
        (
            'text,start,end,who\n"Owls hunt,\nI think.",500,2000,Ann\nDo they now?,2000,3500,Bo',
            None,
        ),
        (
            "Ann\t00:00.5\t00:02\tOwls hunt, I think.\nBo\t00:02\t00:03.5\tDo they [laughs] now?",
            None,
        ),
        (
            "Owls hunt, I think.|Ann|0.5|2\nDo they now?|Bo|2|3.5",
            ["text", "speaker", "start", "end"],
        ),
        (
            "Wer\tstart\tend\tGesagt\nAnn\t0.5\t2\tOwls hunt, I think.\nBo\t2\t3.5\tDo they now?",
            ["speaker:Wer", "form:Gesagt"],
        ),
    ],
    ids=range(6),
)
def test_tables_of_utterances(read, text, columns):
    assert turns(read(text, untagged, columns=columns)) == TALK


@pytest.mark.parametrize(
    "text",
    [
        "sentence,translation\nMako nuwe. Sena pale.,They saw.\n",
        "Mako nuwe. Sena pale.\tThey saw.\n",
        "sentence\ttext\ttranslation\n1\tMako nuwe. Sena pale.\tThey saw.\n",
    ],
)
def test_a_translation_is_a_comment_and_keeps_its_sentence_whole(read, text):
    [sentence] = read(text, untagged)
    assert (len(sentence), comments(sentence)["translation"]) == (6, "They saw.")


@pytest.mark.parametrize(
    "text",
    ['text\n"Owls hunt, I think."\nDo they?\n', 'Nr,Gesagt\n1,"Owls hunt, I think."\n2,Do they?'],
)
def test_a_csv_file_is_never_prose(tmp_path, text):
    (tmp_path / "talk.csv").write_text(text)
    assert list(map(text_of, untagged(tmp_path / "talk.csv"))) == [
        "Owls hunt, I think.",
        "Do they?",
    ]


def test_a_table_of_words_may_repeat_their_sentence(read):
    [sentence] = read("sentence,token,upos\nOwls hunt,Owls,NOUN\nOwls hunt,hunt,VERB\n")
    assert sentence.upos == ("NOUN", "VERB")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2,Yes, they do", ":4: expected 2 columns, found 3: put a cell in quotes"),
        ("soon,Yes", ":4: 'soon' is no time"),
    ],
)
def test_faults_are_refused_by_line(read, row, message):
    with pytest.raises(InputError, match=message):
        read(f"start,text\n0,Owls hunt\n1,Do they\n{row}", untagged)


def test_real_examples(real_corpus):
    sentences = untagged(real_corpus("formats/cldf_examples.csv"))
    assert len(sentences) == 5 and text_of(sentences[2]) == "zəp-le: ə-tɕhəqhɑ-ʐ-əi."
    assert sentences[2].lemmas == ("zəp", "tɕhəqhɑ", "_")


@pytest.mark.parametrize(
    "text",
    [
        "0.5\t2.0\tOwls hunt, I think.\n2.0\t3.5\tDo they now?\n",
        'Start,End,Vernacular text\n0.5,2,"Owls hunt, I think."\n2,3.5,Do they now?\n',
    ],
    ids=["Audacity's labels", "a heading of two words"],
)
def test_the_text_is_found_beside_times(read, text):
    assert turns(read(text, untagged)) == [(None, *rest) for _, *rest in TALK]


def test_an_export_that_mixes_speech_and_translations_is_refused(read):
    text = "tx\t0.5\t2.0\tKuwíta nalomi sé.\nft\t0.5\t2.0\tThe owls sleep at night.\n"
    with pytest.raises(InputError, match=r"give the \.eaf"):
        read(text * 2, untagged)


def test_a_named_column_that_is_absent_is_reported(read, caplog):
    read("text,note\nOwls hunt now.,a\nThey sleep later.,b\n", untagged, columns=["speaker:Wer"])
    assert "no column of this name" in caplog.text and "Wer" in caplog.text
