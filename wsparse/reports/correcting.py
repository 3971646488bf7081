"""The order of `--least-certain`: doubtful and varied sentences first."""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence

from wsparse.corpus.sentence import Sentence
from wsparse.reports.explanations import Explanation

Explained = tuple[Sentence, list[Explanation]]

_OVERHEAD = 3  # words that a sentence costs beyond its own, or one doubtful word would always win
_FADING = 0.5  # what is left of a word's worth each time that a chosen sentence holds it


def most_worth_correcting(
    sentences: Sequence[Explained], is_done: Sequence[bool]
) -> Iterator[Explained]:
    """The sentences not yet done, by the wrong heads to be expected in each word of them.

    Doubt alone picks fragments, and many sentences with the same hard word. So each sentence is
    charged an overhead, and a word counts for less once it is in an earlier sentence.
    """
    waiting = [pair for pair, done in zip(sentences, is_done, strict=True) if not done]
    doubts = [_doubts(*pair) for pair in waiting]
    chosen: Counter[str] = Counter()

    def worth(number: int) -> float:
        total = sum(doubt * _FADING ** chosen[word] for word, doubt in doubts[number])
        return total / (len(waiting[number][0]) + _OVERHEAD)

    # Worth can only fall, so an old figure is a bound, and few need renewing (Minoux 1978).
    queue = [(-worth(number), number) for number in range(len(waiting))]
    heapq.heapify(queue)
    while queue:
        _, number = heapq.heappop(queue)
        renewed = (-worth(number), number)
        if queue and renewed > queue[0]:
            heapq.heappush(queue, renewed)
        else:
            chosen.update(word for word, _ in doubts[number])
            yield waiting[number]


def _doubts(sentence: Sentence, explanations: list[Explanation]) -> list[tuple[str, float]]:
    words = zip(sentence.forms, explanations, sentence.is_punctuation, strict=True)
    return [(form.lower(), 1 - each.chosen.probability) for form, each, skip in words if not skip]
