"""Tokenising and tagging plain text with a UDPipe 1 model, which is an optional extra."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice, takewhile
from pathlib import Path
from typing import Any

from wsparse.corpus.formats.conllu import format_conllu, read_numbered
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.errors import InputError, WsparseError

_LINES_AT_ONCE = 5_000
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
    path: str | Path

    def tag_text(self, document: Document, numbers: Iterator[int]) -> Iterator[Sentence]:
        """A model without a tokeniser takes a sentence a line, with spaces between its words."""
        udpipe, model = _load(self.path)
        splitter = "tokenize" if model.newTokenizer(udpipe.Model.DEFAULT) else "horizontal"

        def tagged_lines() -> Iterator[str]:
            while lines := list(islice(document.lines, _LINES_AT_ONCE)):
                # A paragraph is not cut.
                lines += takewhile(str.strip, islice(document.lines, _LINES_AT_ONCE))
                for line in _tagged_lines("\n".join(lines) + "\n", splitter, self.path):
                    if line.startswith("# sent_id"):
                        yield f"# sent_id = {next(numbers)}"
                    elif not line.startswith(("# newdoc", "# newpar")):
                        yield line

        for sentence in read_numbered(
            Document(document.name, tagged_lines()), "conllu", trees=False
        ):
            if splitter == "horizontal":
                text = (0, f"# text = {' '.join(sentence.forms)}")
                sentence = replace(sentence, other_lines=(*sentence.other_lines, text))
            yield replace(sentence, line=0, word_per_line=False)

    def tag_sentences(self, sentences: Iterable[Sentence]) -> Iterator[Sentence]:
        """The same words and trees. Untagged words get the tagger's lemmas, tags and features."""
        for sentence in sentences:
            bare = format_conllu(Sentence.from_tagged((form, BLANK) for form in sentence.forms))
            lines = iter(_tagged_lines(bare, "conllu", self.path))
            [new] = read_numbered(Document(sentence.source, lines), "conllu", trees=False)
            filled: dict[str, Any] = {name: _filled(sentence, new, name) for name in _TAG_COLUMNS}
            yield replace(sentence, **filled)


def _filled(given: Sentence, guessed: Sentence, column: str) -> tuple[str, ...]:
    cells = zip(given.tags, getattr(given, column), getattr(guessed, column), strict=True)
    return tuple(guess if tag == own == BLANK else own for tag, own, guess in cells)


def udpipe_tagger(path: str | Path | None) -> UDPipeTagger | None:
    return UDPipeTagger(path) if path else None
