"""Tokenising and tagging plain text with a UDPipe 1 model, which is an optional extra."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from wsparse.corpus.conllu import read_numbered
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.sources import Document
from wsparse.errors import InputError, WsparseError

_LINES_AT_ONCE = 5_000


@cache
def _load(path: str) -> tuple[Any, Any]:
    try:
        from ufal import udpipe
    except ImportError:
        raise WsparseError("a tagger needs UDPipe: pip install ufal.udpipe") from None
    model = udpipe.Model.load(path)
    if model is None:
        raise InputError("cannot load a UDPipe 1 model from here", path)
    return udpipe, model


def tag_text(document: Document, tagger: str | Path) -> Iterator[Sentence]:
    """A model without a tokeniser takes a sentence a line, with spaces between its words."""
    udpipe, model = _load(str(Path(tagger).expanduser()))
    splitter = "tokenize" if model.newTokenizer(udpipe.Model.DEFAULT) else "horizontal"
    stages = (udpipe.Pipeline.DEFAULT, udpipe.Pipeline.NONE)
    pipeline, error = udpipe.Pipeline(model, splitter, *stages, "conllu"), udpipe.ProcessingError()

    def tagged_lines() -> Iterator[str]:
        sentences = 0
        while lines := list(islice(document.lines, _LINES_AT_ONCE)):
            conllu = pipeline.process("\n".join(lines) + "\n", error)
            if error.occurred():
                raise InputError(f"UDPipe: {error.message}", tagger)
            for line in conllu.split("\n"):
                sentences += line.startswith("# sent_id")
                yield f"# sent_id = {sentences}" if line.startswith("# sent_id") else line

    for sentence in read_numbered(Document(document.name, tagged_lines()), "conllu", trees=False):
        yield replace(sentence, line=0)
