"""Tokenising and tagging plain text with a UDPipe 1 model, which is an optional extra."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any

from wsparse.corpus.formats.conllu import format_conllu, read_numbered
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.segments import Segment, Span
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.spacing import text_of, with_escaped_spaces
from wsparse.errors import InputError, WsparseError

_TAG_COLUMNS = ("lemmas", "upos", "xpos", "feats")


@cache
def _load(path: str | Path) -> tuple[Any, Any]:
    try:
        from ufal import udpipe
    except ImportError:
        raise WsparseError("a tagger needs UDPipe: pip install ufal.udpipe") from None
    model = udpipe.Model.load(str(Path(path).expanduser()))
    if model is None:
        raise InputError("cannot load a UDPipe 1 model from here", path)
    return udpipe, model


def _tagged_lines(text: str, splitter: str, tagger: str | Path) -> list[str]:
    udpipe, model = _load(tagger)
    stages, error = (udpipe.Pipeline.DEFAULT, udpipe.Pipeline.NONE), udpipe.ProcessingError()
    conllu = udpipe.Pipeline(model, splitter, *stages, "conllu").process(text, error)
    if error.occurred():
        raise InputError(f"UDPipe: {error.message}", tagger)
    return conllu.split("\n")


@dataclass(frozen=True)
class UDPipeTagger:
    """Splits and tags text with the UDPipe 1 model at `path`, which is loaded on first use."""

    path: str | Path

    def split(self, segments: Sequence[Segment]) -> Iterator[Span]:
        """Split the segments into tagged sentences.

        A model without a tokeniser takes a sentence a line, with spaces between its words.
        """
        udpipe, model = _load(self.path)
        has_tokenizer = bool(model.newTokenizer(udpipe.Model.DEFAULT))
        ends = list(accumulate(_letters(segment.text) for segment in segments))
        done = 0
        for is_one, run in groupby(segments, lambda segment: segment.is_one_sentence):
            splitter = (
                ("tokenizer=presegmented" if is_one else "tokenize")
                if has_tokenizer
                else "horizontal"
            )
            text = "".join(map(_as_paragraph, run))
            lines = (x for x in _tagged_lines(text, splitter, self.path) if not x.startswith("#"))
            for sentence in read_numbered(Document("", lines), "conllu", trees=False):
                first, done = bisect_right(ends, done), done + _letters(text_of(sentence))
                first, last = (min(x, len(ends) - 1) for x in (first, bisect_left(ends, done)))
                yield Span(
                    replace(with_escaped_spaces(sentence), word_lines=()), first, max(first, last)
                )

    def tag_sentences(self, sentences: Iterable[Sentence]) -> Iterator[Sentence]:
        """Fill in the lemmas, tags and features of untagged words, keeping words and trees."""
        for sentence in sentences:
            bare = format_conllu(Sentence.from_tagged((form, BLANK) for form in sentence.forms))
            lines = iter(_tagged_lines(bare, "conllu", self.path))
            [new] = read_numbered(Document(sentence.source, lines), "conllu", trees=False)
            filled: dict[str, Any] = {name: _filled(sentence, new, name) for name in _TAG_COLUMNS}
            yield replace(sentence, **filled)


def _letters(text: str) -> int:
    return len("".join(text.split()))


def _as_paragraph(segment: Segment) -> str:
    """End a finished segment with a blank line, the only sure sentence end for UDPipe."""
    return segment.text if segment.continues else f"{segment.text.rstrip()}\n\n"


def _filled(given: Sentence, guessed: Sentence, column: str) -> tuple[str, ...]:
    cells = zip(given.tags, getattr(given, column), getattr(guessed, column), strict=True)
    return tuple(guess if tag == own == BLANK else own for tag, own, guess in cells)


def udpipe_tagger(path: str | Path | None) -> UDPipeTagger | None:
    return UDPipeTagger(path) if path else None
