from dataclasses import replace

import pytest

from tests.common import tagged
from wsparse.corpus.evidence import TAGS
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.weights import SHIPPED_WEIGHTS, read_taggers
from wsparse.tagging.glosses import glosses_in


@pytest.fixture(scope="module")
def tagger():
    return read_taggers(SHIPPED_WEIGHTS).glosses


@pytest.mark.parametrize(
    "gloss, tag",
    [
        *(("dog-PL", "NOUN"), ("walk-PST-3SG", "VERB"), ("fish-ERG", "NOUN"), ("1SG", "PRON")),
        *(("=LOC", "ADP"), ("and", "CCONJ"), ("three", "NUM"), ("come.out", "VERB")),
        *(("Wanjiku", "PROPN"), ("cassowary", "NOUN"), ("goIPFV", "VERB"), ("AUX", "AUX")),
    ],
)
def test_words_and_abbreviations_tell_the_tag(tagger, gloss, tag):
    assert TAGS[tagger.log_probabilities([gloss]).argmax()] == tag


def test_any_string_gets_a_distribution(tagger):
    odd = ["", "-", "=", "3", "a" * 500, "A.B.C.D.E.F.G.H", "собака-PL", "x\u0301²"]
    assert tagger.log_probabilities(odd).exp().sum(1).tolist() == pytest.approx([1] * len(odd))


def test_an_english_word_is_no_abbreviation_unless_it_follows_a_stem(tagger):
    assert [tagger.feats(each) for each in ("past", "all", "go.past", "PAST")] == [
        *("_", "_", "Tense=Past", "Tense=Past")
    ]


def test_glosses_in_another_language_are_noticed(tagger):
    assert tagger.adapted_to(["dog-PL", "cassowary", "eat-3SG", "Maria"]).reads_words
    assert not tagger.adapted_to(["chien-PL", "manger-3SG", "pour", "maison"]).reads_words


def test_the_morphemes_gloss_comes_before_the_words_and_a_lemmas_is_none():
    misc = ("Gloss=owls|MGloss=owl-PL", "SpaceAfter=No|Gloss=sleep", "LGloss=(x)", "Gloss=_")
    found = glosses_in(TokenTable([replace(tagged("a/_ b/_ c/_ d/_"), misc=misc)]))
    assert [found.values[number] for number in found.ids] == ["owl-PL", "sleep", "", ""]
