import json

import pytest

from tests.corpus.transcripts import SRT, VTT, WHISPER, turns, untagged
from wsparse.corpus.spacing import text_of
from wsparse.errors import InputError


def srt(*cues):
    return "".join(
        f"{n}\n00:00:0{n},000 --> 00:00:0{n},900\n{text}\n\n" for n, text in enumerate(cues, 1)
    )


@pytest.mark.parametrize(
    "text",
    [
        SRT,
        SRT.replace("\n\n", "\n"),
        SRT.replace("1\n", "", 1).replace("\n2\n", "\n"),
        SRT.replace("03,000", "03.000  X1:40 X2:600").replace("<i>", '{\\an8}<font color="red">'),
        "\n\n" + SRT.replace("owls</i>\n", "owls\n\n"),
    ],
    ids=["plain", "no blank lines", "no numbers", "styled", "a blank line in a cue"],
)
def test_a_sentence_runs_on_over_cues(read, text):
    assert turns(read(text, untagged)) == [
        (None, "1000, 5000", "The owls sleep by day."),
        (None, "3100, 5000", "They hunt."),
    ]


@pytest.mark.parametrize(
    ("cues", "sentences"),
    [
        (["mako tali", "sena kiru?", "tomi rase"], ["mako tali", "sena kiru?", "tomi rase"]),
        (["Owls hunt", "They sleep", "So. Yes"], ["Owls hunt", "They sleep", "So.", "Yes"]),
        (["Go.", "Yes.", "I saw", "Ann."], ["Go.", "Yes.", "I saw Ann."]),
        (
            ["- Is it\n- no, not at all.", "-3 degrees."],
            ["Is it", "no, not at all.", "-3 degrees."],
        ),
        (["♪ ♪", "(sighs) Well...", "[door slams]", "...no."], ["Well... ...no."]),
        (["1984", "2 < 3."], ["1984 2 < 3."]),
    ],
)
def test_where_the_sentences_of_captions_end(read, cues, sentences):
    assert list(map(text_of, read(srt(*cues), untagged))) == sentences


def test_the_user_can_say_that_each_cue_is_a_sentence(read):
    found = read(SRT, untagged, sentences="lines")
    assert list(map(text_of, found)) == ["The owls sleep by", "day. They hunt."]


def test_speakers_are_taken_from_labels_and_voices(read):
    found = read(srt("ANN: Go.\n[SPEAKER_01]: Why?", "Listen: owls."), untagged)
    assert [(x, text) for x, _, text in turns(found)] == [
        *(("ANN", "Go."), ("SPEAKER_01", "Why?"), (None, "Listen: owls."))
    ]
    assert turns(read(VTT, untagged)) == [
        ("Ann Lee", "1000, 3000", "Owls & foxes hunt."),
        ("Bo", "1000, 3000", "Do they?"),
    ]


def test_ruby_text_and_scrolled_lines_are_not_read_twice(read):
    text = (
        "WEBVTT\n\n00:01.000 --> 00:02.000\n \nowls<00:01.500><c> hunt</c>\n\n"
        "00:02.000 --> 00:03.000\nowls hunt\n<ruby>by<rt>bai</rt></ruby> night\n"
    )
    assert list(map(text_of, read(text, untagged))) == ["owls hunt", "by night"]


PIECES = [(0, 1500, " Owls hunt"), (1500, 2250, " by night.")]


@pytest.mark.parametrize(
    "text",
    [
        WHISPER,
        json.dumps(json.loads(WHISPER), indent=2),
        json.dumps(json.loads(WHISPER)["segments"]),
        "\n".join(map(json.dumps, json.loads(WHISPER)["segments"])),
        json.dumps(
            {"transcription": [{"offsets": {"from": a, "to": b}, "text": x} for a, b, x in PIECES]}
        ),
        json.dumps(
            {"chunks": [{"timestamp": [a / 1000, b / 1000], "text": x} for a, b, x in PIECES]}
        ),
        "start\tend\ttext\n" + "".join(f"{a}\t{b}\t{x.strip()}\n" for a, b, x in PIECES),
        "start\tend\ttext\n" + "".join(f"{a}.0\t{b}.0\t{x.strip()}\n" for a, b, x in PIECES),
        json.dumps(
            [{"start": str(a / 1000), "end": str(b / 1000), "text": x} for a, b, x in PIECES]
        ),
    ],
    ids=range(9),
)
def test_whispers_segments(read, text):
    assert turns(read(text, untagged)) == [(None, "0, 2250", "Owls hunt by night.")]


def test_quotes_in_whispers_tsv_are_the_texts_own(read):
    assert text_of(read('start\tend\ttext\n0\t9\t"Go, now"\n', untagged)[0]) == '"Go, now"'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SRT.replace("03,100 -->", "03,100 ->"), ":7: expected times such as"),
        ("WEBVTT\n\nOwls hunt.\n", ":3: expected times such as"),
        (WHISPER.replace("[1, 2]},", "[1, 2]}"), ":3: this JSON is broken"),
        (WHISPER.replace('"text": " by', '"said": " by'), ":1: segment 2 has no text"),
        ("start\tend\ttext\n0\t9\tGo\nnow\n", ":3: expected a start, an end and a text"),
    ],
    ids=range(5),
)
def test_faults_are_refused_by_line(read, text, message):
    with pytest.raises(InputError, match=f"input{message}"):
        read(text, untagged)


@pytest.mark.parametrize(
    ("cues", "found"),
    [
        (
            ["Ann: Owls hunt.", "Bo: Do they?", "Ann: Yes."],
            [("Ann", "Owls hunt."), ("Bo", "Do they?"), ("Ann", "Yes.")],
        ),
        (["ANN (on the phone): Owls hunt."], [("ANN", "Owls hunt.")]),
        (["- Is it? - No."], [(None, "Is it?"), (None, "No.")]),
        (["Owls (the big ones) hunt."], [(None, "Owls (the big ones) hunt.")]),
        (["mako", "tali", "sena", "kiru"], [(None, "mako tali sena kiru")]),
    ],
    ids=[
        "names",
        "a remark after a name",
        "two turns in a line",
        "an aside",
        "a cue for each word",
    ],
)
def test_what_is_said_in_a_cue_is_told_from_who_says_it(read, cues, found):
    assert [(who, text) for who, _, text in turns(read(srt(*cues), untagged))] == found


def test_times_need_no_leading_zeros(read):
    text = "WEBVTT\n\n0:0:1.5 --> 0:0:3.0\nOwls hunt.\n"
    assert turns(read(text, untagged)) == [(None, "1500, 3000", "Owls hunt.")]
