"""A learnt tokenizer and tagger together: what the readers need in order to take plain text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from wsparse.corpus.segments import Segment, Span
from wsparse.corpus.sentence import Sentence
from wsparse.tagging.tagger import LearntTagger
from wsparse.tagging.tokenizer.tokenizer import Tokenizer


@dataclass(frozen=True)
class Annotator:
    tokenizer: Tokenizer
    tagger: LearntTagger

    def split(self, segments: Sequence[Segment]) -> Iterator[Span]:
        return self.tokenizer.split(segments)

    def tag_sentences(self, sentences: Iterable[Sentence]) -> Iterator[Sentence]:
        return iter(self.tagger.tag(list(sentences)))
