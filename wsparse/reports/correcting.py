"""The order of `--least-certain`: doubtful and varied sentences first."""

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence

from wsparse.corpus.sentence import Sentence
from wsparse.reports.explanations import Explanation

Explained = tuple[Sentence, list[Explanation]]

_OVERHEAD = 3  # words that a sentence costs beyond its own, or one doubtful word would always win
_DISCOUNT = 0.5  # the factor on a word's gain for each chosen sentence that holds it


def most_worth_correcting(
    sentences: Sequence[Explained], is_done: Sequence[bool]
) -> Iterator[Explained]:
    """The sentences not yet done, those with the most expected wrong heads a word first.

    Doubt alone picks fragments, and many sentences with the same hard word. So each sentence is
    charged an overhead, and a word counts for less once it is in an earlier sentence.
    """
    remaining = [pair for pair, done in zip(sentences, is_done, strict=True) if not done]
    errors = [_error_rates(*pair) for pair in remaining]
    chosen: Counter[str] = Counter()

    def gain(number: int) -> float:
        total = sum(error * _DISCOUNT ** chosen[word] for word, error in errors[number])
        return total / (len(remaining[number][0]) + _OVERHEAD)

    # Lazy greedy (Minoux 1978): a gain can only fall, so an old one is a bound, and few are redone.
    queue = [(-gain(number), number) for number in range(len(remaining))]
    heapq.heapify(queue)
    while queue:
        _, number = heapq.heappop(queue)
        updated = (-gain(number), number)
        if queue and updated > queue[0]:
            heapq.heappush(queue, updated)
        else:
            chosen.update(word for word, _ in errors[number])
            yield remaining[number]


def _error_rates(sentence: Sentence, explanations: list[Explanation]) -> list[tuple[str, float]]:
    words = zip(sentence.forms, explanations, sentence.is_punctuation, strict=True)
    return [(form.lower(), 1 - each.chosen.probability) for form, each, skip in words if not skip]
