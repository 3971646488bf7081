import pytest

from tests.corpus.transcripts import GLOSSED_EAF, TEXTGRID, comments, eaf, textgrid, turns, untagged
from wsparse.corpus.spacing import text_of
from wsparse.errors import ConfigError, InputError

SAID = (0, 2000, "Kuwíta nalomi, sé.")
FREE = (0, "The owls sleep at night.")
GLOSSES, TAGS = ["owl", "PL", "3PL", "sleep", "at.night"], ["n", "sfx", "pfx", "v", "adv"]
WORDS = [(0, 800, "Kuwíta"), (800, 1500, "nalomi"), (1500, 2000, "sé")]
LAYOUTS = {
    "toolbox": GLOSSED_EAF,
    "flex": eaf(
        ("interlinear-text-title-en", (0, 9000, "Owls")),
        ("paragraph<interlinear-text-title-en", (0, 4000, ""), (4000, 9000, "")),
        ("A_phrase-segnum-en<paragraph", (0, 2000, "1"), (2000, 4000, "2")),
        ("A_phrase-gls-en<A_phrase-segnum-en", FREE),
        ("A_word-txt-qaa<A_phrase-segnum-en", *((0, x) for x in ["Kuwíta", "nalomi,", "sé."])),
        ("A_word-pos-en<A_word-txt-qaa", (0, "n"), (1, "v"), (2, "adv")),
        ("A_morph-txt-qaa<A_word-txt-qaa", (0, "kuwí"), (0, "-ta"), (1, "na-"), (1, "lomi")),
        ("A_morph-gls-en<A_morph-txt-qaa", *enumerate(GLOSSES[:4])),
    ),
    "no hyphens, and slots without times": eaf(
        ("Speech", SAID),
        ("Words<Speech", (0, "x", "Kuwíta"), ("x", "y", "nalomi,"), ("y", 2000, "sé.")),
        ("Morphemes<Words", (0, "kuwí"), (0, "ta"), (1, "na"), (1, "lomi"), (2, "sé")),
        ("Gloss<Morphemes", *enumerate(GLOSSES)),
        ("POS<Words", (0, "n"), (1, "v"), (2, "adv")),
        ("Translation<Speech", FREE),
    ),
    "whole lines": eaf(
        ("default", SAID),
        ("morph<default", (0, "kuwí-ta na-lomi sé")),
        ("gloss<default", (0, "owl-PL 3PL-sleep at.night")),
        ("pos<default", (0, "n v adv")),
        ("English<default", FREE),
    ),
    "only times link the tiers": textgrid(
        {
            "phones": [(0, 0.1, "k"), (0.1, 0.2, "u")],
            "translation": [(0, 2, FREE[1])],
            "sentence": [(0, 2, SAID[2])],
            "words": [(a / 1000, b / 1000, x) for a, b, x in WORDS],
            "morphemes": [(0, 0.8, "kuwí-ta"), (0.8, 1.5, "na-lomi"), (1.5, 2, "sé")],
            "gloss": [(0, 0.8, "owl-PL"), (0.8, 1.5, "3PL-sleep"), (1.5, 2, "at.night")],
            "pos": [(0, 0.8, "n"), (0.8, 1.5, "v"), (1.5, 2, "adv")],
        }
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_words_tags_glosses_translation_and_times(read, layout):
    [sentence] = read(LAYOUTS[layout])
    assert text_of(sentence) == "Kuwíta nalomi, sé."
    assert sentence.upos == ("NOUN", "VERB", "PUNCT", "ADV", "PUNCT")
    assert sentence.lemmas[:2] == ("kuwí", "lomi")
    assert sentence.feats[:2] == ("Number=Plur", "Number=Plur|Person=3")
    assert {"Gloss=owl-PL", "MSeg=kuwí-ta"} <= set(sentence.misc[0].split("|"))
    found = comments(sentence)
    assert FREE[1] in (found.get("translation"), found.get("text_en"))
    assert found["sent_timecode"] == "0, 2000"


def test_the_tiers_that_were_taken_are_named(read, caplog):
    [sentence] = read(GLOSSED_EAF)
    assert comments(sentence).items() >= {"speaker_id": "Ana", "ref": "owls.1"}.items()
    assert comments(sentence)["sound_url"] == "owl tale.wav"
    assert all(f"'{x}'" in caplog.text for x in ("form:tx@A", "word:wd@A", "gloss:ge@A"))


TALK = eaf(
    ("Mary", (0, 900, "so [laughs] I went (.) home."), (5000, 6000, "Yes. It was late.")),
    ("John", (800, 1000, "mhm"), (3000, 4000, "((coughs))"), (4000, 4500, "xxx late?")),
    ("gestures", (0, 500, "points to the left")),
    ("notes<Mary", (0, "quickly")),
)


def test_speakers_are_in_order_of_time_and_codes_are_no_words(read, caplog):
    sentences = read(TALK, untagged)
    assert turns(sentences) == [
        ("Mary", "0, 900", "so I went home."),
        ("John", "800, 1000", "mhm"),
        ("John", "4000, 4500", "late?"),
        ("Mary", "5000, 6000", "Yes."),
        ("Mary", "5000, 6000", "It was late."),
    ]
    assert comments(sentences[0])["transcription"] == "so [laughs] I went (.) home."
    assert comments(sentences[0])["notes"] == "quickly"
    assert [each.sent_id for each in sentences] == list("12345")
    assert "left out these tiers: 'gestures'" in caplog.text and "'((coughs))'" in caplog.text
    assert len(read(TALK, untagged, sentences="lines")) == 4


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (["form:John"], ["mhm", "late?"]),
        (["form:gest*"], ["points to the left"]),
        (["form:notes"], ["quickly"]),
        (["form:gestures", "form:notes"], ["quickly", "points to the left"]),
    ],
)
def test_the_user_chooses_the_tiers(read, columns, expected):
    assert list(map(text_of, read(TALK, untagged, columns=columns))) == expected


def test_tiers_with_unusual_names_can_be_given_their_roles(read):
    renamed = GLOSSED_EAF.replace("ge@", "sinn@").replace("ps@", "art@")
    [sentence] = read(renamed, columns=["gloss:sinn", "tag:art"])
    assert (sentence.upos, sentence.misc) == (read(GLOSSED_EAF)[0].upos, read(GLOSSED_EAF)[0].misc)
    assert read(GLOSSED_EAF, columns=["form:wd"]) == read(GLOSSED_EAF)


def test_one_tier_of_translations_serves_two_speakers(read):
    text = eaf(
        ("tx@A", (0, 1000, "mako nuwe")),
        ("tx@B", (1000, 2000, "sena pale")),
        ({"TIER_ID": "free", "LANG_REF": "spa"}, (0, 990, "uno"), (1010, 2000, "dos")),
    )
    assert [comments(each)["text_spa"] for each in read(text, untagged)] == ["uno", "dos"]


def test_an_unnamed_tier_with_the_same_times_is_no_second_speaker(read):
    text = textgrid({"1": [(0, 1, "mako nuwe")], "2": [(0, 1, "the dog saw")]})
    [sentence] = read(text, untagged)
    assert (text_of(sentence), comments(sentence)["2"]) == ("mako nuwe", "the dog saw")


def test_an_aligners_words_are_grouped_at_pauses(read):
    words = [(0, 0.2, "owls"), (0.2, 0.3, "sp"), (0.3, 0.6, "hunt"), (0.6, 2, ""), (2, 3, "yes")]
    text = textgrid({"Ann - words": words, "Ann - phones": [(0, 0.1, "AW1"), (0.1, 0.2, "L")]})
    first, second = read(text, untagged)
    assert turns([first, second]) == [("Ann", "0, 600", "owls hunt"), ("Ann", "2000, 3000", "yes")]
    assert first.misc[1] == "AlignBegin=300|AlignEnd=600"


@pytest.mark.parametrize("saved", [str, lambda text: text.encode("utf-16")])
@pytest.mark.parametrize("is_long", [True, False])
def test_both_forms_of_textgrid(read, is_long, saved):
    text = textgrid({"Ann": [(0, 1.5, 'say "owl"\n! 2 times')], "Bo": [(1, 3, "an owl")]}, is_long)
    found = turns(read(saved(text), untagged, sentences="lines"))
    assert found == [("Ann", "0, 1500", 'say "owl" ! 2 times'), ("Bo", "1000, 3000", "an owl")]


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (GLOSSED_EAF, ["form:text"], ": there is no tier 'text', among ref@A, tx@A"),
        (GLOSSED_EAF.replace('_REF="a2"', '_REF="a0"'), None, r":\d+: there is no annotation 'a0'"),
        (GLOSSED_EAF.replace('REF1="ts0"', 'REF1="t"'), None, ":9: there is no time slot 't'"),
        (GLOSSED_EAF.replace('_REF="wd@A"', '_REF="ge@A"'), None, "its own ancestor"),
        (GLOSSED_EAF.replace('_REF="wd@A"', '_REF="w"'), None, "there is no tier 'w'"),
        (GLOSSED_EAF[:-50], None, "this XML is broken"),
        (TEXTGRID[:-30], None, r":\d+: expected a time, but the file ends"),
        (TEXTGRID.replace("size = 2", "size = 1", 1), None, r":\d+: expected the end of the file"),
        (TEXTGRID.replace('"an owl"', '"an owl'), None, r":\d+: a quote is never closed"),
    ],
    ids=range(9),
)
def test_faults_are_refused(read, text, columns, message):
    with pytest.raises(InputError, match=message):
        read(text, untagged, columns=columns)


def test_an_unknown_role_is_refused(read):
    with pytest.raises(ConfigError, match="the roles of tiers are"):
        read(GLOSSED_EAF, columns=["meaning:ge"])


def test_real_elan_files(real_corpus):
    turkish = untagged(real_corpus("formats/turkish.eaf"))
    assert (len(turkish), sum(map(len, turkish))) == (9, 60)
    assert turkish[0].lemmas == ("dün", "akşam", "koş", "koş", "ev", "gel")
    assert turkish[0].misc[-1] == "Gloss=come-PAST-1SG|MSeg=gel-di-m"
    talk = untagged(real_corpus("formats/gestures.eaf"))
    assert "".join(speaker for speaker, *_ in turns(talk)[:4]) == "KWKW" and len(talk) == 22
    assert talk[1].upos[1:3] == ("PRON", "VERB") and talk[1].forms[-2:] == ("Straat", ".")


def test_real_textgrids(real_corpus):
    long, short = (untagged(real_corpus(f"formats/{x}.TextGrid")) for x in ("long", "short"))
    assert long == short and long[0].forms == tuple("test")


@pytest.mark.parametrize(
    ("said", "words"),
    [
        ("owls [laughs] hunt", "owls hunt"),
        ("owls [door slams shut] hunt", "owls hunt"),
        ("owls ((points at the barn)) hunt", "owls hunt"),
        ("owls [hunt by night] now", "owls hunt by night now"),
        ("owls (hunt) now", "owls (hunt) now"),
    ],
)
def test_brackets_hold_a_remark_or_words_that_were_said(read, said, words):
    assert list(map(text_of, read(eaf(("tx", (0, 900, said))), untagged))) == [words]


def test_a_speaker_may_have_the_initials_of_a_kind_of_tier(read):
    text = eaf(("AK", (0, 900, "owls hunt")), ("MB", (1000, 1900, "do they now")))
    assert [who for who, *_ in turns(read(text, untagged))] == ["AK", "MB"]


def test_one_gloss_under_many_words_describes_the_sentence(read):
    [sentence] = read(eaf(("tx", SAID), ("gloss<tx", (0, "narrative"))), untagged)
    assert comments(sentence)["gloss"] == "narrative" and "Gloss" not in "".join(sentence.misc)


def test_words_that_the_word_tier_lacks_are_kept(read):
    [sentence] = read(eaf(("tx", SAID), ("wd<tx", (0, "kuwíta"), (0, "sé"))), untagged)
    assert sentence.forms == ("Kuwíta", "nalomi", ",", "sé", ".")


def test_the_tiers_of_the_aligner_maus(read):
    words = [(0, 0.4, "owls"), (0.4, 0.9, "hunt")]
    tiers = {"ORT-MAU": words, "KAN-MAU": [(0, 0.4, "aUlz"), (0.4, 0.9, "hVnt")]}
    assert turns(read(textgrid(tiers), untagged)) == [(None, "0, 900", "owls hunt")]


def test_praats_codes_for_letters_are_reported(read, caplog):
    read(textgrid({"Ann": [(0, 1, r"si\ngi\ng owls")]}), untagged)
    assert "convert them to Unicode" in caplog.text
