import pytest

from tests.corpus.transcripts import CHAT, comments, turns, untagged
from wsparse.errors import InputError


def test_speakers_times_translations_and_tags(read):
    first, second = read(CHAT, untagged)
    assert turns([first, second]) == [
        ("CHI", "1000, 2500", "um the owl the owls sleep now ."),
        ("MOT", None, "yes ?"),
    ]
    assert first.upos == ("_", "DET", "_", "DET", "NOUN", "VERB", "ADV", "PUNCT")
    assert (first.lemmas[4], first.feats[4]) == ("owl", "Number=Plur")
    assert comments(first).items() >= {"text_en": "they sleep", "sound_url": "owls"}.items()
    assert comments(first)["transcription"].startswith("&-um <the owl> [/] the owls (.)")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("(be)cause no:: ba^nana [!] [= fruit] .", "because no banana ."),
        ("he goed [: went] [* m] 0to &=laughs &+sch school +...", "he went school ..."),
        ("<gonna go> [: will go] there +/?", "will go there ?"),
        ('+< +" bow@o wow@c ice+cream Mr_Owl +"/.', "bow wow ice-cream Mr_Owl ."),
        (
            "[- spa] well ‡ yyy it's (1.5) ⌈done⌉ ↗ , www okay ! [+ bch]",
            "well , it's done , okay !",
        ),
        ("“ow” he said, ↫s-s↫softly.", "“ ow ” he said , softly ."),
        ("<I <a> [//] an> [>] owl [x 3] &*MOT:yes +//.", "I a an owl ."),
    ],
)
def test_codes_are_not_words(read, line, words):
    assert read(f"@Begin\n*CHI:\t{line}\n", untagged)[0].forms == tuple(words.split())


def test_the_categories_of_mor(read):
    tier = "co|oh cm|cm pro:per|it~aux|be&3S un#part|tie-PRESP n:prop|Bo n|+n|ice+n|cream ."
    [sentence] = read(f"@Begin\n*CHI:\toh , it's untying Bo ice+cream .\n%mor:\t{tier}")
    assert sentence.upos == ("INTJ", "PUNCT", "PRON", "VERB", "PROPN", "NOUN", "PUNCT")
    assert sentence.lemmas[2:6] == ("it", "tie", "Bo", "icecream")


def test_a_mor_tier_that_does_not_line_up_gives_no_tags(read, caplog):
    assert set(read(CHAT.replace(" adv|now", ""), untagged)[0].xpos) == {"_"}
    assert "input:8: kept a %mor tier as a comment" in caplog.text


def test_speakers_can_be_chosen(read):
    assert turns(read(CHAT, untagged, columns=["form:MOT"])) == [("MOT", None, "yes ?")]
    with pytest.raises(InputError, match="FAT does not speak here; the speakers are CHI, MOT"):
        read(CHAT, untagged, columns=["form:FAT"])


def test_a_stray_line_is_refused(read):
    with pytest.raises(InputError, match="input:7: a line of CHAT starts with"):
        read(CHAT.replace("\tnow", "now"), untagged)
