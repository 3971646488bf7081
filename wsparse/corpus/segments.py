"""Text that is not yet split into words, and the sentences that a tokenizer makes of it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

from wsparse.corpus.sentence import Sentence
from wsparse.corpus.spacing import text_of

_ITEMS_AT_ONCE = 5_000  # enough for the tokenizer to judge a text's spelling, in a few megabytes

Time = tuple[int, int | None]  # start and end in a recording, in milliseconds


@dataclass(frozen=True, slots=True)
class Segment:
    """A line of plain text or an utterance of a transcript, before it is split into words."""

    text: str  # with the white space that parts it from the next segment
    source: str = ""
    line: int = 0
    comments: tuple[str, ...] = ()  # lines of CoNLL-U, for each sentence made from it
    time: Time | None = None
    continues: bool = False  # whether its last sentence may run on into the next segment
    is_one_sentence: bool = False


class Span(NamedTuple):
    """A sentence, with the indices of the first and the last segment that it was made from."""

    sentence: Sentence
    first: int
    last: int


Split = Callable[[Sequence[Segment]], Iterable[Span]]


def comment(name: str, value: str) -> str:
    """A comment line of CoNLL-U."""
    return f"# {name} = {' '.join(value.split())}"


def time_comment(time: Time) -> str:
    """The comment in which the spoken treebanks of Universal Dependencies give times."""
    return comment("sent_timecode", ", ".join(str(each) for each in time if each is not None))


def split_segments(items: Iterable[Sentence | Segment], split: Split) -> Iterator[Sentence]:
    """The items in order, with each segment replaced by its sentences.

    Sentences that have no id from their file are numbered through, from 1.
    """
    numbers = count(1)
    for batch in _batches(items):
        segments = [item for item in batch if isinstance(item, Segment)]
        starting: list[list[Span]] = [[] for _ in segments]
        for span in split(segments) if segments else ():
            starting[span.first].append(span)
        spans = iter(starting)
        for item in batch:
            if isinstance(item, Segment):
                for sentence, first, last in next(spans):
                    yield _described(sentence, segments[first : last + 1], next(numbers))
            elif item.number and item.number != (number := next(numbers)):
                yield replace(item, number=number)
            else:
                yield item


def _batches(items: Iterable[Sentence | Segment]) -> Iterator[list[Sentence | Segment]]:
    """Group the items into batches from one file. Only an enormous paragraph is cut in two."""
    batch: list[Sentence | Segment] = []
    for item in items:
        if batch:
            is_open = isinstance(batch[-1], Segment) and batch[-1].continues
            if item.source != batch[-1].source or len(batch) >= _ITEMS_AT_ONCE * (1 + is_open):
                yield batch
                batch = []
        batch.append(item)
    yield batch


def _described(sentence: Sentence, segments: Sequence[Segment], number: int) -> Sentence:
    """The sentence with its id, its text, and the comments and times of its segments."""
    first, last = segments[0], segments[-1]
    own = dict.fromkeys(line for segment in segments for line in segment.comments)
    comments = [line for line in own if line.startswith("# newdoc")]
    comments += [line for line in own if line.startswith("# sent_id")] or [f"# sent_id = {number}"]
    comments.append(f"# text = {text_of(sentence)}")
    comments += [line for line in own if not line.startswith(("# newdoc", "# sent_id"))]
    if first.time and last.time:
        comments.append(time_comment((first.time[0], last.time[1])))
    return replace(
        sentence,
        other_lines=(*((0, line) for line in comments), *sentence.other_lines),
        source=first.source,
        line=first.line,
        word_per_line=False,
    )
