"""Cutting a large text into parts, and an over-long sentence into pieces."""

import logging
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import chain, islice

from wsparse.corpus.sentence import Sentence

WORDS_PER_PART = 400_000  # a text is parsed in parts of this size, to bound the memory in use

log = logging.getLogger(__name__)


def in_parts(sentences: Iterable[Sentence], words: int) -> Iterator[list[Sentence]]:
    """Yield the text in parts of `words` words, rounded up to a sentence; at least one part."""
    part: list[Sentence] = []
    filled = 0
    for sentence in sentences:
        if filled >= words:
            yield part
            part, filled = [], 0
        part.append(sentence)
        filled += len(sentence)
    yield part


def with_even_end(
    parts: Iterator[list[Sentence]], count: int, least_words: int
) -> Iterator[list[Sentence]]:
    """Yield the parts, with the last two cut into up to `count` even ones, to keep cores busy."""
    yield from islice(parts, 1)  # work on it begins while the next are read
    held = list(islice(parts, 2))
    for part in parts:
        yield held.pop(0)
        held.append(part)
    if rest := list(chain.from_iterable(held)):
        words = sum(map(len, rest))
        yield from in_parts(rest, -(-words // max(1, min(count, words // least_words))))


def in_pieces(
    sentence: Sentence, limit: int, sizes: range, preferred: Container[str] = ()
) -> list[Sentence]:
    """Cut a sentence of over `limit` words into pieces, with a warning.

    Each piece has the first of the descending `sizes` that ends it with punctuation, if possible
    with a `preferred` mark. The last piece is what is left.
    """
    if len(sentence) <= limit:
        return [sentence]
    message = "%s:%d: a sentence of %d words is over the limit of %d, so it is parsed in pieces"
    log.warning(message, sentence.source, sentence.line, len(sentence), limit)
    pieces, start, marks = [], 0, sentence.is_punctuation
    while start + sizes[0] < len(sentence):
        ends = [start + size for size in sizes]
        stop = max(ends, key=lambda end: (marks[end - 1], sentence.forms[end - 1] in preferred))
        pieces.append(sentence.select(range(start, stop)))
        start = stop
    return [*pieces, sentence.select(range(start, len(sentence)))]


def spread_sample(text: Sequence[Sentence], words: int) -> list[Sentence]:
    """A sample of evenly spaced sentences, with about `words` words in all at most."""
    count = min(len(text), 1 + len(text) * words // max(1, sum(map(len, text))))
    return [text[number * len(text) // count] for number in range(count)]
