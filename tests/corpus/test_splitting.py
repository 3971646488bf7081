from itertools import chain

import pytest

from wsparse.corpus.sentence import Sentence
from wsparse.corpus.splitting import in_parts, with_even_end


@pytest.mark.parametrize(
    ("sentences", "sizes"),
    [(4, [4]), (13, [10, 3]), (14, [10, 2, 2]), (21, [10, 4, 4, 3]), (42, [10, 10, 10, 4, 4, 4])],
)
def test_the_end_of_a_text_is_shared_evenly_and_in_order(sentences, sizes):
    text = [Sentence.from_tagged([(str(number), "NUM")]) for number in range(sentences)]
    parts = list(with_even_end(in_parts(text, 10), 3, 2))
    assert list(map(len, parts)) == sizes and list(chain(*parts)) == text
