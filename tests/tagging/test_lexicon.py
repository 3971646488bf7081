import pytest

from wsparse.corpus.tag_map import TagMap
from wsparse.errors import InputError
from wsparse.tagging.lexicon import Lexicon


@pytest.fixture
def lexicon(tmp_path):
    def read(text, **options):
        (tmp_path / "words").write_text(text)
        return Lexicon.read(tmp_path / "words", **options).entries

    return read


def test_the_usual_ways_to_write_a_list_are_read(lexicon):
    text = (
        "word\ttag\n# mine\nrun NOUN VERB\nad hoc\tADJ, ADV\n\nrun\tADJ\nthe,DET\n#\tSYM\n, PUNCT\n"
    )
    assert lexicon(text) == {
        "run": ["NOUN", "VERB", "ADJ"],
        "ad hoc": ["ADJ", "ADV"],
        "the": ["DET"],
        "#": ["SYM"],
        ",": ["PUNCT"],
    }


def test_another_tag_set_is_taken_as_it_is(lexicon):
    assert lexicon("run\tNN|VB\n,\t,\n") == {"run": ["NN", "VB"], ",": [","]}
    assert lexicon("run\tn|vi\n", tag_map=TagMap()) == {"run": ["NOUN", "VERB"]}


@pytest.mark.parametrize(
    ("text", "in_use", "cause"),
    [
        ("a DET\ncat\n", (), "words:2: 'cat' has no tag"),
        ("a DET\nthe DET\ncat NOUM\n", (), "words:3: 'NOUM' is no universal tag"),
        ("cat NN\n", {"NOUN"}, "words:1: 'NN' is no universal tag"),
        ("cat NOUN\n", {"NN"}, "no tag here is among those of the sentences"),
        ("# nothing\n", (), "no word in this list"),
    ],
)
def test_faults_are_refused_by_line(lexicon, text, in_use, cause):
    with pytest.raises(InputError, match=cause):
        lexicon(text, tags_in_use=in_use)
