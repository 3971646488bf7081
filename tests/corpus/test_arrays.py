import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wsparse.corpus.arrays import numbered, padded_words, ranges


@given(st.lists(st.integers(0, 5)) | st.lists(st.integers(0, 2**63 - 1)))
def test_numbering_is_that_of_numpy(codes):
    codes = np.array(codes, np.int64)
    for ours, theirs in zip(numbered(codes), np.unique(codes, return_inverse=True), strict=True):
        assert ours.tolist() == theirs.tolist()


def test_ranges_lie_end_to_end():
    assert ranges(np.array([7, 9, 2]), np.array([2, 0, 3])).tolist() == [7, 8, 2, 3, 4]


def test_words_are_padded_after_the_root():
    words = padded_words(np.array([5, 0]), np.array([1, 2]))
    assert words.tolist() == [[-1, 5, -1], [-1, 0, 1]]
