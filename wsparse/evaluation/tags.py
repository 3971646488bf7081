"""The accuracy of part-of-speech tags."""

from collections.abc import Sequence
from itertools import chain
from operator import attrgetter

import numpy as np

from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.evaluation.alignment import check_aligned
from wsparse.evaluation.attachment import percent_true


def tag_scores(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> dict[str, float]:
    """The percentage of right tags, punctuation included as in `udeval`, under the key `upos`.

    Words with no gold tag do not count. Where either side has no UPOS, the score is `xpos`; where
    either has no XPOS as well, there is none.
    """
    check_aligned(gold, predicted)
    for column in ("upos", "xpos"):
        truth, guess = (
            np.fromiter(chain.from_iterable(map(attrgetter(column), each)), object)
            for each in (gold, predicted)
        )
        is_scored = truth != BLANK
        if (guess[is_scored] != BLANK).any():
            return {column: percent_true((truth == guess)[is_scored])}
    return {}
