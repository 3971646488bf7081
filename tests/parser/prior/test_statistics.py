from dataclasses import replace

import numpy as np

from tests.parser.prior.helpers import SHORT
from wsparse.corpus.evidence import TAG
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.statistics import KEY_WIDTH, WIDTH, Statistics
from wsparse.parser.prior.words import KEYS, SUFFIX, Words


def words_of(sentences):
    return Words.of(TokenTable(sentences), ())


def by_key(text, sentences):
    rows = Statistics.of(words_of(text)).describe(words_of(sentences))
    assert rows.shape[1] == WIDTH and np.isfinite(rows).all()
    return rows[:, : len(KEYS) * KEY_WIDTH].reshape(len(rows), len(KEYS), KEY_WIDTH)


def test_a_forms_row_shows_the_neighbours_that_set_it_apart_from_its_tag():
    dogs, _, _, cats = by_key([SHORT] * 5, [SHORT])[:, KEYS.index("form")]
    assert cats[TAG["DET"]] > 0 > dogs[TAG["DET"]]


def test_a_new_word_backs_off_to_its_suffix():
    new = replace(SHORT, forms=("frogs", *SHORT.forms[1:]))
    frogs, dogs = by_key([SHORT] * 5, [new, SHORT])[[0, 4]]
    assert not frogs[KEYS.index("form")].any()
    assert frogs[SUFFIX].any() and np.array_equal(frogs[SUFFIX], dogs[SUFFIX])


def test_the_order_of_the_sentences_does_not_matter(trees):
    one, other = (Statistics.of(words_of(text)) for text in (trees, trees[::-1]))
    words = words_of(trees)
    np.testing.assert_allclose(one.describe(words), other.describe(words), atol=1e-3)
