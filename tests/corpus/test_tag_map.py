import pytest

from wsparse.corpus.leipzig import abbreviations_in, features_of
from wsparse.corpus.tag_map import load_tag_map
from wsparse.errors import InputError


@pytest.fixture
def tag_map(tmp_path):
    def write(text):
        (tmp_path / "map").write_text(text, encoding="utf-8-sig")
        return tmp_path / "map"

    return write


@pytest.mark.parametrize("between", ["\t", " ", ",", "; ", ": ", " = ", " -> "])
def test_ways_to_write_a_map(tag_map, between):
    text = "# mine\ntag|upos\nkin term|noun  # a note\n\n#|SYM\n$.|PUNCT\n".replace("|", between)
    assert load_tag_map(tag_map(text)).entries == {"kin term": "NOUN", "#": "SYM", "$.": "PUNCT"}


def test_tags_may_hold_commas(tag_map):
    entries = load_tag_map(tag_map('$, PUNCT\n, PUNCT\n"n,v",NOUN\na,b VERB')).entries
    assert list(entries) == ["$,", ",", "n,v", "a,b"]


def test_the_users_entries_come_first_and_the_rest_is_listed(read, tag_map, caplog):
    [sentence] = read("a/n b/v c/zz d/zz e/DET", tag_map=tag_map("n PROPN"))
    assert sentence.upos == ("PROPN", "VERB", "X", "X", "DET")
    assert sentence.xpos[:3] == ("n", "v", "zz")
    assert "input:1: these tags became X; map them with" in caplog.text
    assert "'zz' (2 times)" in caplog.text and "'v=VERB'" in caplog.text


def test_other_formats_are_mapped_only_on_request(read):
    assert read("a/n")[0].upos == ("_",)
    assert read("a/n", tag_map="default")[0].upos == ("NOUN",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n NOUN\nv VERBE", ":2: 'VERBE' is not a universal tag"),
        ("n NOUN\nn VERB", ":2: 'n' is mapped to NOUN above"),
        ("n", ":1: expected a tag and its universal tag"),
    ],
)
def test_faults_are_refused_by_line(tag_map, text, message):
    with pytest.raises(InputError, match=message):
        load_tag_map(tag_map(text))


@pytest.mark.parametrize(
    ("stem", "affix", "feats"),
    [
        ("owl", "ACC.PL", "Case=Acc|Number=Plur"),
        ("go.PST", "3sg", "Number=Sing|Person=3|Tense=Past"),
        ("house", "1PL.POSS", "Number[psor]=Plur|Person[psor]=1"),
        ("1SG.POSS", "", "Number=Sing|Person=1|Poss=Yes"),
        ("see", "1SG>3PL", "Number=Sing|Person=1"),
        ("all.past", "", "_"),
        ("3", "", "_"),
    ],
)
def test_glosses_become_features(stem, affix, feats):
    assert features_of([abbreviations_in(stem, False)], [abbreviations_in(affix, True)]) == feats
