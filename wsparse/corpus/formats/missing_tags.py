"""Words without tags: they go to a tagger if there is one, and are otherwise refused."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Protocol

from wsparse.corpus.formats.sources import Document
from wsparse.corpus.sentence import BLANK, Sentence, has_tags
from wsparse.corpus.tag_map import OTHER
from wsparse.errors import InputError

NEEDS_TAGS = (
    "this text has no part-of-speech tags: tag it, train with data.labeled (trees) or data.lexicon "
    "(a word list) to learn a tagger, or give a UDPipe model with --tagger or data.tagger"
)
_SENTENCES_TO_A_TAG = 20
_SENTENCES_TAGGED_AT_ONCE = 5_000


class Tagger(Protocol):
    """What readers need in order to take text without tags."""

    def tag_text(self, document: Document, numbers: Iterator[int]) -> Iterator[Sentence]:
        """Split plain text into tagged sentences, whose ids are taken from `numbers`."""

    def tag_sentences(self, sentences: Iterable[Sentence]) -> Iterator[Sentence]:
        """The same words and trees, with a tag on each word. Tags that are given stay."""


def with_tags(sentences: Iterator[Sentence], tagger: Tagger) -> Iterator[Sentence]:
    """Each sentence that has an untagged word goes through the tagger."""
    while batch := list(islice(sentences, _SENTENCES_TAGGED_AT_ONCE)):
        if places := [place for place, sentence in enumerate(batch) if BLANK in sentence.tags]:
            tagged = tagger.tag_sentences([batch[place] for place in places])
            for place, sentence in zip(places, tagged, strict=True):
                batch[place] = sentence
        yield from batch


def needing_no_tagger(sentences: Iterator[Sentence]) -> Iterator[Sentence]:
    """Words without tags are refused. Trees without tags can still be scored."""
    start = list(islice(sentences, _SENTENCES_TO_A_TAG))
    if start and not has_tags(start) and not start[0].has_tree:
        raise InputError(NEEDS_TAGS, start[0].source, start[0].line)
    return chain(start, sentences)


def with_gaps_filled(sentences: Iterator[Sentence], document: Document) -> Iterator[Sentence]:
    """A glossed text is seldom analysed throughout. One with no tag at all is refused."""
    start = []
    for sentence in sentences:
        start.append(sentence)
        if set(sentence.xpos) != {BLANK}:
            break
    else:
        if start:
            raise InputError(NEEDS_TAGS, start[0].source, start[0].line)
    for sentence in chain(start, sentences):
        for word, tag in enumerate(sentence.upos):
            if tag == BLANK:
                document.note("gave the tag X to words that have none", sentence.line_of(word))
        yield replace(sentence, upos=tuple(OTHER if x == BLANK else x for x in sentence.upos))
