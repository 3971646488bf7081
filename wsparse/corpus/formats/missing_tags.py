"""Handling words without tags: they go to a tagger if there is one, and are otherwise refused."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby, islice
from typing import Protocol

from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.words import sentence_from, words_in
from wsparse.corpus.segments import Segment, Span, split_segments, time_comment
from wsparse.corpus.sentence import BLANK, Sentence, has_tags
from wsparse.corpus.tag_map import OTHER, TagMap
from wsparse.errors import InputError

NEEDS_TAGS = (
    "this text has no part-of-speech tags: tag it, train with data.labeled (trees) or data.lexicon "
    "(a word list) to learn a tagger, or give a UDPipe model with --tagger or data.tagger"
)
_SENTENCES_JUDGED = 20  # a text is untagged if this many sentences at its start have no tag
_SENTENCES_TAGGED_AT_ONCE = 5_000
_ENOUGH_TO_JUDGE = 20  # with fewer tagged words, the untagged ones count towards the total


class Tagger(Protocol):
    """The interface of a tokenizer and tagger, which readers need for text without tags."""

    def split(self, segments: Sequence[Segment]) -> Iterable[Span]:
        """The sentences of the segments, in order and without comments. They may have tags."""

    def tag_sentences(self, sentences: Iterable[Sentence]) -> Iterator[Sentence]:
        """The same words and trees, with a tag on each word. Tags that are given stay."""


def split_and_tagged(text: Iterable[Sentence | Segment], tagger: Tagger) -> Iterator[Sentence]:
    """Split the segments into sentences, and tag the words that have no tag."""
    return with_tags(split_segments(text, tagger.split), tagger)


def with_tags(sentences: Iterator[Sentence], tagger: Tagger) -> Iterator[Sentence]:
    """Yield the sentences, after passing those that have an untagged word through the tagger."""
    while batch := list(islice(sentences, _SENTENCES_TAGGED_AT_ONCE)):
        if places := [place for place, sentence in enumerate(batch) if BLANK in sentence.tags]:
            tagged = tagger.tag_sentences([batch[place] for place in places])
            for place, sentence in zip(places, tagged, strict=True):
                batch[place] = sentence
        yield from batch


def needing_no_tagger(text: Iterator[Sentence | Segment]) -> Iterator[Sentence]:
    """The sentences, or an error if the text is untagged. Untagged trees pass, for scoring."""

    def checked(item: Sentence | Segment) -> Sentence:
        if isinstance(item, Segment):
            advice = "If it has tags, name its --format or --columns (data.format, data.columns)"
            raise InputError(f"{NEEDS_TAGS}. {advice}", item.source, item.line)
        return item

    sentences = map(checked, text)
    start = list(islice(sentences, _SENTENCES_JUDGED))
    if start and not has_tags(start) and not start[0].has_tree:
        raise InputError(NEEDS_TAGS, start[0].source, start[0].line)
    return chain(start, sentences)


def with_gaps_filled(
    text: Iterator[Sentence | Segment], document: Document, numbers: Iterator[int]
) -> Iterator[Sentence]:
    """Give the tag X to the unanalysed words of a glossed text; refuse it if they are most."""
    sentences = (x if isinstance(x, Sentence) else _roughly_split(x, next(numbers)) for x in text)
    start = []
    for sentence in sentences:
        start.append(sentence)
        if set(sentence.xpos) != {BLANK}:
            break
    else:
        if start:
            raise InputError(NEEDS_TAGS, start[0].source, start[0].line)
    tags: Counter[str] = Counter()
    for sentence in chain(start, sentences):
        tags.update(sentence.upos)
        for word, tag in enumerate(sentence.upos):
            if tag == BLANK:
                document.note("gave the tag X to words that have none", sentence.line_of(word))
        yield replace(sentence, upos=tuple(OTHER if x == BLANK else x for x in sentence.upos))
    if 2 * tags[BLANK] > (words := tags.total() - tags["PUNCT"]):
        cause = f"{tags[BLANK]:,} of {words:,} words have no tag, and would become X"
        raise InputError(
            f"{cause}: a model that is trained on this text can tag them", document.name
        )


def _roughly_split(segment: Segment, number: int) -> Sentence:
    comments = [*segment.comments, *([time_comment(segment.time)] if segment.time else [])]
    return sentence_from(words_in(segment.text, segment.line), comments, segment.source, number)


def with_universal_tags(
    text: Iterable[Sentence | Segment], tag_map: TagMap, document: Document, format: str
) -> Iterator[Sentence | Segment]:
    """The text with its tags mapped. It is refused at its end if most of them became X."""
    tags: Counter[str] = Counter()
    line = 0
    for item in text:
        if isinstance(item, Sentence):
            tags.update(tag_map.own_tags(item))
            item, line = tag_map.apply(item, document.note), line or item.line
        yield item
    untagged = tags.pop(BLANK, 0)
    words = sum(count for tag, count in tags.items() if tag_map.universal(tag) != "PUNCT")
    unknown = Counter({tag: count for tag, count in tags.items() if not tag_map.universal(tag)})
    if 2 * unknown.total() > words + (untagged if words < _ENOUGH_TO_JUDGE else 0):
        examples = ", ".join(repr(tag[:20]) for tag, _ in unknown.most_common(5))
        cause = (
            f"{unknown.total():,} of {words:,} tagged words would become X, as tags such as "
            f"{examples} are not known: map them with --tag-map or data.tag_map; or, if they are "
            f"no tags, name the file's --columns or its --format, which was taken for {format}"
        )
        raise InputError(cause, document.name, line)


def refuse_mostly_other(sentences: Iterable[Sentence]) -> None:
    """Refuse to learn from a file that has the tag X on most of its words."""
    for source, own in groupby(sentences, lambda sentence: sentence.source):
        first = next(own)
        tags = Counter(chain.from_iterable(each.tags for each in chain([first], own)))
        if 2 * tags[OTHER] > (words := tags.total() - tags["PUNCT"]) and tags[OTHER] > 1:
            cause = (
                f"{tags[OTHER]:,} of {words:,} words have the tag X, which tells a parser nothing: "
                "write _ for a tag that is not known, or map the tags in XPOS with data.tag_map"
            )
            raise InputError(cause, source, first.line)
