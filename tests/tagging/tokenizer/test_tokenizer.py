import json
import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.tagging.spelling import split_text, tree
from wsparse.corpus import segments
from wsparse.corpus.formats.conllu import format_conllu, read_numbered
from wsparse.corpus.formats.sources import Document
from wsparse.errors import InputError
from wsparse.tagging.tokenizer.tokenizer import Tokenizer
from wsparse.tagging.tokenizer.tokens import rebuilt_text

UNICODE = Tokenizer()


def split(tokenizer, text):
    return " / ".join("|".join(each.forms) for each in split_text(tokenizer, text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("It's 3.5 km, no? Yes...", "It's|3.5|km|,|no|? / Yes|..."),
        ('J. Doe said "Go." We went. ok', 'J|.|Doe|said|"|Go|.|" / We|went|.|ok'),
        ("Il dit « Non. » Elle rit.", "Il|dit|«|Non|.|» / Elle|rit|."),
        (
            "See https://a.example/b?c=1, or x@a.example.",
            "See|https://a.example/b?c=1|,|or|x@a.example|.",
        ),
        ("वह घर गया। मैं नहीं।", "वह|घर|गया|। / मैं|नहीं|।"),
        ("ის წავიდა. მე არა.", "ის|წავიდა|. / მე|არა|."),
        ("او می\u200cرود؟ بله", "او|می\u200cرود|؟ / بله"),
        ("我们 喜欢 猫。他们 不。", "我们|喜欢|猫|。 / 他们|不|。"),
        ("a line\nanother line\n\nend", "a|line / another|line / end"),
    ],
)
def test_unicodes_rules(text, expected):
    assert split(UNICODE, text) == expected


def test_a_line_break_in_wrapped_prose_is_a_space():
    text = textwrap.fill("The river runs past the old mill and on to the sea. " * 5, 60)
    found = split_text(UNICODE, f"Title\n\n{text}")
    assert [len(each) for each in found] == [1, *[13] * 5]
    assert [each.line for each in found[:4]] == [1, 3, 3, 4]


TREES = [
    *(
        "Dr. Lee saw a well-known man|.",
        "We met Dr. Kim|.",
        "Dr. Poe is ill-fed|.",
        "A far-off hill|.",
    ),
    *("I ca|n't go|.", "We do|n't know|.", "They did|n't see|.", "Go del=de+el way|."),
    *("We like New_York|.", "New_York is far|.", "See New_York|."),
]


@pytest.fixture(scope="module")
def learnt():
    return Tokenizer.learn(list(map(tree, TREES)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Ask Dr. Roe. He knows.", "Ask|Dr.|Roe|. / He|knows|."),
        ("A long-lost son.", "A|long-lost|son|."),
        ("You don't.", "You|do|n't|."),
        ("Del way.", "De|el|way|."),
        ("In New York.", "In|New York|."),
    ],
)
def test_trees_overrule_unicode(learnt, text, expected):
    assert split(learnt, text) == expected != split(UNICODE, text)


def test_a_contraction_is_written_as_a_range(learnt):
    written = format_conllu(split_text(learnt, "Go del.")[0]).splitlines()
    assert (
        written[1] == "# text = Go del."
        and written[3] == "2-3\tdel" + "\t_" * 7 + "\tSpaceAfter=No"
    )


def test_a_clitic_is_split_from_a_new_host_that_the_text_knows():
    trees = [tree(f"{host}+que {host}") for host in ("arma", "terra", "vir", "pax", "lux")]
    tokenizer = Tokenizer.learn([*trees, tree("atque usque neque")], "rex rex rexque denique")
    restored = Tokenizer.from_stored(
        json.loads(json.dumps(tokenizer.stored()[0])), tokenizer.stored()[1]
    )
    assert split(restored, "Rexque denique atque") == "Rex|que|denique|atque"


def test_a_word_list_keeps_its_entries_whole():
    tokenizer = Tokenizer.learn([], words=["etc.", "ad hoc", "e-mail"])
    assert split(tokenizer, "An ad hoc e-mail, etc. Or not.") == "An|ad hoc|e-mail|,|etc.|Or|not|."


def test_a_script_without_spaces_is_learnt_or_refused():
    text = "\n先生は学生を見た。学生は本を読む。"
    with pytest.raises(InputError, match="text:2: this script has no spaces"):
        split(UNICODE, text)
    trees = [
        "学生|は|先生|を|見た|。",
        "先生|は|本|を|読む|。",
        "猫|は|学生|を|見た|。",
        "本|を|読む|。",
    ]
    expected = "先生|は|学生|を|見た|。 / 学生|は|本|を|読む|。"
    assert split(Tokenizer.learn(list(map(tree, trees))), text) == expected


PIECES = [
    *' \t\n\xa0\u200b\u200e\U000e0001\u2028\x1c\u0301\u200d.|\\#_="猫😀',
    "del",
    "don't",
    "New York",
    "Dr",
    "\n\n",
]


@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=2)).map("".join))
def test_the_text_can_be_rebuilt_from_the_written_file(learnt, text):
    text = "x " + text.replace("\r", "")
    for tokenizer, whole in [(UNICODE, text), (learnt, f"\n {text}")]:
        written = "".join(map(format_conllu, split_text(tokenizer, whole)))
        read = read_numbered(Document("", iter(written.split("\n"))), "conllu", trees=False)
        assert rebuilt_text(list(read)) == whole + "\n"


def test_reading_in_parts_changes_nothing(monkeypatch):
    text = "\n\nOne. Two.\n\n\n  Three\nFour\n\n" * 4
    whole = split_text(UNICODE, text)
    monkeypatch.setattr(segments, "_ITEMS_AT_ONCE", 2)
    parts = split_text(UNICODE, text)
    assert [(s.forms, s.line) for s in parts] == [(s.forms, s.line) for s in whole]
    assert rebuilt_text(parts) == text + "\n"
