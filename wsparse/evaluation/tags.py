"""The accuracy of part-of-speech tags."""

from collections.abc import Sequence

from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.evaluation.alignment import check_aligned
from wsparse.evaluation.attachment import percent


def tag_scores(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> dict[str, float]:
    """The percentage of right tags, punctuation included as in `udeval`, under the key `upos`.

    Words with no gold tag do not count. Where either side has no UPOS, the score is `xpos`; where
    either has no XPOS as well, there is none.
    """
    check_aligned(gold, predicted)
    for column in ("upos", "xpos"):
        truth, guess = ([t for s in each for t in getattr(s, column)] for each in (gold, predicted))
        pairs = [(one, other) for one, other in zip(truth, guess, strict=True) if one != BLANK]
        if any(other != BLANK for _, other in pairs):
            return {column: percent(sum(one == other for one, other in pairs), len(pairs))}
    return {}
