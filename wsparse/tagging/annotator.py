"""A learnt tokenizer and tagger together: what the readers need in order to take plain text."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from wsparse.corpus.formats.missing_tags import with_tags
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.sentence import Sentence
from wsparse.tagging.tagger import LearntTagger
from wsparse.tagging.tokenizer.tokenizer import Tokenizer


@dataclass(frozen=True)
class Annotator:
    tokenizer: Tokenizer
    tagger: LearntTagger

    def tag_text(self, document: Document, numbers: Iterator[int]) -> Iterator[Sentence]:
        return with_tags(self.tokenizer.split(document, numbers), self)

    def tag_sentences(self, sentences: Iterable[Sentence]) -> Iterator[Sentence]:
        return iter(self.tagger.tag(list(sentences)))
