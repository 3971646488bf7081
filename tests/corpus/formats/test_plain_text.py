import textwrap

import pytest

from tests.corpus.transcripts import comments, turns, untagged
from wsparse.corpus.spacing import text_of
from wsparse.errors import ConfigError

PROSE = "The river runs past the old mill and on to the sea. " * 6
UTTERANCES = "\n".join(["mako tali nuwe sena kiru pale tomi rase lu ani"] * 6)


@pytest.mark.parametrize(
    ("text", "count", "notice"),
    [
        (textwrap.fill(PROSE, 70), 6, "wrapped prose"),
        (textwrap.fill(PROSE.lower(), 45), 6, "wrapped prose"),
        (textwrap.fill(PROSE, 20), 6, "wrapped prose"),
        ("The river runs past\nthe mill. It goes on\nto the sea.", 2, "wrapped prose"),
        (UTTERANCES, 6, "each line break"),
        (UTTERANCES.replace("ani\n", "ani?\n", 1), 6, "each line break"),
        (UTTERANCES.title(), 6, "each line break"),
        ("It runs.\nIt stops. It turns.\n\nThe end", 4, ""),
    ],
    ids=range(8),
)
def test_line_breaks_are_judged_and_the_choice_is_named(read, caplog, text, count, notice):
    assert len(read(text, untagged)) == count
    assert notice in caplog.text and bool(caplog.text) == bool(notice)


def test_the_user_has_the_last_word(read, caplog):
    text = "It runs. It\nstops\n\nhere"
    found = {x: list(map(text_of, read(text, untagged, sentences=x))) for x in ("lines", "prose")}
    assert found["lines"] == ["It runs. It", "stops", "here"]
    assert found["prose"] == ["It runs.", "It stops", "here"] and not caplog.text
    with pytest.raises(ConfigError, match="sentences is auto, lines, prose; not words"):
        read(text, untagged, sentences="words")


@pytest.mark.parametrize(
    "labels",
    [
        ("1. ", "2. "),
        ("(7) ", "(9) "),
        ("[1] ", "[2] "),
        ("1) ", "2) "),
        ("041 ", "042 "),
        ("1:9 ", "2:1 "),
        ("1a. ", "1b. "),
    ],
)
def test_line_numbers_are_not_words(read, labels):
    found = read("{}Mako tali nuwe.\n{}Sena kiru pale.".format(*labels), untagged)
    assert list(map(text_of, found)) == ["Mako tali nuwe.", "Sena kiru pale."]
    assert comments(found[1])["line"] in labels[1]


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("Ann: owls hunt. yes\nSpeaker 2: do [laughs] they", [None] * 3),
        ("1. Ann: owls hunt. yes\n2. Speaker 2: do they", [None] * 3),
        ("Ann:\nowls hunt\nyes\n\nSpeaker 2:\ndo they", [None] * 3),
        ("[00:01] Ann: owls hunt. yes\n[01:00] Speaker 2: do they", ["1000", "1000", "60000"]),
        (
            "[00:01.000 --> 00:02.500] Ann: owls hunt. yes\n"
            "[00:03.000 --> 00:04.000] Speaker 2: do they",
            ["1000, 2500", "1000, 2500", "3000, 4000"],
        ),
    ],
    ids=range(5),
)
def test_speakers_and_times_are_not_words(read, text, times):
    found = [(who, time, said.strip(".")) for who, time, said in turns(read(text, untagged))]
    speakers, texts = ("Ann", "Ann", "Speaker 2"), ("owls hunt", "yes", "do they")
    assert found == list(zip(speakers, times, texts, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "3 owls sleep.\n12 foxes hunt.",
        "1. ledna jsme spali.",
        "He said: go.\nShe said: no.",
        "Note: owls hunt.\nThey sleep.\nThey wake.",
        "Այո: Նա գնաց:\nՈչ: Նա եկավ:",
        "12:30 is too late.",
    ],
)
def test_what_only_looks_like_a_label_stays(read, text):
    assert " ".join(map(text_of, read(text, untagged))).split() == text.split()


@pytest.mark.parametrize(
    "text",
    [
        "1914 was a hard year.\n1915 was worse.\n1916 was no better.",
        "3. ledna pršelo.\n17. května sněžilo.\n28. října bylo hezky.",
        "He said: go home.\nHe said: stay here.\nHe said: sit down.",
        "Weather: rain is coming.\nSport: we won.\nPolitics: no news.",
    ],
    ids=["years", "dates", "a reporting verb", "headlines"],
)
def test_words_that_look_like_labels_stay(read, text):
    assert " ".join(map(text_of, read(text, untagged))).split() == text.split()


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        ("MAT 1:1 Owls hunt.\nMAT 1:2 They sleep.", "line", ["MAT 1:1", "MAT 1:2"]),
        ("(1) a. Owls hunt.\n    b. They sleep.", "line", ["1a", "b"]),
        (
            "Speaker 1  0:00\nOwls hunt.\n\nSpeaker 2  0:04\nThey sleep.",
            "speaker_id",
            ["Speaker 1", "Speaker 2"],
        ),
    ],
    ids=["verses", "lettered examples", "a line for the speaker"],
)
def test_longer_labels_become_comments(read, text, name, values):
    sentences = read(text, untagged)
    assert list(map(text_of, sentences)) == ["Owls hunt.", "They sleep."]
    assert [comments(each)[name] for each in sentences] == values


def test_naming_the_format_keeps_labels_as_words(read):
    text = "ANN: Owls hunt.\nBO: They sleep."
    assert list(map(text_of, read(text, untagged, format="text"))) == text.splitlines()
